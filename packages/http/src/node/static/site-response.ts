// One request to a site on a Node response. It assumes little, since both may be a host's mocks.
import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http';
import type { Readable } from 'node:stream';
import type { FileStats } from '../../files/store.ts';
import type { Address } from '../../policy/address.ts';
import { mergeVary, textOf } from '../../policy/header-values.ts';
import { DEFAULT_POLICY } from '../../policy/options.ts';
import type { AppChoices, AppResponse, Pass, Reply, SiteRequest } from '../../site/exchange.ts';
import { makeAbortsVisible } from '../abort-on-failure.ts';
import { connectionOf, isGone, isOnServer, whenOver } from '../host.ts';
import { watchResponse } from '../observe/attach.ts';
import { watchOf } from '../observe/watch.ts';
import { traceOf } from '../trace.ts';
import { bodyConsumerOf, foreignWrapperOf, leadsStraightToNode } from '../wrappers.ts';
import { withBackpressure } from './backpressure.ts';

/** The `setHeaders` option. */
export type SetHeaders = (res: ServerResponse, path: string, stats: FileStats) => void;

/** What a framework knows of the app's choices beyond the Node response. */
export interface FrameworkChoices {
  /** The status that stands for no choice, such as Koa's 404. */
  defaultStatus: number;
  keepsCoding: boolean;
}

/** Where a framework keeps a response's headers until it sends them. */
type HeaderStore = Pick<ServerResponse, 'getHeader'> & { removeHeader(name: string): unknown };

const NO_CHOICES: FrameworkChoices = { defaultStatus: 200, keepsCoding: false };

/** Not `pipeline`, which needs a real stream to write to. */
function pump(body: Readable, res: ServerResponse): void {
  // Once the headers are out, cutting the connection is the only way to tell the client.
  const abort = (): void => void (res.destroy ? res.destroy() : res.end());
  res.on('drain', () => body.resume());
  let hasBegun = false;
  // The headers go out with the first chunk. Until then something else, such as a timeout, may answer.
  const isTaken = (): boolean => !hasBegun && res.headersSent;
  body.on('error', () => isTaken() || abort()).on('end', () => isTaken() || res.end());
  body.on('data', (chunk: Buffer) => {
    if (isTaken()) return void body.destroy();
    hasBegun = true;
    if (res.write(chunk) === false) body.pause();
  });
}

/** Shows the site what the app has put on a response, and carries the site's outcome onto that. */
export class SiteResponse implements AppResponse {
  readonly request: SiteRequest;
  readonly #req: IncomingMessage;
  readonly #res: ServerResponse;
  readonly #setHeaders: SetHeaders | undefined;
  readonly #framework: FrameworkChoices;
  /** The app's own headers; then those after `setHeaders`, with the status from before it; then the reply. */
  #ofApp: OutgoingHttpHeaders | undefined;
  #forFile: { headers: OutgoingHttpHeaders; earlierStatus: number } | undefined;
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
    // Something else, such as a timeout, answered while the disk was being read.
    if (res.headersSent) return;
    // A deep copy, since `appendHeader` changes a list in place.
    const copy = (): OutgoingHttpHeaders => JSON.parse(JSON.stringify(res.getHeaders()));
    const earlierStatus = res.statusCode;
    this.#ofApp = copy();
    // From 200, so that choosing the framework's default status shows as a change.
    if (earlierStatus === this.#framework.defaultStatus) res.statusCode = 200;
    try {
      this.#setHeaders?.(res, path, stats);
    } finally {
      this.#forFile = { headers: copy(), earlierStatus };
    }
  }

  choices(): AppChoices {
    const res = this.#res;
    const { defaultStatus, keepsCoding } = this.#framework;
    const isChosen = res.statusCode !== 200 && (this.#forFile || res.statusCode !== defaultStatus);
    const headers = res.getHeaders();
    if (!this.#forFile) this.#ofApp = headers;
    return {
      status: isChosen ? res.statusCode : undefined,
      headers,
      keepsCoding,
      bodyConsumer: bodyConsumerOf(res),
      policy: watchOf(res)?.policy,
    };
  }

  /** Takes back what was set for a file that will not be sent after all. What the app has changed since stays. */
  rollback(store: HeaderStore = this.#res): void {
    const [res, ofApp = {}] = [this.#res, this.#ofApp];
    if (res.headersSent) return;
    const ours = { ...(this.#forFile?.headers ?? ofApp) };
    // The answer still depends on what the reply varied on.
    for (const [name, value] of Object.entries(this.#reply?.headers ?? {}))
      if (name !== 'Vary') ours[name.toLowerCase()] = value;
    for (const name in { ...ofApp, ...ours }) {
      const value = textOf(ours[name]);
      if (value === textOf(ofApp[name]) || value !== textOf(store.getHeader(name))) continue;
      store.removeHeader(name);
      if (ofApp[name] !== undefined) res.setHeader(name, ofApp[name]);
    }
    if (this.#forFile && !this.#reply) res.statusCode = this.#forFile.earlierStatus;
    this.#forFile = undefined;
  }

  /** Adds what a miss varies on, for whatever answers it. */
  vary({ vary }: Pass): void {
    const res = this.#res;
    if (vary && !res.headersSent) res.setHeader('Vary', mergeVary(textOf(res.getHeader('vary')), vary));
  }

  /**
   * Readies the response for a reply, whose body is then freed with it, and gives the reply as it is to be sent.
   * Undefined if it is too late: the client has left, or something else has answered.
   * Unless the body `goesStraightToNode`, app code may change it, so it is a copy of what the cache holds.
   */
  prepare(reply: Reply, goesStraightToNode = false): Reply | undefined {
    const [req, res] = [this.#req, this.#res];
    const { headers, removes = [], release } = reply;
    if (res.headersSent || isGone(req, res)) return void release?.();
    const cached = !goesStraightToNode && reply.body && !('pipe' in reply.body) ? reply.body : undefined;
    // Middleware may wrap `write` while a large body is on its way.
    const mustCopy = (): boolean =>
      Boolean(cached || reply.isForReader) || (goesStraightToNode && !leadsStraightToNode(res.write));
    const isPaced = release && isOnServer(req);
    const sent = isPaced
      ? this.#withBackpressure(reply, mustCopy)
      : cached
        ? { ...reply, body: Buffer.from(cached) }
        : reply;
    if (sent.release) whenOver(req, res, sent.release);
    this.#reply = reply;
    // Only a watch has the last word on the protection.
    const { address } = this.request;
    if (reply.untrustedType) watchResponse(req, res, DEFAULT_POLICY, address.sent, () => address);
    if (reply.isFile) watchOf(res)?.setSentFile(reply);
    if (reply.isForReader) watchOf(res)?.markFileRewritten();
    for (const name of removes) if (res.hasHeader(name) && !(name in headers)) res.removeHeader(name);
    const earlier = headers.Vary && textOf(res.getHeader('vary'));
    return earlier
      ? { ...sent, headers: { ...headers, Vary: mergeVary(earlier, headers.Vary as string) } }
      : sent;
  }

  /** Sends a reply, or gives false if it is too late for one. */
  send(reply: Reply): boolean {
    const res = this.#res;
    const prepared = this.prepare(reply, leadsStraightToNode(res.write) && leadsStraightToNode(res.end));
    if (!prepared) return false;
    const { status, headers, body } = prepared;
    // Middleware that wraps `write` changes the headers until the body goes out, so `writeHead` must not come first.
    res.statusCode = status;
    for (const name in headers) res.setHeader(name, headers[name] as string);
    if (body === undefined) res.end();
    else if ('pipe' in body) pump(body, res);
    else if (!foreignWrapperOf(res, 'end')) res.end(body);
    else {
      // A wrapper of `end` alone is never given a file by `express.static`, and would take these bytes for text.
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
