import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Http2ServerRequest, Http2ServerResponse } from 'node:http2';
import { named } from '../diagnostics/trace.ts';
import { wrongFramework } from '../diagnostics/usage-errors.ts';
import { type Address, addressBelow } from '../policy/address.ts';
import type { MimeDecision } from '../policy/decide.ts';
import { createPolicy, DEFAULT_POLICY, type MimeOptions } from '../policy/options.ts';
import { preferDictionaryMode } from '../util/v8.ts';
import { isUpgradeStub } from './host.ts';
import { detectSend, watchResponse } from './observe/attach.ts';
import { ResponseWatch, watchOf } from './observe/watch.ts';

// `flush` is declared as a property, because a method would merge into overloads that clash with @types/compression.
declare module 'node:http' {
  interface ServerResponse {
    /** Flushes the compressor, to send what has been written so far. Added by `mimeMiddleware({ compress })`. */
    flush: () => void;
  }
}

declare module 'node:http2' {
  interface Http2ServerResponse {
    /** Flushes the compressor, to send what has been written so far. Added by `mimeMiddleware({ compress })`. */
    flush: () => void;
  }
}

/** Middleware in the style of Connect. In a plain node:http server, pass your handler as `next`. */
export type Middleware<Res extends ServerResponse = ServerResponse> = (
  req: IncomingMessage,
  res: Res,
  next: (error?: unknown) => void,
) => void;

/** Middleware that also takes the requests of node:http2's compatibility API. */
export type NodeMiddleware<Res extends ServerResponse = ServerResponse> = ((
  req: Http2ServerRequest,
  res: Http2ServerResponse,
  next: (error?: unknown) => void,
) => void) &
  Middleware<Res>;

type Routed = IncomingMessage & { originalUrl?: string; baseUrl?: string };

const isFromExpress = (req: Routed): boolean => req.baseUrl !== undefined;
const sentUrlOf = (req: Routed): string => req.originalUrl ?? req.url ?? '/';

/** Returns a request's URL and mount path. Express provides `baseUrl`, while Connect provides only `originalUrl`. */
export function addressOf(req: Routed): Address {
  return addressBelow(sentUrlOf(req), req.baseUrl, req.url ?? '/');
}

/** Returns Connect-style middleware that attaches a watch to each response. An adapter adds its hooks in `extend`. */
export function watchingMiddleware(
  options?: MimeOptions,
  extend?: (watch: ResponseWatch) => void,
): Middleware {
  const policy = createPolicy(options);
  return named<Middleware>('mimeMiddleware', (req, res, next) => {
    if (!res?.setHeader) return wrongFramework('Express or node:http', req);
    if (isUpgradeStub(req, res)) return void next();
    if (isFromExpress(req)) preferDictionaryMode(res);
    const watch = watchResponse(req, res, policy, sentUrlOf(req), () => addressOf(req));
    detectSend(watch);
    extend?.(watch);
    return void next();
  });
}

/**
 * Returns middleware that sets Content-Type, its charset and Vary just before the headers are sent. With the `compress`
 * option, it also compresses responses.
 *
 * @example
 * ```js
 * import { createServer } from 'node:http';
 * import { mimeMiddleware } from 'mimewise/http';
 *
 * const mime = mimeMiddleware({ compress: true });
 * const server = createServer((req, res) => mime(req, res, () => res.end('Hello')));
 * ```
 */
export function mimeMiddleware(options?: MimeOptions): NodeMiddleware {
  return watchingMiddleware(options) as NodeMiddleware;
}

/**
 * Returns the type, charset and compressibility that the response would have if its headers were sent now.
 *
 * @example
 * ```js
 * import { createServer } from 'node:http';
 * import { mimeDecision } from 'mimewise/http';
 *
 * const server = createServer((req, res) => {
 *   res.setHeader('Content-Type', 'text/plain');
 *   const { type, compressible } = mimeDecision(res);
 *   res.end(`${type}, compressible: ${compressible}`);
 * });
 * ```
 */
export function mimeDecision(response: ServerResponse | Http2ServerResponse): MimeDecision {
  const res = response as ServerResponse;
  const watch =
    watchOf(res) ??
    new ResponseWatch(res.req, res, DEFAULT_POLICY, sentUrlOf(res.req), () => addressOf(res.req));
  const { type, charset, compressible } = watch.verdict();
  return { type, charset, compressible };
}

/**
 * A `filter` for the `compression` package, which may be mounted before or after `mimeMiddleware`.
 *
 * @example
 * ```js
 * import compression from 'compression';
 * import express from 'express';
 * import { shouldCompress } from 'mimewise/express';
 *
 * express().use(compression({ filter: shouldCompress }));
 * ```
 */
export function shouldCompress(
  _req: IncomingMessage | Http2ServerRequest,
  res: ServerResponse | Http2ServerResponse,
): boolean {
  return mimeDecision(res).compressible;
}
