// Which of the app's own wildcard routes guard a mount's files, besides the mount's own hooks.
import type { FastifyInstance } from 'fastify';
import { type AppRoute, hooksOf, isWrapped, routesOf } from './app-routes.ts';

/** Where files are served. */
export interface Place {
  scope: FastifyInstance;
  /** The segments of the whole prefix. */
  prefix: string[];
}

/**
 * Whose hooks a file needs besides its mount's. A catch-all with the mount's own pattern goes `first`, so that a miss
 * never meets the mount's hooks. Where a catch-all's guards cannot be run, the mount is `closed` and sends no file.
 */
export type Guarding =
  { by: 'own hooks' } | { by: 'catch-all'; first?: AppRoute | undefined } | { by: 'closed'; why?: string };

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
export const isWithin = (scope: object, outer: object): boolean =>
  scope === outer || Object.prototype.isPrototypeOf.call(outer, scope);

const hasSamePattern = ({ url }: AppRoute, { prefix }: Place): boolean =>
  segmentsOf(url).join('/') === [...prefix, '*'].join('/');

/** The mount's own wildcard route. */
export function ownRouteOf(place: Place): AppRoute | undefined {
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

/** Whether a catch-all may have a guard that the mount's own route lacks. A wider one in another plugin has no say. */
function mayGuard(route: AppRoute, place: Place): boolean {
  if (route.isSocket) return false;
  if (!isWithin(place.scope, route.scope))
    return isWithin(route.scope, place.scope) || hasSamePattern(route, place);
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
      by: catchAllsOver(place, 'GET').some((route) => mayGuard(route, place)) ? 'closed' : 'own hooks',
    };
  const alike = routes.filter((route) => !route.isSocket && hasSamePattern(route, place));
  const guards = routes.filter((route) => alike.includes(route) || mayGuard(route, place));
  const unreachable = guards.find((route) => isWrapped(route) && !isWrapped(route.twin));
  if (unreachable)
    return closedBy(
      unreachable.url,
      'An onRoute hook has wrapped that very handler, perhaps in a login check. Add the check as a preHandler instead',
    );
  // With a constraint on either, only the router knows whether they get the same requests.
  const isPlain = (route: AppRoute | undefined): boolean =>
    Object.keys(route?.options.constraints ?? {}).every((name) => name === 'mimewise');
  const first = isPlain(ownRouteOf(place)) && alike.every(isPlain) ? alike[0] : undefined;
  return guards.length > 0 ? { by: 'catch-all', first } : { by: 'own hooks' };
}
