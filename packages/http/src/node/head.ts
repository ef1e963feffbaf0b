// Reads and changes the status and headers of a Node response. `beforeHeaders` replaces the `on-headers` package, which
// drops the headers of writeHead(status, undefined, headers), and all but the last value of a repeated name
// (Set-Cookie) in a list of pairs.

import type { IncomingMessage, OutgoingHttpHeader, ServerResponse } from 'node:http';
import type { Head } from '../policy/facts.ts';
import { type HeaderChanges, headerText } from '../policy/header-values.ts';
import { shortLived } from '../util/v8.ts';

/** A response method with untyped arguments, which a wrapper can pass on unchanged. */
export type Method<Result> = (...args: unknown[]) => Result;

function setFromList(res: ServerResponse, list: unknown[]): void {
  const flat = Array.isArray(list[0]) ? list.flat() : list;
  if (flat.length % 2 !== 0)
    throw Object.assign(new TypeError("The argument 'headers' is invalid"), {
      code: 'ERR_INVALID_ARG_VALUE',
    });
  const seen = new Set<string>();
  for (let at = 0; at < flat.length; at += 2) {
    const [name, value] = [flat[at] as string, flat[at + 1] as string];
    if (!name) continue;
    const earlier = seen.has(name.toLowerCase()) ? res.getHeader(name) : undefined;
    res.setHeader(name, earlier === undefined ? value : ([earlier, value].flat() as string[]));
    seen.add(name.toLowerCase());
  }
}

/** Moves the arguments of any form of `writeHead` onto the response, where they can be read and changed. */
export function applyWriteHeadArgs(
  res: ServerResponse,
  status: unknown,
  reason: unknown,
  headers: unknown,
): void {
  res.statusCode = status as number;
  if (typeof reason === 'string') res.statusMessage = reason;
  const given = typeof reason === 'string' ? headers : (headers ?? reason);
  if (Array.isArray(given)) setFromList(res, given);
  else if (given) {
    const fields = given as Record<string, OutgoingHttpHeader>;
    for (const name of Object.keys(fields)) if (name) res.setHeader(name, fields[name] as OutgoingHttpHeader);
  }
}

/** A live view of a Node response's status and headers, and of its request. */
export class NodeHead implements Head {
  readonly url: string;
  readonly #req: IncomingMessage;
  readonly #res: ServerResponse;
  // This is `getHeader` from before `detectSend` wraps it, so that our own reads are not mistaken for those of `send`.
  readonly #getHeader: ServerResponse['getHeader'];

  constructor(req: IncomingMessage, res: ServerResponse, url: string) {
    this.url = url;
    this.#req = req;
    this.#res = res;
    this.#getHeader = res.getHeader;
  }

  get method(): string {
    return this.#req.method ?? 'GET';
  }

  get status(): number {
    return this.#res.statusCode;
  }

  header(name: string): string | undefined {
    return headerText(this.#getHeader.call(this.#res, name));
  }

  requestHeader(name: string): string | undefined {
    return headerText(this.#req.headers[name]);
  }
}

/** Sets Content-Length in the cases where Node would set it for a body that is passed whole to `end`. */
export function declareLength(req: IncomingMessage, res: ServerResponse, length: number | undefined): void {
  const isFramed = ['content-length', 'transfer-encoding', 'trailer'].some((name) => res.hasHeader(name));
  const status = res.statusCode;
  const hasBody = req.method !== 'HEAD' && status >= 200 && status !== 204 && status !== 304;
  if (length !== undefined && hasBody && !isFramed) res.setHeader('Content-Length', length);
}

/** Sets each header in `changes`, and removes those whose value is undefined. */
export function changeHeaders(res: ServerResponse, changes: HeaderChanges): void {
  for (const name in changes) {
    const value = changes[name];
    if (value !== undefined) res.setHeader(name, value);
    // Removing an absent Content-Length would still change how Node frames the body.
    else if (res.hasHeader(name)) res.removeHeader(name);
  }
}

/** Calls `listener` when the headers are complete and about to be sent. */
export function beforeHeaders(res: ServerResponse, listener: () => void): void {
  const writeHead = res.writeHead as Method<ServerResponse>;
  res.writeHead = shortLived((status: unknown, reason?: unknown, headers?: unknown) => {
    if (res.headersSent) return writeHead.call(res, status, reason, headers);
    applyWriteHeadArgs(res, status, reason, headers);
    listener();
    return writeHead.call(res, res.statusCode);
  });
}
