import type { IncomingMessage, ServerResponse } from 'node:http';
import { type Address, addressBelow } from '@mimewise/http/adapter';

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

/** A request's address. koa-mount sets `mountPath`, and leaves it there when it puts the URL back. */
export function addressOf({ originalUrl, req, mountPath }: KoaContext & { mountPath?: string }): Address {
  const { url = '/' } = req;
  const address = addressBelow(
    originalUrl,
    mountPath && url !== originalUrl ? mountPath.replace(/\/$/, '') : '',
    url,
  );
  // koa-static refuses a leading `//`. Before a folder, that would lead around the folder's guard.
  address.isStrict = address.path.startsWith('//') && /[^/]\//.test(address.path);
  return address;
}

/** The getter and setter of a response's `body`, its own or those that it inherits. */
export function bodyAccessorOf(response: object): Required<PropertyDescriptor> {
  const own = Object.getOwnPropertyDescriptor(response, 'body') as Required<PropertyDescriptor> | undefined;
  return own ?? bodyAccessorOf(Object.getPrototypeOf(response));
}
