// Takes a request through the mounts. A mount sends a file only after the hooks of its own route have run. If a
// catch-all guards it too, the request is routed twice, and the file is sent once it has passed both routes' hooks.
import type { IncomingMessage } from 'node:http';
import { type Address, addressAtDepth, decodedForRouting, isPending } from '@mimewise/http/adapter';
import type { FastifyReply, RouteOptions } from 'fastify';
import { type AppRoute, routesOf } from './app-routes.ts';
import {
  catchAllsOver,
  type Guarding,
  isWithin,
  type MountPoint,
  mayLieBelow,
  ownRouteOf,
  segmentsOf,
} from './catch-alls.ts';
import { copyHeaders, sendError } from './replies.ts';
import { runWrappers } from './wrapped-handlers.ts';

type Next = () => Promise<void> | undefined;

/** The file server of one `staticAssets` call. Both methods throw or reject with errors meant for the app's handler. */
export interface Handler {
  /** Sends a file, or calls `next` to leave the request to the app. */
  serve(reply: FastifyReply, address: Address, next: Next): ReturnType<Next>;
  /** Whether `serve` would answer. It sends nothing. */
  finds(reply: FastifyReply, address: Address): boolean | Promise<boolean>;
}

/** All the `staticAssets` that are registered in one scope with the same prefix and route options. */
export interface Mount extends MountPoint {
  options: Pick<RouteOptions, 'constraints' | 'logLevel' | 'logSerializers'>;
  methods: string[];
  handlers: Handler[];
  /** How the files are guarded, by method (GET and HEAD). */
  guarding: Map<string, Guarding>;
}

/** A catch-all whose guards the request has passed. `resume` continues towards its handler. */
interface PassedCatchAll {
  route: AppRoute;
  reply: FastifyReply;
  resume: () => void;
}

/** What has happened to a request so far. It is kept on the raw request, which survives being routed again. */
interface RoutingState {
  /** The mounts whose routes have run, or that are known to have no file. */
  passed: Mount[];
  /** The mounts that have yet to look for a file, each with the reply of its own route. */
  waiting: [Mount, FastifyReply][];
  /** Set while a catch-all that ran first is passing the request on to `mount`. */
  referral?: (PassedCatchAll & { mount: Mount }) | undefined;
  /** Whether the path is under a closed mount, in which case no wider mount may send those files either. */
  isClosed: boolean;
}

const ROUTING_STATE: unique symbol = Symbol.for('mimewise.progress.2');

type Routed = IncomingMessage & { [ROUTING_STATE]?: RoutingState };

function routingStateOf({ request }: FastifyReply): RoutingState {
  const raw: Routed = request.raw;
  raw[ROUTING_STATE] ??= { passed: [], waiting: [], isClosed: false };
  return raw[ROUTING_STATE];
}

/** Returns the catch-all that must run before a mount's wildcard route, if there is one. */
function catchAllBefore({ guarding }: Mount, method: string | undefined): AppRoute | undefined {
  return (guarding.get(method as string) as { first?: AppRoute } | undefined)?.first;
}

/**
 * Whether the router may give a request to a route of this mount. A catch-all may have to run before its wildcard
 * route.
 */
export function isOpenTo(mount: Mount, req: Routed, isWildcard: boolean): boolean {
  const state = req[ROUTING_STATE];
  if (state?.isClosed || state?.passed.includes(mount)) return false;
  return !isWildcard || !catchAllBefore(mount, req.method) || state?.referral?.mount === mount;
}

/**
 * Returns the request's address below a mount. Returns undefined for a GET or HEAD with an absolute-form target, such
 * as `http://host/admin/a.txt`, which would bypass a hook that tests `request.url`.
 */
function addressInMount({ prefix }: Mount, { request }: FastifyReply): Address | undefined {
  const { method, url, originalUrl, server } = request;
  if (!url.startsWith('/') && (method === 'GET' || method === 'HEAD')) return undefined;
  const { routerOptions, ignoreDuplicateSlashes } = server.initialConfig;
  const collapsesSlashes = routerOptions?.ignoreDuplicateSlashes || ignoreDuplicateSlashes;
  const routed = collapsesSlashes ? decodedForRouting(url).replace(/\/+/g, '/') : decodedForRouting(url);
  return addressAtDepth(originalUrl, routed, prefix.length);
}

/** Runs a step, and passes whatever it throws or rejects with to the reply's error handler. */
function runOrSendError(reply: FastifyReply, step: Next): void {
  try {
    step()?.catch((error) => sendError(reply, error));
  } catch (error) {
    sendError(reply, error);
  }
}

/** Tries a mount's handlers in order, and calls `onMiss` if none has a file. */
function serveFromMount(mount: Mount, reply: FastifyReply, onMiss: () => void): void {
  const address = addressInMount(mount, reply);
  const chain =
    (next: Next, handler: Handler): Next =>
    () =>
      address ? handler.serve(reply, address, next) : next();
  runOrSendError(
    reply,
    mount.handlers.reduceRight(chain, () => void onMiss()),
  );
}

/**
 * Whether a catch-all has the mount's `onSend` hooks as well as its own. If so, its reply sends the file, because its
 * own `onSend` hooks may finish what its guards began.
 */
function hasAllSendHooks({ scope, options }: AppRoute, mount: Mount): boolean {
  const count = (route: RouteOptions | undefined): number => [route?.onSend ?? []].flat().length;
  return isWithin(scope, mount.scope) && count(options) >= count(ownRouteOf(mount)?.options);
}

/**
 * Lets each waiting mount look for a file, and calls `onMiss` if none has one. `latest` is the reply of the most recent
 * routing, and `route` is the catch-all that it belongs to, if any.
 */
export function serveWaiting(latest: FastifyReply, route: AppRoute | undefined, onMiss: () => void): void {
  const [mount, own] = routingStateOf(latest).waiting.shift() ?? [];
  if (!mount || !own) return void onMiss();
  const next = (): void => serveWaiting(latest, route, onMiss);
  if (own === latest) return void serveFromMount(mount, own, next);
  const [sent, other] = route && hasAllSendHooks(route, mount) ? [latest, own] : [own, latest];
  const restoreHeaders = copyHeaders(other, sent);
  serveFromMount(mount, sent, () => {
    restoreHeaders();
    own.hijack();
    next();
  });
}

function findsFile(mount: Mount, reply: FastifyReply, handlers = mount.handlers): boolean | Promise<boolean> {
  const [address, [first, ...others]] = [addressInMount(mount, reply), handlers];
  if (!address || !first) return false;
  const found = first.finds(reply, address);
  const orOthers = (isFound: boolean): boolean | Promise<boolean> =>
    isFound || findsFile(mount, reply, others);
  return isPending(found) ? found.then(orOthers) : orOthers(found);
}

/** The last `preHandler` of a catch-all. It calls `done`, which runs the app's handler, only if no mount has a file. */
export function beforeCatchAll(
  route: AppRoute,
  mounts: Mount[],
  reply: FastifyReply,
  done: () => void,
): void {
  const state = routingStateOf(reply);
  const { method } = reply.request;
  function referToMount(): void {
    const mount = mounts.find(
      (each) => catchAllBefore(each, method) === route && !state.passed.includes(each),
    );
    if (!mount || state.isClosed) return void done();
    const refer = (isFound: boolean): undefined => {
      if (!isFound) {
        state.passed.push(mount);
        return void referToMount();
      }
      state.referral = { mount, route, reply, resume: referToMount };
      return void runWrappers(route, reply, () => routeAgain(mount, reply));
    };
    runOrSendError(reply, () => {
      const found = findsFile(mount, reply);
      return isPending(found) ? found.then(refer) : refer(found);
    });
  }
  // A referral that is still set means that the router sent the request back here instead of to that mount.
  if (state.referral) state.passed.push(state.referral.mount);
  state.referral = undefined;
  if (state.waiting.length === 0) referToMount();
  else runWrappers(route, reply, () => serveWaiting(reply, route, referToMount));
}

/**
 * Returns the parameters of the route that would match if the request were routed again, or undefined if none would.
 */
function nextRouteOf(
  mount: Mount,
  { method, url, headers, raw }: FastifyReply['request'],
): object | undefined {
  // The app's custom constraint strategies cannot be called from here, so their constraints are assumed to match.
  const constraints = Object.assign(
    {},
    ...catchAllsOver(mount, method).map((route) => route.options.constraints),
    {
      host: headers.host ?? headers[':authority'],
      version: mount.options.constraints?.version && headers['accept-version'],
      mimewise: raw,
    },
  );
  return mount.scope.findRoute({ method, url, constraints })?.params;
}

function routeAgain({ scope }: Mount, { request, raw }: FastifyReply): void {
  request.raw.url = request.originalUrl;
  scope.routing(request.raw, raw);
}

/** Hands a request for which there is no file to the app's next matching route, or to its not-found handler. */
function leaveToApp(mount: Mount, reply: FastifyReply): void {
  const path = segmentsOf(decodedForRouting(reply.request.url));
  // A plugin with a longer prefix may have its own not-found handler, which only the router can find.
  const isInOtherPlugin = [...routesOf(mount.scope).prefixes]
    .map(segmentsOf)
    .some((other) => other.length > segmentsOf(mount.scope.prefix).length && mayLieBelow(path, other));
  if (!isInOtherPlugin && !nextRouteOf(mount, reply.request)) return void reply.callNotFound();
  reply.hijack();
  routeAgain(mount, reply);
}

/** The handler of a mount's own route. It returns the reply, which makes Fastify wait until the response has ended. */
export function handle(mount: Mount, reply: FastifyReply): FastifyReply {
  const { method } = reply.request;
  const state = routingStateOf(reply);
  const referral = state.referral?.mount === mount ? state.referral : undefined;
  state.passed.push(mount);
  state.referral = undefined;
  state.isClosed = mount.guarding.get(method)?.by === 'closed';
  if (state.isClosed) for (const [, earlier] of state.waiting.splice(0)) earlier.hijack();
  else state.waiting.push([mount, reply]);
  const isGuarded = state.waiting.some(([{ guarding }]) => guarding.get(method)?.by === 'catch-all');
  if (referral) serveWaiting(referral.reply, referral.route, referral.resume);
  // The request is routed again for its guards only if a catch-all is next. If a route with parameters is next, the
  // catch-all would not have seen the request even without the mount.
  else if (isGuarded && '*' in (nextRouteOf(mount, reply.request) ?? {})) routeAgain(mount, reply);
  else serveWaiting(reply, undefined, () => leaveToApp(mount, reply));
  return reply;
}
