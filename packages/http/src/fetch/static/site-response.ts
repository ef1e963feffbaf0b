// Connects one Fetch request to a site (the framework-independent file server).
import type { FileStats } from '../../files/store.ts';
import type { Address } from '../../policy/address.ts';
import { mergeVary } from '../../policy/header-values.ts';
import type {
  AppChoices,
  AppResponse,
  CallTransform,
  HeaderMap,
  Reply,
  SiteRequest,
} from '../../site/exchange.ts';
import { originalStreamOf } from '../../site/respond/original-stream.ts';
import { changeHeaders, headerOf, recordOf } from '../headers.ts';
import { addsTypeWithoutContent } from '../node-server.ts';
import { stateOf } from '../request-state.ts';
import { traceOf } from '../trace.ts';
import { bodyOf } from './file-body.ts';

type SetHeaders = (headers: Headers, path: string, stats: FileStats) => void;

function headersOf(
  { headers: replyHeaders, removes = [] }: Reply,
  appHeaders: Headers | undefined,
): Headers | HeaderMap {
  if (!appHeaders) return { ...replyHeaders };
  const headers = new Headers(appHeaders);
  for (const name of removes) headers.delete(name);
  changeHeaders(headers, replyHeaders);
  if (replyHeaders.Vary) headers.set('vary', mergeVary(headerOf(appHeaders, 'vary'), replyHeaders.Vary));
  return headers;
}

/**
 * Gives a 304 the file's type if the server would otherwise add text/plain, which a cache would copy to its stored
 * response (RFC 9111, section 4.3.4).
 */
function withTypeIfNeeded(reply: Reply, request: Request): Reply {
  if (reply.status !== 304 || !reply.original || !addsTypeWithoutContent(request)) return reply;
  return { ...reply, headers: { ...reply.headers, 'Content-Type': reply.original.type } };
}

/** Shows the site what the app has chosen so far, and makes the Response for its reply. */
export class FetchSiteResponse implements AppResponse {
  readonly request: SiteRequest;
  /** The framework's adapter sets this, unless `transformHtml` is to get the Request. */
  transformCaller: CallTransform | undefined;
  readonly #fetchRequest: Request;
  readonly #setHeaders: SetHeaders | undefined;
  #status: number | undefined;
  #appHeaders: Headers | undefined;
  #fileHeaders: Headers | undefined;

  /** `chosen` has the status and headers that a framework holds for the coming response. */
  constructor(request: Request, address: Address, setHeaders: SetHeaders | undefined, chosen?: Response) {
    this.request = {
      method: request.method,
      address,
      headers: recordOf(request.headers),
      trace: traceOf(request),
    };
    this.#fetchRequest = request;
    this.#setHeaders = setHeaders;
    this.setChosen(chosen);
  }

  /** Takes the status and headers that the framework now holds for the coming response. */
  setChosen(chosen: Response | undefined): void {
    this.#status = chosen?.status === 200 ? undefined : chosen?.status;
    this.#appHeaders = chosen?.headers.keys().next().done ? undefined : chosen?.headers;
  }

  setHeaders(path: string, stats: FileStats): void {
    this.#fileHeaders = new Headers(this.#appHeaders);
    this.#setHeaders?.(this.#fileHeaders, path, stats);
  }

  rollback(): void {
    this.#fileHeaders = undefined;
  }

  callTransform(...[transform, html]: Parameters<CallTransform>): unknown {
    return this.transformCaller ? this.transformCaller(transform, html) : transform(html, this.#fetchRequest);
  }

  choices(): AppChoices {
    const headers = Object.fromEntries(this.#fileHeaders ?? this.#appHeaders ?? []);
    return { status: this.#status, headers, policy: stateOf(this.#fetchRequest)?.policy };
  }

  /** Returns a reply's file as it is on disk, for middleware to read. The file is opened on the first read. */
  originalBodyOf(reply: Reply): ReadableStream<Uint8Array> | Uint8Array | null {
    const state = stateOf(this.#fetchRequest);
    if (state) state.seen = { ...state.seen, isFileRewritten: true };
    return bodyOf(this.#fetchRequest, { ...reply, body: originalStreamOf(reply), release: undefined });
  }

  /** Returns the Response for a reply, with the reply's headers merged over the app's. */
  of(reply: Reply): Response {
    const state = stateOf(this.#fetchRequest);
    if (state && reply.isFile) state.seen = { ...state.seen, sentFile: reply };
    try {
      const headers = headersOf(
        withTypeIfNeeded(reply, this.#fetchRequest),
        this.#fileHeaders ?? this.#appHeaders,
      );
      return new Response(bodyOf(this.#fetchRequest, reply), { status: reply.status, headers });
    } catch (error) {
      reply.release?.();
      throw error;
    }
  }
}
