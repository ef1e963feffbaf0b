import type { IncomingMessage, ServerResponse } from 'node:http';
import type { MimeDecision } from '../policy/decide.ts';
import { createPolicy, DEFAULT_POLICY, type MimeOptions } from '../policy/options.ts';
import { watchResponse } from './attach.ts';
import { watchFileSenders } from './file-senders.ts';
import { ResponseWatch, watchOf } from './watch.ts';

/** Middleware in the style of Connect. In a plain node:http server, pass your handler as `next`. */
export type Middleware<Res extends ServerResponse = ServerResponse> = (
  req: IncomingMessage,
  res: Res,
  next: (error?: unknown) => void,
) => void;

/** The URL as the client sent it, before a mount took its prefix off. */
export function originalUrlOf(req: IncomingMessage & { originalUrl?: string }): string {
  return req.originalUrl ?? req.url ?? '/';
}

/** Sets Content-Type, charset and Vary when the headers go out, and compresses if asked to. */
export function mimeMiddleware(options?: MimeOptions): Middleware {
  const policy = createPolicy(options);
  return (req, res, next) => {
    const watch = watchResponse(req, res, originalUrlOf(req), policy);
    if (watch) watchFileSenders(watch);
    next();
  };
}

/** What the response's type, charset and compressibility would be if its headers went out now. */
export function mimeDecision(res: ServerResponse): MimeDecision {
  const watch = watchOf(res) ?? new ResponseWatch(res.req, res, originalUrlOf(res.req), DEFAULT_POLICY);
  const { type, charset, compressible } = watch.verdict();
  return { type, charset, compressible };
}

/** A `filter` for the `compression` package, mounted before or after `mimeMiddleware`. */
export function shouldCompress(_req: IncomingMessage, res: ServerResponse): boolean {
  return mimeDecision(res).compressible;
}
