// Connects a `Site` to one Node request and response. It uses few of their methods, since both may be mocks.
import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http';
import type { Readable } from 'node:stream';
import type { FileStats } from '../../files/store.ts';
import type { Address } from '../../policy/address.ts';
import { headerText, mergeVary } from '../../policy/header-values.ts';
import { DEFAULT_POLICY } from '../../policy/options.ts';
import {
  ANSWERED,
  type AppChoices,
  type AppResponse,
  type CallTransform,
  type Pass,
  type Reply,
  type SiteRequest,
} from '../../site/exchange.ts';
import { makeAbortsVisible } from '../abort-on-failure.ts';
import { connectionOf, isDisconnected, isOnServer, onResponseDone } from '../host.ts';
import { watchResponse } from '../observe/attach.ts';
import { watchOf } from '../observe/watch.ts';
import { traceOf } from '../trace.ts';
import { bodyConsumerOf, foreignWrapperOf, leadsStraightToNode } from '../wrappers.ts';
import { withBackpressure } from './backpressure.ts';

/** The `setHeaders` option. */
export type SetHeaders = (res: ServerResponse, path: string, stats: FileStats) => void;

/** The app's choices that a framework keeps outside the Node response. */
export interface FrameworkChoices {
  /** The status of a response for which the app has set none, such as Koa's 404. */
  defaultStatus: number;
  /** Whether the app has turned compression off, as with Koa's `ctx.compress = false`. */
  isCompressionDisabled: boolean;
}

/** Where a framework keeps a response's headers until it sends them. */
type HeaderStore = Pick<ServerResponse, 'getHeader'> & { removeHeader(name: string): unknown };

const NO_CHOICES: FrameworkChoices = { defaultStatus: 200, isCompressionDisabled: false };

/** Pipes a body to the response. `pipeline` is not used because it needs a real stream, which a mock is not. */
function pump(body: Readable, res: ServerResponse): void {
  // Once the headers are sent, closing the connection is the only way to tell the client of a failure.
  const abort = (): void => void (res.destroy ? res.destroy() : res.end());
  res.on('drain', () => body.resume());
  let hasWritten = false;
  // The headers are sent with the first chunk. Until then other code, such as a timeout handler, may respond.
  const isAnsweredElsewhere = (): boolean => !hasWritten && res.headersSent;
  body
    .on('error', () => isAnsweredElsewhere() || abort())
    .on('end', () => isAnsweredElsewhere() || res.end());
  body.on('data', (chunk: Buffer) => {
    if (isAnsweredElsewhere()) return void body.destroy();
    hasWritten = true;
    if (res.write(chunk) === false) body.pause();
  });
}

/** Tells a `Site` which status and headers the app has set, and writes the site's outcome to the response. */
export class SiteResponse implements AppResponse {
  readonly request: SiteRequest;
  /** The framework's adapter sets this, unless `transformHtml` is to get Node's request and response. */
  transformCaller: CallTransform | undefined;
  readonly #req: IncomingMessage;
  readonly #res: ServerResponse;
  readonly #setHeaders: SetHeaders | undefined;
  readonly #framework: FrameworkChoices;
  // `rollback` compares three stages: the app's headers, those after the `setHeaders` option, and the reply's.
  #appHeaders: OutgoingHttpHeaders | undefined;
  #afterSetHeaders: { headers: OutgoingHttpHeaders; earlierStatus: number } | undefined;
  #reply: Reply | undefined;

  constructor(
    req: IncomingMessage,
    res: ServerResponse,
    address: Address,
    setHeaders: SetHeaders | undefined,
    framework: FrameworkChoices = NO_CHOICES,
  ) {
    this.request = {
      method: req.method ?? 'GET',
      address,
      headers: req.headers,
      connection: connectionOf(req),
      trace: traceOf(req, res, address.sent),
    };
    this.#req = req;
    this.#res = res;
    this.#setHeaders = setHeaders;
    this.#framework = framework;
  }

  setHeaders(path: string, stats: FileStats): void {
    const res = this.#res;
    // Other code, such as a timeout handler, may have responded while the file was being read.
    if (res.headersSent) return;
    // The copy is deep because `appendHeader` changes an array in place.
    const copy = (): OutgoingHttpHeaders => JSON.parse(JSON.stringify(res.getHeaders()));
    const earlierStatus = res.statusCode;
    this.#appHeaders = copy();
    // The status starts at 200, so that a callback that sets the framework's default (Koa's 404) is seen to change it.
    if (earlierStatus === this.#framework.defaultStatus) res.statusCode = 200;
    try {
      this.#setHeaders?.(res, path, stats);
    } finally {
      this.#afterSetHeaders = { headers: copy(), earlierStatus };
    }
  }

  callTransform(...[transform, html]: Parameters<CallTransform>): unknown {
    return this.transformCaller
      ? this.transformCaller(transform, html)
      : transform(html, this.#req, this.#res);
  }

  choices(): AppChoices {
    const res = this.#res;
    const { defaultStatus, isCompressionDisabled } = this.#framework;
    const isChosen = res.statusCode !== 200 && (this.#afterSetHeaders || res.statusCode !== defaultStatus);
    const headers = res.getHeaders();
    if (!this.#afterSetHeaders) this.#appHeaders = headers;
    return {
      status: isChosen ? res.statusCode : undefined,
      headers,
      isCompressionDisabled,
      bodyConsumer: bodyConsumerOf(res),
      policy: watchOf(res)?.policy,
    };
  }

  /** Undoes the status and headers of a file that will not be sent after all. The app's later changes are kept. */
  rollback(store: HeaderStore = this.#res): void {
    const [res, appHeaders = {}] = [this.#res, this.#appHeaders];
    if (res.headersSent) return;
    const ours = { ...(this.#afterSetHeaders?.headers ?? appHeaders) };
    // Vary is kept, because the final response still depends on the same request headers.
    for (const [name, value] of Object.entries(this.#reply?.headers ?? {}))
      if (name !== 'Vary') ours[name.toLowerCase()] = value;
    for (const name in { ...appHeaders, ...ours }) {
      const value = headerText(ours[name]);
      if (value === headerText(appHeaders[name]) || value !== headerText(store.getHeader(name))) continue;
      store.removeHeader(name);
      if (appHeaders[name] !== undefined) res.setHeader(name, appHeaders[name]);
    }
    if (this.#afterSetHeaders && !this.#reply) res.statusCode = this.#afterSetHeaders.earlierStatus;
    this.#afterSetHeaders = undefined;
  }

  /** Adds the Vary of a request that is passed on to the app, since the app's response depends on those headers too. */
  vary({ vary }: Pass): void {
    const res = this.#res;
    if (vary && !res.headersSent) res.setHeader('Vary', mergeVary(headerText(res.getHeader('vary')), vary));
  }

  /**
   * Prepares the response for a reply, and returns the reply to send. Its body is released when the response ends.
   * Returns undefined if the client has disconnected or other code has already responded. Unless `goesStraightToNode`
   * is set, app code could modify the body, so cached bytes are copied.
   */
  prepare(reply: Reply, goesStraightToNode = false): Reply | undefined {
    const [req, res] = [this.#req, this.#res];
    const { headers, removes = [], release } = reply;
    if (reply === ANSWERED || res.headersSent || isDisconnected(req, res)) return void release?.();
    const cached = !goesStraightToNode && reply.body && !('pipe' in reply.body) ? reply.body : undefined;
    // This is checked for each chunk, because middleware may wrap `write` while a large body is being sent.
    const mustCopy = (): boolean =>
      Boolean(cached || reply.isUncompressedForMiddleware) ||
      (goesStraightToNode && !leadsStraightToNode(res.write));
    const needsBackpressure = release && isOnServer(req);
    const sent = needsBackpressure
      ? this.#withBackpressure(reply, mustCopy)
      : cached
        ? { ...reply, body: Buffer.from(cached) }
        : reply;
    if (sent.release) onResponseDone(req, res, sent.release);
    this.#reply = reply;
    // An untrusted file needs a watch, which restores its security headers if later code changes them.
    const { address } = this.request;
    if (reply.untrustedType) watchResponse(req, res, DEFAULT_POLICY, address.sent, () => address);
    if (reply.isFile) watchOf(res)?.setSentFile(reply);
    if (reply.isUncompressedForMiddleware) watchOf(res)?.markFileRewritten();
    for (const name of removes) if (res.hasHeader(name) && !(name in headers)) res.removeHeader(name);
    const earlier = headers.Vary && headerText(res.getHeader('vary'));
    return earlier
      ? { ...sent, headers: { ...headers, Vary: mergeVary(earlier, headers.Vary as string) } }
      : sent;
  }

  /** Sends a reply. Returns false if the client has disconnected or other code has already responded. */
  send(reply: Reply): boolean {
    const res = this.#res;
    const prepared = this.prepare(reply, leadsStraightToNode(res.write) && leadsStraightToNode(res.end));
    if (!prepared) return false;
    const { status, headers, body } = prepared;
    // `writeHead` is not called, because middleware that wraps `write` may change headers until the body is sent.
    res.statusCode = status;
    for (const name in headers) res.setHeader(name, headers[name] as string);
    if (body === undefined) res.end();
    else if ('pipe' in body) pump(body, res);
    else if (!foreignWrapperOf(res, 'end')) res.end(body);
    else {
      // `express.static` never passes a file to `end`, so middleware that wraps only `end` would treat it as text.
      res.write(body);
      res.end();
    }
    return true;
  }

  #withBackpressure(reply: Reply, mustCopy: () => boolean): Reply {
    makeAbortsVisible(this.#req, this.#res);
    const body = withBackpressure(reply.body as Buffer | Readable, this.#req, this.#res, mustCopy);
    const release = (): void => {
      body.destroy();
      reply.release?.();
    };
    return { ...reply, body, release };
  }
}
