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

// The helper cannot read a request of Hono 4's other build (CommonJS or ESM). Hono 5 has one build and no getter.
const routesOf = (c: Context): ReturnType<typeof matchedRoutes> => c.req.matchedRoutes ?? matchedRoutes(c);

/** What stands before a final `/*` in the current route, or else the path of its app. */
function mountOf(c: Context): string {
  const { path = '', basePath = '' } = routesOf(c)[c.req.routeIndex] ?? {};
  return path.endsWith('/*') ? path.slice(0, -1) : basePath;
}

/** A request's address. */
export function addressOf(c: Context): Address {
  const { url } = c.req;
  const sent = url.slice(url.startsWith('/') ? 0 : url.indexOf('/', url.indexOf('//') + 2));
  const asked = decodedForRouting(sent);
  // An app's own `getPath` may leave the escapes in. Hono's keeps `%25`, so nothing is decoded twice.
  const path = decodedForRouting(c.req.path);
  // With `strict: false` the router drops a final slash, which tells a folder's index from its redirect.
  const routed =
    asked.endsWith(`${path.slice(path.lastIndexOf('/'))}/`) && !path.endsWith('/') ? `${path}/` : path;
  // What an app's own `getPath` only puts in front, such as the host, names no folder.
  const added = routed !== asked && routed.endsWith(asked) ? depthOf(routed.slice(0, -asked.length)) : 0;
  return addressAtDepth(sent, routed, Math.max(depthOf(mountOf(c).replace(/\{.*?\}(?=\/|$)/g, '')), added));
}

/** The pattern of the route that has answered the middleware at this index. */
export function routeAfter(c: Context, index: number): string | undefined {
  const routes = routesOf(c);
  if (c.req.routeIndex > index) return routes[c.req.routeIndex]?.path;
  // Hono 5 has put the index back. No request gets past a handler that takes no `next`.
  const later = routes.slice(index + 1);
  return (later.find(({ handler }) => handler.length < 2) ?? later.at(-1))?.path;
}

/** Whether middleware other than ours waits for the current handler's response. */
export function hasOuterMiddleware(c: Context): boolean {
  const { routeIndex } = c.req;
  return routesOf(c).some(({ handler }, index) => index < routeIndex && !ownMiddleware.has(handler));
}

/** The request's connection, which only Hono's Node server tells. */
export function connectionIn({ env }: Context): object | undefined {
  return env?.incoming && connectionOf(env.incoming);
}

/** On Hono's Node server, makes a body that fails midway look cut to its client. */
export function showAborts({ env }: Context): void {
  if (env?.incoming && env.outgoing) makeAbortsVisible(env.incoming, env.outgoing);
}

/** Takes off the text/plain that Hono's Node server 1.x gives a 304, which a cache would put on its stored copy. */
export function keepUntyped({ env }: Context): void {
  const res: ServerResponse | undefined = env?.incoming && env.outgoing;
  if (res) beforeHeaders(res, () => res.statusCode === 304 && res.removeHeader('content-type'));
}

/** The context's response, read so that it does not count as the app's reading. */
export function responseIn(c: Context): Response {
  return Reflect.get(Object.getPrototypeOf(c), 'res', c);
}

/** Makes a response the context's, as it is. */
export function setResponse(c: Context, response: Response): void {
  if (c.finalized && responseIn(c) === response) return;
  // Or Hono would copy the earlier headers over the new ones.
  c.res = undefined;
  c.res = response;
}

/** A middleware as Hono gets it: named, traced, and with a clear error in another framework. */
export function mounted(name: string, run: MiddlewareHandler): MiddlewareHandler {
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
