// Workarounds for the releases of @hono/node-server, which replaces the global Request and Response with its own
// classes.
import { inspect } from 'node:util';
import { RUNTIME } from '../util/runtime.ts';

function memoizeByObject<Key extends object>(test: (key: Key) => boolean): (key: Key) => boolean {
  const known = new WeakMap<Key, boolean>();
  return (key) => {
    if (!known.has(key)) known.set(key, test(key));
    return known.get(key) === true;
  };
}

const losesHeaders = memoizeByObject((Class: typeof Response) => {
  const probe = new Class('');
  probe.headers.set('a', 'a');
  return probe.body !== null && !probe.headers.has('a');
});

/** Whether Response is that of 1.14.2 to early 2.x, which forgets changes to its headers once `body` is read. */
function hasOldResponseClass(): boolean {
  return RUNTIME === 'node' && losesHeaders(Response);
}

/**
 * Whether the server may add a second Content-Length to a body of bytes, as 1.14.2 to 1.19.10 do. The first later
 * release that can be told from those is 1.19.14, whose Response has an `inspect.custom` method.
 */
export function repeatsLength(): boolean {
  return hasOldResponseClass() && !Object.hasOwn(Response.prototype, inspect.custom);
}

const isPrototypeOfVersion1 = memoizeByObject((prototype: object) => {
  const names = Object.getOwnPropertySymbols(prototype).map(({ description }) => description);
  return names.includes('getRequestCache') && !names.includes('abortRequest');
});

/**
 * Whether the server may give text/plain to a response without content, as all of 1.x does. If it was told to leave
 * the globals alone, only the names of its request's methods show the release.
 */
export function addsTypeWithoutContent(request: Request): boolean {
  return hasOldResponseClass() || isPrototypeOfVersion1(Object.getPrototypeOf(request));
}

/**
 * Stops the server from giving text/plain to a stream or bytes, which it does if `headers` is read before `body`.
 * Returns true if the response should now be rebuilt, since the server would send it by a slow path with a timer.
 */
export function preventDefaultType(response: Response): boolean {
  const isReplaced = RUNTIME === 'node' && Object.getPrototypeOf(Response) !== Function.prototype;
  return isReplaced && !hasOldResponseClass() && response.body !== null;
}
