// How a mount stands to the app's own wildcard routes.
import type { FastifyInstance } from 'fastify';
import { type AppRoute, routesOf } from './app-routes.ts';

/** Where files are served. */
export interface Place {
  scope: FastifyInstance;
  /** The segments of the whole prefix. */
  prefix: string[];
}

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

/** Whether a catch-all is as good as the mount's own route, having its pattern and all its hooks. */
export function canServeFor(route: AppRoute, place: Place): boolean {
  return !route.isSocket && hasSamePattern(route, place) && isWithin(route.scope, place.scope);
}

/** The catch-alls that would get the mount's requests if it were not there. */
export function catchAllsOver({ scope, prefix }: Place, method: string): AppRoute[] {
  return routesOf(scope).routes.filter(
    ({ url, methods }) =>
      url.endsWith('*') && methods.includes(method) && mayLieBelow(prefix, segmentsOf(url.slice(0, -1))),
  );
}

/** Whether a catch-all may have a guard that the mount's own route lacks. A wider one in another plugin has no say. */
export function mayGuard(route: AppRoute, place: Place): boolean {
  if (route.isSocket) return false;
  if (!isWithin(place.scope, route.scope))
    return isWithin(route.scope, place.scope) || hasSamePattern(route, place);
  // What `onRoute` gives every route, such as a rate limit, the mount has too.
  const own = routesOf(place.scope).ownRoutes.find(
    (other) => other.scope === place.scope && hasSamePattern(other, place),
  );
  return route.hasGuards || route.steps() > (own?.steps() ?? 0);
}

/** A catch-all that was declared before this module was loaded, and so cannot be got behind. */
export function unseenCatchAll(place: Place, method: string): string | undefined {
  const { scope, prefix } = place;
  const seen = catchAllsOver(place, method).map(({ url }) => `/${segmentsOf(url).join('/')}`);
  return [...prefix, '']
    .map((_, depth) => `/${[...prefix.slice(0, depth), '*'].join('/')}`)
    .find((url) => !seen.includes(url) && scope.hasRoute({ method, url }));
}
