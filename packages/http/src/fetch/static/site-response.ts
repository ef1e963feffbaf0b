// One request to a site, answered with a Response.
import type { FileStats } from '../../files/store.ts';
import type { Address } from '../../policy/address.ts';
import { mergeVary } from '../../policy/header-values.ts';
import type { AppChoices, AppResponse, HeaderMap, Reply, SiteRequest } from '../../site/exchange.ts';
import { plainStreamOf } from '../../site/respond/plain-stream.ts';
import { changeHeaders, headerOf, recordOf } from '../headers.ts';
import { addsTypeWithoutContent } from '../node-server.ts';
import { stateOf } from '../request-state.ts';
import { traceOf } from '../trace.ts';
import { bodyOf } from './file-body.ts';

type SetHeaders = (headers: Headers, path: string, stats: FileStats) => void;

function headersOf({ headers: own, removes = [] }: Reply, ofApp: Headers | undefined): Headers | HeaderMap {
  if (!ofApp) return { ...own };
  const headers = new Headers(ofApp);
  for (const name of removes) headers.delete(name);
  changeHeaders(headers, own);
  if (own.Vary) headers.set('vary', mergeVary(headerOf(ofApp, 'vary'), own.Vary));
  return headers;
}

/** A cache puts the headers of a 304 on its copy. So where the server would add text/plain, it gets the file's type. */
function withTypeIfNeeded(reply: Reply, request: Request): Reply {
  if (reply.status !== 304 || !reply.plain || !addsTypeWithoutContent(request)) return reply;
  return { ...reply, headers: { ...reply.headers, 'Content-Type': reply.plain.type } };
}

/** Shows the site what the app has chosen so far, and makes the Response for its reply. */
export class FetchSiteResponse implements AppResponse {
  readonly request: SiteRequest;
  readonly #source: Request;
  readonly #setHeaders: SetHeaders | undefined;
  readonly #status: number | undefined;
  readonly #ofApp: Headers | undefined;
  #forFile: Headers | undefined;

  /** `chosen` has the status and headers that a framework holds for the coming response. */
  constructor(request: Request, address: Address, setHeaders: SetHeaders | undefined, chosen?: Response) {
    this.request = {
      method: request.method,
      address,
      headers: recordOf(request.headers),
      trace: traceOf(request),
    };
    this.#source = request;
    this.#setHeaders = setHeaders;
    this.#status = chosen?.status === 200 ? undefined : chosen?.status;
    this.#ofApp = chosen?.headers.keys().next().done ? undefined : chosen?.headers;
  }

  setHeaders(path: string, stats: FileStats): void {
    this.#forFile = new Headers(this.#ofApp);
    this.#setHeaders?.(this.#forFile, path, stats);
  }

  rollback(): void {
    this.#forFile = undefined;
  }

  choices(): AppChoices {
    const headers = Object.fromEntries(this.#forFile ?? this.#ofApp ?? []);
    return { status: this.#status, headers, policy: stateOf(this.#source)?.policy };
  }

  /** A body with the bytes that a reply's file has on disk, for middleware to read. Nothing is opened until it is read. */
  plainBodyOf(reply: Reply): ReadableStream<Uint8Array> | Uint8Array | null {
    const state = stateOf(this.#source);
    if (state) state.seen = { ...state.seen, isFileRewritten: true };
    return bodyOf(this.#source, { ...reply, body: plainStreamOf(reply), release: undefined });
  }

  /** The Response for a reply, over the app's headers. */
  of(reply: Reply): Response {
    const state = stateOf(this.#source);
    if (state && reply.isFile) state.seen = { ...state.seen, sentFile: reply };
    try {
      const headers = headersOf(withTypeIfNeeded(reply, this.#source), this.#forFile ?? this.#ofApp);
      return new Response(bodyOf(this.#source, reply), { status: reply.status, headers });
    } catch (error) {
      reply.release?.();
      throw error;
    }
  }
}
