// One request's way through the mounts. A mount sends a file only after its own route has run. If a catch-all guards
// it too, the request is routed twice, and the file is sent once the hooks of both routes have let it through.
import type { IncomingMessage } from 'node:http';
import { type Address, addressAtDepth, decodedForRouting, isPending } from '@mimewise/http/adapter';
import type { FastifyReply, RouteOptions } from 'fastify';
import { type AppRoute, routesOf } from './app-routes.ts';
import {
  catchAllsOver,
  type Guarding,
  isWithin,
  mayLieBelow,
  ownRouteOf,
  type Place,
  segmentsOf,
} from './catch-alls.ts';
import { copyHeaders, sendError } from './replies.ts';
import { throughWrappers } from './wrapped-handlers.ts';

type Next = () => Promise<void> | undefined;

/** One `staticAssets`. Both functions throw or reject with an error for the app. */
export interface Handler {
  /** Sends a file, or calls `next` to leave the request to the app. */
  serve(reply: FastifyReply, address: Address, next: Next): ReturnType<Next>;
  /** Whether `serve` would answer. It sends nothing. */
  finds(reply: FastifyReply, address: Address): boolean | Promise<boolean>;
}

/** The `staticAssets` of one scope and prefix. */
export interface Mount extends Place {
  options: Pick<RouteOptions, 'constraints' | 'logLevel' | 'logSerializers'>;
  methods: string[];
  handlers: Handler[];
  /** For GET and HEAD. */
  guarding: Map<string, Guarding>;
}

/** A catch-all whose guards have let the request through, and the way on to its handler. */
interface PassedCatchAll {
  route: AppRoute;
  reply: FastifyReply;
  resume: () => void;
}

interface Progress {
  /** The mounts whose routes have run, or that are known to have no file. */
  passed: Mount[];
  /** Those that have yet to look for a file, with the replies of their routes. */
  waiting: [Mount, FastifyReply][];
  /** A catch-all that went first has sent the request on to this mount. */
  referral?: (PassedCatchAll & { mount: Mount }) | undefined;
  /** A closed mount has the path, so no wider one may send its files. */
  isClosed: boolean;
}

const PROGRESS: unique symbol = Symbol.for('mimewise.progress.2');

type Routed = IncomingMessage & { [PROGRESS]?: Progress };

function progressOf({ request }: FastifyReply): Progress {
  const raw: Routed = request.raw;
  raw[PROGRESS] ??= { passed: [], waiting: [], isClosed: false };
  return raw[PROGRESS];
}

function catchAllBefore({ guarding }: Mount, method: string | undefined): AppRoute | undefined {
  return (guarding.get(method as string) as { first?: AppRoute } | undefined)?.first;
}

/** Whether the router may give a request to a route of this mount. A catch-all may go before its wildcard route. */
export function isOpenTo(mount: Mount, req: Routed, isWildcard: boolean): boolean {
  const progress = req[PROGRESS];
  if (progress?.isClosed || progress?.passed.includes(mount)) return false;
  return !isWildcard || !catchAllBefore(mount, req.method) || progress?.referral?.mount === mount;
}

/** Undefined for a target such as `http://host/admin/a.txt`, which would get past a hook that tests `request.url`. */
function addressIn({ prefix }: Mount, { request }: FastifyReply): Address | undefined {
  const { method, url, originalUrl, server } = request;
  if (!url.startsWith('/') && (method === 'GET' || method === 'HEAD')) return undefined;
  const { routerOptions, ignoreDuplicateSlashes } = server.initialConfig;
  const collapses = routerOptions?.ignoreDuplicateSlashes || ignoreDuplicateSlashes;
  const routed = collapses ? decodedForRouting(url).replace(/\/+/g, '/') : decodedForRouting(url);
  return addressAtDepth(originalUrl, routed, prefix.length);
}

/** Runs a step whose failure goes to the reply's error handler. */
function attempt(reply: FastifyReply, step: Next): void {
  try {
    step()?.catch((error) => sendError(reply, error));
  } catch (error) {
    sendError(reply, error);
  }
}

function look(mount: Mount, reply: FastifyReply, last: () => void): void {
  const address = addressIn(mount, reply);
  const chain =
    (next: Next, handler: Handler): Next =>
    () =>
      address ? handler.serve(reply, address, next) : next();
  attempt(
    reply,
    mount.handlers.reduceRight(chain, () => void last()),
  );
}

/** The catch-all's `onSend` hooks may finish what its guards began, so its reply is used if it has the mount's too. */
function hasAllSendHooks({ scope, options }: AppRoute, mount: Mount): boolean {
  const count = (route: RouteOptions | undefined): number => [route?.onSend ?? []].flat().length;
  return isWithin(scope, mount.scope) && count(options) >= count(ownRouteOf(mount)?.options);
}

/** Lets each waiting mount look for a file, and calls `last` if none has one. `latest` is the reply to go on with. */
export function serveWaiting(latest: FastifyReply, route: AppRoute | undefined, last: () => void): void {
  const [mount, own] = progressOf(latest).waiting.shift() ?? [];
  if (!mount || !own) return void last();
  const next = (): void => serveWaiting(latest, route, last);
  if (own === latest) return void look(mount, own, next);
  const [sent, other] = route && hasAllSendHooks(route, mount) ? [latest, own] : [own, latest];
  const takeBack = copyHeaders(other, sent);
  look(mount, sent, () => {
    takeBack();
    own.hijack();
    next();
  });
}

function findsFile(mount: Mount, reply: FastifyReply, handlers = mount.handlers): boolean | Promise<boolean> {
  const [address, [first, ...others]] = [addressIn(mount, reply), handlers];
  if (!address || !first) return false;
  const found = first.finds(reply, address);
  const orOthers = (isFound: boolean): boolean | Promise<boolean> =>
    isFound || findsFile(mount, reply, others);
  return isPending(found) ? found.then(orOthers) : orOthers(found);
}

/** The last hook of a catch-all. It calls `done`, which leads to the handler, only if no mount has a file. */
export function beforeCatchAll(
  route: AppRoute,
  mounts: Mount[],
  reply: FastifyReply,
  done: () => void,
): void {
  const progress = progressOf(reply);
  const { method } = reply.request;
  function referToMount(): void {
    const mount = mounts.find(
      (each) => catchAllBefore(each, method) === route && !progress.passed.includes(each),
    );
    if (!mount || progress.isClosed) return void done();
    const refer = (isFound: boolean): undefined => {
      if (!isFound) {
        progress.passed.push(mount);
        return void referToMount();
      }
      progress.referral = { mount, route, reply, resume: referToMount };
      return void throughWrappers(route, reply, () => routeAgain(mount, reply));
    };
    attempt(reply, () => {
      const found = findsFile(mount, reply);
      return isPending(found) ? found.then(refer) : refer(found);
    });
  }
  // The request has come back here instead of reaching that mount.
  if (progress.referral) progress.passed.push(progress.referral.mount);
  progress.referral = undefined;
  if (progress.waiting.length === 0) referToMount();
  else throughWrappers(route, reply, () => serveWaiting(reply, route, referToMount));
}

/** The parameters of the route that the request would get next; undefined if there is none. */
function nextRouteOf(
  mount: Mount,
  { method, url, headers, raw }: FastifyReply['request'],
): object | undefined {
  // The app's own strategies cannot be asked, so their constraints are taken to match.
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

function leaveToApp(mount: Mount, reply: FastifyReply): void {
  const path = segmentsOf(decodedForRouting(reply.request.url));
  // Such a plugin may have a not-found handler of its own, which only the router can find.
  const isInOtherPlugin = [...routesOf(mount.scope).prefixes]
    .map(segmentsOf)
    .some((other) => other.length > segmentsOf(mount.scope.prefix).length && mayLieBelow(path, other));
  if (!isInOtherPlugin && !nextRouteOf(mount, reply.request)) return void reply.callNotFound();
  reply.hijack();
  routeAgain(mount, reply);
}

/** The handler of a mount's own route. It returns the reply, for which Fastify waits until the response is over. */
export function handle(mount: Mount, reply: FastifyReply): FastifyReply {
  const { method } = reply.request;
  const progress = progressOf(reply);
  const referral = progress.referral?.mount === mount ? progress.referral : undefined;
  progress.passed.push(mount);
  progress.referral = undefined;
  progress.isClosed = mount.guarding.get(method)?.by === 'closed';
  if (progress.isClosed) for (const [, earlier] of progress.waiting.splice(0)) earlier.hijack();
  else progress.waiting.push([mount, reply]);
  const isGuarded = progress.waiting.some(([{ guarding }]) => guarding.get(method)?.by === 'catch-all');
  if (referral) serveWaiting(referral.reply, referral.route, referral.resume);
  // A route with parameters that comes before the catch-all would have had the request without the mount.
  else if (isGuarded && '*' in (nextRouteOf(mount, reply.request) ?? {})) routeAgain(mount, reply);
  else serveWaiting(reply, undefined, () => leaveToApp(mount, reply));
  return reply;
}
