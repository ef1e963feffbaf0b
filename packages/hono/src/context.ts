// Reads and changes Hono's context.
import type { ServerResponse } from 'node:http';
import {
  type Address,
  addressAtDepth,
  beforeHeaders,
  connectionOf,
  decodedForRouting,
  makeAbortsVisible,
  named,
  traced,
  wrongFramework,
} from '@mimewise/http/adapter';
import type { Context, MiddlewareHandler } from 'hono';
import { matchedRoutes } from 'hono/route';

const ownMiddleware = new WeakSet<object>();

const depthOf = (path: string): number => path.replace(/\/$/, '').split('/').length - 1;

// Hono 4's `matchedRoutes()` cannot read a request from its other build (CommonJS or ESM), so the getter comes first.
// Hono 5 has a single build and no getter.
const routesOf = (c: Context): ReturnType<typeof matchedRoutes> => c.req.matchedRoutes ?? matchedRoutes(c);

/** Returns the part of the current route before a final `/*`, or else the base path of its app. */
function mountOf(c: Context): string {
  const { path = '', basePath = '' } = routesOf(c)[c.req.routeIndex] ?? {};
  return path.endsWith('/*') ? path.slice(0, -1) : basePath;
}

/** Returns a request's address, split at the path on which the current handler is mounted. */
export function addressOf(c: Context): Address {
  const { url } = c.req;
  const sent = url.slice(url.startsWith('/') ? 0 : url.indexOf('/', url.indexOf('//') + 2));
  const requested = decodedForRouting(sent);
  // An app's own `getPath` may leave the escapes in. Hono's keeps `%25`, so nothing is decoded twice.
  const path = decodedForRouting(c.req.path);
  // With `strict: false` the router drops a trailing slash, which decides between a folder's index and a redirect.
  const routed =
    requested.endsWith(`${path.slice(path.lastIndexOf('/'))}/`) && !path.endsWith('/') ? `${path}/` : path;
  // A prefix that the app's own `getPath` adds, such as the host, is not a folder under the root.
  const addedDepth =
    routed !== requested && routed.endsWith(requested) ? depthOf(routed.slice(0, -requested.length)) : 0;
  return addressAtDepth(
    sent,
    routed,
    Math.max(depthOf(mountOf(c).replace(/\{.*?\}(?=\/|$)/g, '')), addedDepth),
  );
}

/** Returns the pattern of the route that produced the response, for the middleware at this index. */
export function routeAfter(c: Context, index: number): string | undefined {
  const routes = routesOf(c);
  if (c.req.routeIndex > index) return routes[c.req.routeIndex]?.path;
  // Hono 5 restores `routeIndex` after `next()`, so the route is inferred: a handler without `next` ends the chain.
  const later = routes.slice(index + 1);
  return (later.find(({ handler }) => handler.length < 2) ?? later.at(-1))?.path;
}

/** Whether middleware other than ours waits for the current handler's response. */
export function hasOuterMiddleware(c: Context): boolean {
  const { routeIndex } = c.req;
  return routesOf(c).some(({ handler }, index) => index < routeIndex && !ownMiddleware.has(handler));
}

/** Returns an object that identifies the request's connection. Only Hono's Node server exposes one. */
export function connectionOfContext({ env }: Context): object | undefined {
  return env?.incoming && connectionOf(env.incoming);
}

/** On Hono's Node server, makes sure that the client can tell when a body has failed midway. */
export function exposeAborts({ env }: Context): void {
  if (env?.incoming && env.outgoing) makeAbortsVisible(env.incoming, env.outgoing);
}

/**
 * Removes the text/plain that Hono's Node server 1.x adds to a 304. A cache would copy it to its stored response (RFC
 * 9111, section 4.3.4).
 */
export function removeDefaultTypeFrom304({ env }: Context): void {
  const res: ServerResponse | undefined = env?.incoming && env.outgoing;
  if (res) beforeHeaders(res, () => res.statusCode === 304 && res.removeHeader('content-type'));
}

/** Returns `c.res`, bypassing the accessors that mimewise puts on the context to watch the app's reads. */
export function peekResponse(c: Context): Response {
  return Reflect.get(Object.getPrototypeOf(c), 'res', c);
}

/** Sets `c.res` to a response, without merging in the headers of the previous one. */
export function setResponse(c: Context, response: Response): void {
  if (c.finalized && peekResponse(c) === response) return;
  // The old response is cleared first, or Hono would copy its headers over the new ones.
  c.res = undefined;
  c.res = response;
}

/** Wraps a middleware to give it a name, tracing, and a clear error if it is used in another framework. */
export function wrapMiddleware(name: string, run: MiddlewareHandler): MiddlewareHandler {
  const middleware = named<MiddlewareHandler>(name, (c, next) =>
    'finalized' in c
      ? traced(
          c.req.raw,
          () => run(c, next),
          () => (c.finalized ? c.res : undefined),
        )
      : wrongFramework('Hono', c),
  );
  ownMiddleware.add(middleware);
  return middleware;
}
