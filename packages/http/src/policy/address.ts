// Splits a request's URL into the mount point and the path below it. Only a framework's adapter knows how the request
// was routed, so it supplies all three parts, and no other code derives one from another.
import { rawPathOf } from './request-path.ts';

/** A request's URL as it was sent and as it was routed. The paths may still be percent-encoded. */
export interface Address {
  /** The request target as the client sent it, with its query. */
  sent: string;
  /**
   * The prefix of the routed path at which the middleware is mounted. It is empty if the framework does not expose it.
   */
  mount: string;
  /** The rest of the routed path, after any rewrite. It is empty if the mount point was requested without its slash. */
  path: string;
  /**
   * Whether the framework's own file server refuses paths that its router reads differently, such as `//a` or `%40`.
   */
  isStrict: boolean;
}

/**
 * Returns the address for frameworks that strip the mount's prefix from `url`, as Express and Koa do. `mount` is
 * undefined for Connect, which does not expose the prefix.
 */
export function addressBelow(sent: string, mount: string | undefined, url: string): Address {
  let path = rawPathOf(url);
  if (path === '/' && mount !== '') {
    // These frameworks rewrite both `/mount` and `/mount/` to `/`, so only the original URL tells them apart.
    const sentPath = rawPathOf(sent).toLowerCase();
    if (!sentPath.endsWith('/') && sentPath.endsWith(mount?.toLowerCase() ?? '')) path = '';
  }
  return { sent, mount: mount ?? '', path, isStrict: false };
}

/** Returns the address for routers that leave the path whole. The mount is its first `depth` segments. */
export function addressAtDepth(sent: string, routed: string, depth: number): Address {
  const mount = depth > 0 ? routed.split('/', depth + 1).join('/') : '';
  return { sent, mount, path: routed.slice(mount.length), isStrict: true };
}

/** Returns a path as the routers of Fastify and Hono read it: decoded, except for reserved characters and `%25`. */
export function decodedForRouting(url: string): string {
  const path = rawPathOf(url);
  try {
    return path.includes('%') ? decodeURI(path.replaceAll('%25', '%2525')) : path;
  } catch {
    return path;
  }
}
