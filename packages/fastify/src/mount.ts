// Fastify has routes and no middleware, so a mount is a wildcard route. A constraint keeps it from clashing with the
// app's own, and lets it step aside when a request is routed again.
import type { IncomingMessage } from 'node:http';
import { isDeepStrictEqual } from 'node:util';
import { named } from '@mimewise/http/adapter';
import type { FastifyInstance, FastifyReply, preHandlerHookHandler } from 'fastify';
import { type AppRoute, isWrapped, routesOf, scopesUpFrom } from './app-routes.ts';
import { guardingOf, isCatchAllOver, segmentsOf } from './catch-alls.ts';
import { beforeCatchAll, type Handler, handle, isOpenTo, type Mount, serveWaiting } from './dispatch.ts';
import { addStubRoute } from './wrapped-handlers.ts';

/** The key of a function on a reply that removes a file's headers if sending it fails. */
export const ROLLBACK: unique symbol = Symbol.for('mimewise.undo');

/** The mounts of one app. */
interface Mounts {
  all: Mount[];
  /** Whether the app has a WebSocket route with a wildcard or parameters. */
  hasSocketRoute: boolean;
  /** Whether the hook that serves files for requests without a matching route has been added. */
  watchesNotFound: boolean;
}

const mountsByServer = new WeakMap<object, Mounts>();

const isUpgrade = ({ headers }: IncomingMessage): boolean =>
  headers.upgrade?.toLowerCase() === 'websocket' && /upgrade/i.test(headers.connection ?? '');

function rollbackOnError(_request: unknown, reply: object, _error: unknown, done: () => void): void {
  (reply as { [ROLLBACK]?: () => void })[ROLLBACK]?.();
  done();
}

/**
 * Creates the router's store for the `mimewise` constraint, whose value on each route is a predicate on the request.
 */
function constraintStorage(): object {
  const bitsByTest = new Map<(req: IncomingMessage) => boolean, number>();
  return {
    set: (test: (req: IncomingMessage) => boolean, bits: number) => bitsByTest.set(test, bits),
    get(req: IncomingMessage): number {
      let matching = 0;
      // While it builds the store, the router calls this with a route's predicate instead of a request.
      if (typeof req !== 'function') for (const [test, bits] of bitsByTest) if (test(req)) matching |= bits;
      return matching;
    },
  };
}

/**
 * If a route is a catch-all over a mount, appends a hook in which the mounts that wait for its guards look for a file.
 */
function hookInto(route: AppRoute, mounts: Mounts): void {
  const { options, scope, url, isSocket } = route;
  if (/[*:]/.test(url) && (isSocket || 'wsHandler' in options)) mounts.hasSocketRoute = true;
  if (route.hasOurHook || !mounts.all.some((mount) => isCatchAllOver(route, mount))) return;
  const filesFirst = named<preHandlerHookHandler>('staticAssets', (_request, reply, done) =>
    beforeCatchAll(route, mounts.all, reply, done),
  );
  // Fastify reads a route's hooks when the app gets ready.
  options.onError = [rollbackOnError, options.onError ?? []].flat();
  options.preHandler = [options.preHandler ?? [], filesFirst].flat();
  route.hasOurHook = true;
  if (isWrapped(route) && !isSocket) addStubRoute(route);
  // Only the router can tell whether a custom constraint matches. A request that is routed again may therefore find no
  // route, and its file must then be served ahead of the not-found handler.
  const hasCustomConstraint = Object.keys(options.constraints ?? {}).some(
    (name) => name !== 'host' && name !== 'version',
  );
  if (!hasCustomConstraint || mounts.watchesNotFound) return;
  mounts.watchesNotFound = true;
  [...scopesUpFrom(scope)]
    .at(-1)
    ?.addHook('onRequest', (request, reply, done) =>
      request.is404 ? serveWaiting(reply, undefined, done) : done(),
    );
}

function mountsOf(scope: FastifyInstance): Mounts {
  const known = mountsByServer.get(scope.server);
  if (known) return known;
  const mounts: Mounts = { all: [], hasSocketRoute: false, watchesNotFound: false };
  mountsByServer.set(scope.server, mounts);
  routesOf(scope).onRoute = (route) => hookInto(route, mounts);
  if (!scope.hasConstraintStrategy('mimewise'))
    scope.addConstraintStrategy({
      name: 'mimewise',
      storage: constraintStorage as never,
      deriveConstraint: (req) => req,
    });
  return mounts;
}

function resolveGuarding(mount: Mount): void {
  for (const method of ['GET', 'HEAD']) {
    const guarding = guardingOf(mount, method);
    mount.guarding.set(method, guarding);
    if (method === 'GET' && 'why' in guarding) process.emitWarning(`mimewise: ${guarding.why}`);
  }
}

/** Gives a handler the requests below a prefix for which the app has no route, or only a catch-all. */
export function mount(
  scope: FastifyInstance,
  ownPrefix: string,
  methods: string[],
  options: Mount['options'],
  handler: Handler,
): void {
  const prefix = segmentsOf(`${scope.prefix}/${ownPrefix}`);
  const mounts = mountsOf(scope);
  const earlier = mounts.all.filter((other) =>
    isDeepStrictEqual([other.prefix, other.options], [prefix, options]),
  );
  const existing = earlier.find(
    (other) => other.scope === scope && isDeepStrictEqual(other.methods, methods),
  );
  if (existing) return void existing.handlers.push(handler);
  const added: Mount = { scope, prefix, options, methods, handlers: [handler], guarding: new Map() };
  mounts.all.push(added);
  const { routes } = routesOf(scope);
  for (const route of routes) hookInto(route, mounts);

  const addRoute = (url: string, isWanted: () => boolean): void => {
    const accepts = (other: Mount, req: IncomingMessage): boolean =>
      other.methods.includes(req.method as string) && isOpenTo(other, req, url.endsWith('*'));
    // Either all mounts skip a WebSocket upgrade or none does. Otherwise a wider one could send a narrower one's files.
    const mimewise = (req: IncomingMessage): boolean =>
      isWanted() &&
      !(mounts.hasSocketRoute && isUpgrade(req)) &&
      accepts(added, req) &&
      !earlier.some((other) => accepts(other, req));
    scope.route({
      ...options,
      constraints: { ...options.constraints, mimewise },
      // `hide` keeps the route out of @fastify/swagger's output.
      schema: { hide: true } as object,
      method: [...methods],
      url,
      onError: rollbackOnError,
      handler: named('staticAssets', (_request: unknown, reply: FastifyReply) => handle(added, reply)),
    });
  };
  const below = ownPrefix.replace(/^\/*/, '/').replace(/\/*$/, '');
  addRoute(`${below}/*`, () => true);
  // A second route matches the prefix without its trailing slash, unless the app has a route there.
  let isTaken = false;
  if (prefix.length > 0 && !prefix.at(-1)?.includes(':') && (below !== '' || !scope.prefix.endsWith('/')))
    addRoute(below, () => !isTaken);
  scope.addHook('onReady', async () => {
    const url = `/${prefix.join('/')}`;
    const isAt = (route: { url: string }): boolean =>
      `/${segmentsOf(route.url).join('/')}` === url && !route.url.endsWith('/');
    isTaken =
      scope.hasRoute({ method: 'GET', url }) ||
      routes.some((route) => route.methods.includes('GET') && isAt(route));
    resolveGuarding(added);
  });
}
