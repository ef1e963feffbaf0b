import type { IncomingMessage, ServerResponse } from 'node:http';

/** The part of Koa's context that mimewise uses, so that its types need none of Koa's. */
export interface KoaContext {
  req: IncomingMessage;
  res: ServerResponse;
  originalUrl: string;
  status: number;
  body: unknown;
  response: { get(field: string): unknown };
}

/** Middleware for Koa 2 and 3. */
export type KoaMiddleware = (ctx: KoaContext, next: () => Promise<unknown>) => Promise<unknown>;
