// Works out which of the app's wildcard routes (catch-alls) guard a mount's files. A guard is a hook or a handler
// wrapper, such as a login check, that would have seen the request if the mount were not there.
import type { FastifyInstance } from 'fastify';
import { type AppRoute, hooksOf, isWrapped, routesOf } from './app-routes.ts';

/** The plugin scope and URL prefix at which a `staticAssets` is registered. */
export interface MountPoint {
  scope: FastifyInstance;
  /** The segments of the whole prefix. */
  prefix: string[];
}

/**
 * Which hooks a request must pass, besides the mount's own, before a file is sent. A catch-all with the same pattern as
 * the mount runs `first`, so that a request for a missing file never reaches the mount's hooks. If a catch-all's guards
 * cannot be run, the mount is `closed` and sends no files.
 */
export type Guarding =
  { by: 'own hooks' } | { by: 'catch-all'; first?: AppRoute | undefined } | { by: 'closed'; why?: string };

/** Splits a route's path into segments, and reduces each named parameter to `:`. */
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

/** Whether `scope` is `outer` or one of its descendants, and so inherits its hooks. */
export const isWithin = (scope: object, outer: object): boolean =>
  scope === outer || Object.prototype.isPrototypeOf.call(outer, scope);

const hasSamePattern = ({ url }: AppRoute, { prefix }: MountPoint): boolean =>
  segmentsOf(url).join('/') === [...prefix, '*'].join('/');

/** Returns the wildcard route that was declared for a mount. */
export function ownRouteOf(point: MountPoint): AppRoute | undefined {
  return routesOf(point.scope).ownRoutes.find(
    (own) => own.scope === point.scope && hasSamePattern(own, point),
  );
}

/** Whether a route is a catch-all that would get a mount's requests if the mount were not there. */
export function isCatchAllOver({ url }: AppRoute, { prefix }: MountPoint): boolean {
  return url.endsWith('*') && mayLieBelow(prefix, segmentsOf(url.slice(0, -1)));
}

/** Returns the catch-alls that cover a mount, for one method. */
export function catchAllsOver(point: MountPoint, method: string): AppRoute[] {
  return routesOf(point.scope).routes.filter(
    (route) => route.methods.includes(method) && isCatchAllOver(route, point),
  );
}

/**
 * Whether a catch-all may have a guard that the mount's own route lacks. One with a wider pattern in an unrelated
 * plugin does not count.
 */
function mayGuard(route: AppRoute, point: MountPoint): boolean {
  if (route.isSocket) return false;
  if (!isWithin(point.scope, route.scope))
    return isWithin(route.scope, point.scope) || hasSamePattern(route, point);
  // Hooks that `onRoute` adds to every route, such as a rate limit, are on the mount's route too, so they do not count.
  const own = ownRouteOf(point);
  const appHooks = hooksOf(route.options).length - Number(route.hasOurHook);
  const hasMoreHooks = appHooks > (own ? hooksOf(own.options).length : 0);
  return route.hasGuards || hasMoreHooks || (isWrapped(route) && !isWrapped(own));
}

/** Returns the URL of a catch-all that was declared before this module was loaded, so that its hooks are unknown. */
function unseenCatchAll(point: MountPoint, method: string): string | undefined {
  const { scope, prefix } = point;
  const seen = catchAllsOver(point, method).map(({ url }) => `/${segmentsOf(url).join('/')}`);
  return [...prefix, '']
    .map((_, depth) => `/${[...prefix.slice(0, depth), '*'].join('/')}`)
    .find((url) => !seen.includes(url) && scope.hasRoute({ method, url }));
}

/** Returns how a mount's files are guarded for a method. All routes must have been declared by then. */
export function guardingOf(point: MountPoint, method: string): Guarding {
  const closedBy = (url: string, advice: string): Guarding => ({
    by: 'closed',
    why: `the route ${url} keeps all its requests, and staticAssets gets none. ${advice}`,
  });
  const unseen = unseenCatchAll(point, method);
  if (unseen) return closedBy(unseen, "Import 'mimewise/fastify' before that route is declared");
  const routes = catchAllsOver(point, method);
  // Under `exposeHeadRoutes: false`, a HEAD cannot be put through the guards of GET.
  if (method === 'HEAD' && routes.length === 0)
    return {
      by: catchAllsOver(point, 'GET').some((route) => mayGuard(route, point)) ? 'closed' : 'own hooks',
    };
  const samePattern = routes.filter((route) => !route.isSocket && hasSamePattern(route, point));
  const guards = routes.filter((route) => samePattern.includes(route) || mayGuard(route, point));
  const unreachable = guards.find((route) => isWrapped(route) && !isWrapped(route.stubRoute));
  if (unreachable)
    return closedBy(
      unreachable.url,
      'An onRoute hook has wrapped that very handler, perhaps in a login check. Add the check as a preHandler instead',
    );
  // With a constraint on either, only the router knows whether they get the same requests.
  const isUnconstrained = (route: AppRoute | undefined): boolean =>
    Object.keys(route?.options.constraints ?? {}).every((name) => name === 'mimewise');
  const first =
    isUnconstrained(ownRouteOf(point)) && samePattern.every(isUnconstrained) ? samePattern[0] : undefined;
  return guards.length > 0 ? { by: 'catch-all', first } : { by: 'own hooks' };
}
