// Which of the app's own wildcard routes guard a mount's files, besides the mount's own hooks.
import type { FastifyInstance } from 'fastify';
import { type AppRoute, hooksOf, routesOf } from './app-routes.ts';

/** Where files are served. */
export interface Place {
  scope: FastifyInstance;
  /** The segments of the whole prefix. */
  prefix: string[];
}

/**
 * What a request needs after the mount's own hooks: nothing, or a catch-all's hooks too. Where those cannot be run
 * without its handler, the mount is `closed` and sends no file.
 */
export type Guarding = { by: 'own hooks' } | { by: 'catch-all' } | { by: 'closed'; why?: string };

/** The segments of a route's path, with no parameter's name. */
export function segmentsOf(pattern: string): string[] {
  return pattern.split('/').flatMap((part) => (part ? part.replace(/^:\w+$/, ':') : []));
}

/** Whether a path or a prefix may lie below a pattern. */
export function mayLieBelow(segments: string[], pattern: string[]): boolean {
  return pattern.every((part, at) => {
    const segment = segments[at]?.toLowerCase();
    return segment && (`${part}${segment}`.includes(':') || segment.startsWith(part.toLowerCase()));
  });
}

/** Whether `scope` has all the hooks of `outer`. */
const isWithin = (scope: object, outer: object): boolean =>
  scope === outer || Object.prototype.isPrototypeOf.call(outer, scope);

const hasSamePattern = ({ url }: AppRoute, { prefix }: Place): boolean =>
  segmentsOf(url).join('/') === [...prefix, '*'].join('/');

const isWrapped = (route: AppRoute | undefined): boolean => route?.options.handler !== route?.handler;

function ownRouteOf(place: Place): AppRoute | undefined {
  return routesOf(place.scope).ownRoutes.find(
    (own) => own.scope === place.scope && hasSamePattern(own, place),
  );
}

/** Whether a route is a catch-all that would get a mount's requests if the mount were not there. */
export function isCatchAllOver({ url }: AppRoute, { prefix }: Place): boolean {
  return url.endsWith('*') && mayLieBelow(prefix, segmentsOf(url.slice(0, -1)));
}

/** All such routes for a method. */
export function catchAllsOver(place: Place, method: string): AppRoute[] {
  return routesOf(place.scope).routes.filter(
    (route) => route.methods.includes(method) && isCatchAllOver(route, place),
  );
}

/** Whether a catch-all has a say in the mount's files. A wider one in another plugin has none. */
function mayGuard(route: AppRoute, place: Place): boolean {
  if (route.isSocket) return false;
  if (hasSamePattern(route, place)) return true;
  if (!isWithin(place.scope, route.scope)) return isWithin(route.scope, place.scope);
  // What `onRoute` gives every route, such as a rate limit, the mount has too.
  const own = ownRouteOf(place);
  const appHooks = hooksOf(route.options).length - Number(route.hasOurHook);
  const hasMoreHooks = appHooks > (own ? hooksOf(own.options).length : 0);
  return route.hasGuards || hasMoreHooks || (isWrapped(route) && !isWrapped(own));
}

/** A catch-all that was declared before this module was loaded, so that its hooks cannot be reached. */
function unseenCatchAll(place: Place, method: string): string | undefined {
  const { scope, prefix } = place;
  const seen = catchAllsOver(place, method).map(({ url }) => `/${segmentsOf(url).join('/')}`);
  return [...prefix, '']
    .map((_, depth) => `/${[...prefix.slice(0, depth), '*'].join('/')}`)
    .find((url) => !seen.includes(url) && scope.hasRoute({ method, url }));
}

/** How a mount's files are guarded for a method, once all routes are declared. */
export function guardingOf(place: Place, method: string): Guarding {
  const closedBy = (url: string, advice: string): Guarding => ({
    by: 'closed',
    why: `the route ${url} keeps all its requests, and staticAssets gets none. ${advice}`,
  });
  const unseen = unseenCatchAll(place, method);
  if (unseen) return closedBy(unseen, "Import 'mimewise/fastify' before that route is declared");
  const routes = catchAllsOver(place, method);
  // Under `exposeHeadRoutes: false`, a HEAD cannot be put through the guards of GET.
  if (method === 'HEAD' && routes.length === 0)
    return {
      by: catchAllsOver(place, 'GET').some((route) => mayGuard(route, place) && route.hasGuards)
        ? 'closed'
        : 'own hooks',
    };
  const guards = routes.filter((route) => mayGuard(route, place));
  // @fastify/websocket wraps every handler that is declared after it, and guards nothing.
  const wrapped = guards.find((route) => isWrapped(route) && !route.scope.hasDecorator('websocketServer'));
  if (wrapped && !isWrapped(ownRouteOf(place)))
    return closedBy(
      wrapped.url,
      'An onRoute hook has wrapped its handler, perhaps in a login check. Add that check as a preHandler instead',
    );
  return { by: guards.length > 0 ? 'catch-all' : 'own hooks' };
}
