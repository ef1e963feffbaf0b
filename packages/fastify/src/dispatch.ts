// One request's way through the mounts. A mount looks for a file only after its own route has run, and always answers
// on that route's reply. If a catch-all guards it too, the request is first routed again, up to that route's handler.
import type { IncomingMessage } from 'node:http';
import { types } from 'node:util';
import { type Address, addressAtDepth, decodedForRouting } from '@mimewise/http/adapter';
import type { FastifyReply, RouteOptions } from 'fastify';
import { routesOf } from './app-routes.ts';
import { catchAllsOver, type Guarding, mayLieBelow, type Place, segmentsOf } from './catch-alls.ts';

type Next = () => Promise<void> | undefined;

/** Sends a file, or calls `next` to leave the request to the app. It throws or rejects with an error for the app. */
export type Handler = (reply: FastifyReply, address: Address, next: Next) => ReturnType<Next>;

/** The `staticAssets` of one scope and prefix. */
export interface Mount extends Place {
  options: Pick<RouteOptions, 'constraints' | 'logLevel' | 'logSerializers'>;
  methods: string[];
  handlers: Handler[];
  /** For GET and HEAD. */
  guarding: Map<string, Guarding['by']>;
}

interface Progress {
  /** The mounts whose routes have run. */
  passed: Mount[];
  /** Those of them that have yet to look for a file, with the replies of their routes. */
  waiting: [Mount, FastifyReply][];
  /** A closed mount has the path, so no wider one may send its files. */
  isClosed: boolean;
}

const PROGRESS: unique symbol = Symbol.for('mimewise.progress.2');

type Routed = IncomingMessage & { [PROGRESS]?: Progress };

/** Whether the router may still give a request to this mount's route. */
export function isOpenTo(mount: Mount, req: Routed): boolean {
  const progress = req[PROGRESS];
  return !progress || !(progress.isClosed || progress.passed.includes(mount));
}

function look({ handlers, prefix }: Mount, reply: FastifyReply, last: () => void): void {
  const { url, originalUrl, server } = reply.request;
  // A target such as `http://host/admin/a.txt` would get past a hook that tests `request.url`.
  if (!url.startsWith('/')) return void last();
  const { routerOptions, ignoreDuplicateSlashes } = server.initialConfig;
  const collapses = routerOptions?.ignoreDuplicateSlashes || ignoreDuplicateSlashes;
  const routed = collapses ? decodedForRouting(url).replace(/\/+/g, '/') : decodedForRouting(url);
  const address = addressAtDepth(originalUrl, routed, prefix.length);
  const first = handlers.reduceRight<Next>(
    (next, handler) => () => handler(reply, address, next),
    () => void last(),
  );
  // Fastify would send any other value as the body.
  const fail = (error: unknown): void =>
    void reply.send(types.isNativeError(error) ? error : new Error(String(error)));
  try {
    first()?.catch(fail);
  } catch (error) {
    fail(error);
  }
}

/** A later route's hooks have set these, and what they say of caching or cookies holds for the file too. */
function copyHeaders(from: FastifyReply, to: FastifyReply): void {
  for (const [name, value] of Object.entries(from.getHeaders())) {
    const earlier = to.getHeader(name);
    if (value === earlier) continue;
    const merged = name === 'set-cookie' ? [...new Set([earlier ?? [], value].flat())] : value;
    to.removeHeader(name).header(name, merged);
  }
}

/** Lets each waiting mount look for a file, and calls `last` if none has one. `latest` is the current route's reply. */
export function serveWaiting(latest: FastifyReply, last: () => void): void {
  const [mount, own] = (latest.request.raw as Routed)[PROGRESS]?.waiting.shift() ?? [];
  if (!mount || !own) return void last();
  if (own !== latest) copyHeaders(latest, own);
  look(mount, own, () => {
    if (own !== latest) own.hijack();
    serveWaiting(latest, last);
  });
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
  const { method, raw } = reply.request;
  (raw as Routed)[PROGRESS] ??= { passed: [], waiting: [], isClosed: false };
  const progress = (raw as Routed)[PROGRESS] as Progress;
  progress.passed.push(mount);
  progress.isClosed = mount.guarding.get(method) === 'closed';
  if (progress.isClosed) for (const [, earlier] of progress.waiting.splice(0)) earlier.hijack();
  else progress.waiting.push([mount, reply]);
  const isGuarded = progress.waiting.some(([{ guarding }]) => guarding.get(method) === 'catch-all');
  // A route with parameters that comes before the catch-all would have had the request without the mount.
  if (isGuarded && '*' in (nextRouteOf(mount, reply.request) ?? {})) routeAgain(mount, reply);
  else serveWaiting(reply, () => leaveToApp(mount, reply));
  return reply;
}
