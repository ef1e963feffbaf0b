// Fastify has routes and no middleware, so a mount is a wildcard route. A constraint keeps it from clashing with the
// app's own, and lets it step aside when a request is routed again.
import type { IncomingMessage } from 'node:http';
import { isDeepStrictEqual } from 'node:util';
import { type Address, addressAtDepth, decodedForRouting, named } from '@mimewise/http/adapter';
import type { FastifyInstance, FastifyReply, RouteOptions } from 'fastify';
import { type Intercept, routesOf } from './app-routes.ts';
import {
  canServeFor,
  catchAllsOver,
  isWithin,
  mayGuard,
  mayLieBelow,
  type Place,
  segmentsOf,
  unseenCatchAll,
} from './catch-alls.ts';

/** Returns what a route's handler would. `next` leaves the request to the app. */
export type Handler = (reply: FastifyReply, address: Address, next: () => unknown) => unknown;

type OwnOptions = Pick<RouteOptions, 'constraints' | 'logLevel' | 'logSerializers'>;

interface Mount extends Place {
  options: OwnOptions;
  methods: string[];
  handlers: Handler[];
  /** By method: whether the app's catch-all gets the requests at once, or after this mount's hooks. */
  yields: Map<string, 'at once' | 'after hooks'>;
}

/** A mount that has yet to look for a file, and the reply that its own route got, if it has. */
type Visit = [mount: Mount, reply?: FastifyReply];

// The mounts whose routes a request has been through, and those of them that wait for a catch-all's guards.
const PROGRESS: unique symbol = Symbol.for('mimewise.progress');

type Routed = IncomingMessage & { [PROGRESS]?: { passed: Mount[]; waiting: Visit[] } };

const mountsByServer = new WeakMap<object, Mount[]>();

const isSocketRequest = ({ headers }: Routed): boolean => headers.upgrade?.toLowerCase() === 'websocket';

/** A route's value for this constraint is a test of the request. */
function constraintStorage(): object {
  const bitsByTest = new Map<(req: Routed) => boolean, number>();
  return {
    set: (test: (req: Routed) => boolean, bits: number) => bitsByTest.set(test, bits),
    get(req: Routed): number {
      let matching = 0;
      // While it builds the store, the router asks for a route's own value.
      if (typeof req !== 'function') for (const [test, bits] of bitsByTest) if (test(req)) matching |= bits;
      return matching;
    },
  };
}

function look({ handlers, prefix }: Mount, reply: FastifyReply, last: () => unknown): unknown {
  const { url, originalUrl, server } = reply.request;
  const { routerOptions, ignoreDuplicateSlashes } = server.initialConfig;
  const collapses = routerOptions?.ignoreDuplicateSlashes || ignoreDuplicateSlashes;
  const routed = collapses ? decodedForRouting(url).replace(/\/+/g, '/') : decodedForRouting(url);
  const address = addressAtDepth(originalUrl, routed, prefix.length);
  return handlers.reduceRight<() => unknown>((next, handler) => () => handler(reply, address, next), last)();
}

/** Lets each mount look for a file. It answers on the latest reply, unless that lacks the hooks of its scope. */
function serve([visit, ...others]: Visit[], latest: FastifyReply, last: () => unknown): unknown {
  if (!visit) return last();
  const [mount, own = latest] = visit;
  const next = (): unknown => serve(others, latest, last);
  if (own === latest || (!latest.request.is404 && isWithin(latest.server, mount.scope)))
    return look(mount, latest, next);
  for (const [name, value] of Object.entries(latest.getHeaders()))
    if (!own.hasHeader(name)) own.header(name, value);
  const leave = (): unknown => {
    own.hijack();
    return next() ?? latest;
  };
  // A handler that returns its reply is waited for until the response is over.
  return look(mount, own, leave) ?? latest;
}

/** The handler of a mount's own route. */
function handle(mount: Mount, reply: FastifyReply): unknown {
  const { method, url, originalUrl, headers } = reply.request;
  const { scope, options } = mount;
  const req: Routed = reply.request.raw;
  const { passed, waiting } = req[PROGRESS] ?? { passed: [], waiting: [] };
  req[PROGRESS] = { passed: [...passed, mount], waiting };
  waiting.push([mount, reply]);

  function hasOtherRoute(): boolean {
    // The app's own strategies cannot be asked, so their constraints are taken to match.
    const constraints = Object.assign({}, ...catchAllsOver(mount, method).map((route) => route.constraints), {
      host: headers.host ?? headers[':authority'],
      version: options.constraints?.version && headers['accept-version'],
      mimewise: req,
    });
    return Boolean(scope.findRoute({ method, url, constraints }));
  }
  function routeAgain(): FastifyReply {
    req.url = originalUrl;
    scope.routing(req, reply.raw);
    return reply;
  }
  function leaveToApp(): void {
    const path = segmentsOf(decodedForRouting(url));
    // Such a plugin may have a not-found handler of its own, which only the router can find.
    const isInOtherPlugin = [...routesOf(scope).prefixes]
      .map(segmentsOf)
      .some((other) => other.length > segmentsOf(scope.prefix).length && mayLieBelow(path, other));
    if (!isInOtherPlugin && !hasOtherRoute()) return void reply.callNotFound();
    reply.hijack();
    routeAgain();
  }
  if (waiting.some(([{ yields }]) => yields.has(method)) && hasOtherRoute()) return routeAgain();
  return serve(waiting.splice(0), reply, leaveToApp);
}

/** Once all routes are there, settles how a mount shares its requests with the app's catch-alls. */
function arrange(mount: Mount, mounts: Mount[]): void {
  const isPlain = ({ options }: Mount): boolean => !options.constraints;
  for (const method of mount.methods) {
    const routes = catchAllsOver(mount, method);
    const unseen = unseenCatchAll(mount, method);
    // Under `exposeHeadRoutes: false`, a HEAD could not be put through the guards of GET.
    const lacksGuard =
      method === 'HEAD' &&
      routes.length === 0 &&
      catchAllsOver(mount, 'GET').some((route) => mayGuard(route, mount));
    if (
      unseen ||
      lacksGuard ||
      (isPlain(mount) && routes.some((route) => !route.constraints && canServeFor(route, mount)))
    )
      mount.yields.set(method, 'at once');
    else if (routes.some((route) => mayGuard(route, mount))) mount.yields.set(method, 'after hooks');
    if (unseen && method === 'GET')
      process.emitWarning(
        `mimewise: the route ${unseen} keeps all its requests, and staticAssets gets none. Import 'mimewise/fastify' before that route is declared`,
      );
  }
  const table = routesOf(mount.scope);
  const intercepting =
    (served: Mount[]): Intercept =>
    (reply, next) => {
      const { passed = [], waiting = [] } = (reply.request.raw as Routed)[PROGRESS] ?? {};
      const fresh = served.filter((other) => !passed.includes(other)).map((other): Visit => [other]);
      return serve([...waiting.splice(0), ...fresh], reply, next);
    };
  for (const route of table.routes)
    route.intercept = intercepting(mounts.filter((other) => isPlain(other) && canServeFor(route, other)));
  table.beforeNotFound = intercepting([]);
}

/** Gives a handler the requests below a prefix for which the app has no route, or only a catch-all. */
export function mount(
  scope: FastifyInstance,
  ownPrefix: string,
  methods: string[],
  options: OwnOptions,
  handler: Handler,
): void {
  const prefix = segmentsOf(`${scope.prefix}/${ownPrefix}`);
  const mounts = mountsByServer.get(scope.server) ?? [];
  mountsByServer.set(scope.server, mounts);
  const earlier = mounts.filter((other) =>
    isDeepStrictEqual([other.prefix, other.options], [prefix, options]),
  );
  const twin = earlier.find((other) => other.scope === scope && isDeepStrictEqual(other.methods, methods));
  if (twin) return void twin.handlers.push(handler);
  const added: Mount = { scope, prefix, options, methods, handlers: [handler], yields: new Map() };
  mounts.push(added);

  const { routes } = routesOf(scope);
  if (!scope.hasConstraintStrategy('mimewise'))
    scope.addConstraintStrategy({
      name: 'mimewise',
      storage: constraintStorage as never,
      deriveConstraint: (req) => req,
    });
  const addRoute = (url: string, wants: (mount: Mount, method: string) => boolean): void => {
    const takes = (other: Mount, req: Routed): boolean =>
      wants(other, req.method as string) && !req[PROGRESS]?.passed.includes(other);
    const mimewise = (req: Routed): boolean =>
      !isSocketRequest(req) && takes(added, req) && !earlier.some((other) => takes(other, req));
    // `hide` is for @fastify/swagger.
    const shared = {
      ...options,
      constraints: { ...options.constraints, mimewise },
      schema: { hide: true } as object,
    };
    const handler = named('staticAssets', (_request: unknown, reply: FastifyReply) => handle(added, reply));
    scope.route({ ...shared, method: [...methods], url, handler });
  };
  const below = ownPrefix.replace(/^\/*/, '/').replace(/\/*$/, '');
  addRoute(
    `${below}/*`,
    (other, method) => other.methods.includes(method) && other.yields.get(method) !== 'at once',
  );
  // The prefix without its slash, unless the app has a route there.
  let isTaken = false;
  if (prefix.length > 0 && !prefix.at(-1)?.includes(':') && (below !== '' || !scope.prefix.endsWith('/')))
    addRoute(below, (other, method) => !isTaken && other.methods.includes(method));
  scope.addHook('onReady', async () => {
    const url = `/${prefix.join('/')}`;
    const isAt = (route: { url: string }): boolean =>
      `/${segmentsOf(route.url).join('/')}` === url && !route.url.endsWith('/');
    isTaken =
      scope.hasRoute({ method: 'GET', url }) ||
      routes.some((route) => route.methods.includes('GET') && isAt(route));
    arrange(added, mounts);
  });
}
