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

// Properties, since methods would merge into overloads that clash with @types/compression's.
declare module 'node:http' {
  interface ServerResponse {
    /** Sends what has been written so far. It is there under `mimeMiddleware({ compress })`. */
    flush: () => void;
  }
}

declare module 'node:http2' {
  interface Http2ServerResponse {
    /** Sends what has been written so far. It is there under `mimeMiddleware({ compress })`. */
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

/** A request's address. Express names the mount, and Connect only the URL as it was sent. */
export function addressOf(req: Routed): Address {
  return addressBelow(sentUrlOf(req), req.baseUrl, req.url ?? '/');
}

/** Connect-style middleware that watches each response, and lets an adapter add to what is watched. */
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

/** Sets Content-Type, charset and Vary when the headers go out, and compresses if asked to. */
export function mimeMiddleware(options?: MimeOptions): NodeMiddleware {
  return watchingMiddleware(options) as NodeMiddleware;
}

/** What the response's type, charset and compressibility would be if its headers went out now. */
export function mimeDecision(response: ServerResponse | Http2ServerResponse): MimeDecision {
  const res = response as ServerResponse;
  const watch =
    watchOf(res) ??
    new ResponseWatch(res.req, res, DEFAULT_POLICY, sentUrlOf(res.req), () => addressOf(res.req));
  const { type, charset, compressible } = watch.verdict();
  return { type, charset, compressible };
}

/** A `filter` for the `compression` package, mounted before or after `mimeMiddleware`. */
export function shouldCompress(
  _req: IncomingMessage | Http2ServerRequest,
  res: ServerResponse | Http2ServerResponse,
): boolean {
  return mimeDecision(res).compressible;
}
