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

/**
 * Returns a request's address. koa-mount leaves `mountPath` set when it restores the URL, so that alone shows no mount.
 */
export function addressOf({ originalUrl, req, mountPath }: KoaContext & { mountPath?: string }): Address {
  const { url = '/' } = req;
  const address = addressBelow(
    originalUrl,
    mountPath && url !== originalUrl ? mountPath.replace(/\/$/, '') : '',
    url,
  );
  // koa-static refuses a leading `//`. Serving `//private/a.pdf` would bypass a login check on `/private`.
  address.isStrict = address.path.startsWith('//') && /[^/]\//.test(address.path);
  return address;
}

/** Returns the getter and setter of a Koa response's `body`, whether they are its own or inherited. */
export function bodyAccessorOf(response: object): Required<PropertyDescriptor> {
  const own = Object.getOwnPropertyDescriptor(response, 'body') as Required<PropertyDescriptor> | undefined;
  return own ?? bodyAccessorOf(Object.getPrototypeOf(response));
}
