// Where a request is going. Only an adapter can know, so it states all three parts and nothing below derives one.
import { rawPathOf } from './request-path.ts';

/** A request's address. Its paths may hold escapes. */
export interface Address {
  /** The target as the client sent it, with its query. */
  sent: string;
  /** The start of the routed path that leads to the middleware. It is empty if the framework does not tell. */
  mount: string;
  /** The rest of the routed path, after any rewrite. It is empty for a mount point without its slash. */
  path: string;
  /** The framework's own file server refuses what its router reads as another path, such as `//a` or `%40`. */
  isStrict: boolean;
}

/** The address where a mount takes its prefix off `url`, as in Express and Koa. Connect does not say what it took. */
export function addressBelow(sent: string, mount: string | undefined, url: string): Address {
  let path = rawPathOf(url);
  if (path === '/' && mount !== '') {
    // These frameworks give `/at` and `/at/` the same URL.
    const asked = rawPathOf(sent).toLowerCase();
    if (!asked.endsWith('/') && asked.endsWith(mount?.toLowerCase() ?? '')) path = '';
  }
  return { sent, mount: mount ?? '', path, isStrict: false };
}

/** The address where the router leaves its path whole, and the mount is so many segments of that. */
export function addressAtDepth(sent: string, routed: string, depth: number): Address {
  const mount = depth > 0 ? routed.split('/', depth + 1).join('/') : '';
  return { sent, mount, path: routed.slice(mount.length), isStrict: true };
}

/** A path as the routers of Fastify and Hono read it: decoded, but for reserved characters and `%25`. */
export function decodedForRouting(url: string): string {
  const path = rawPathOf(url);
  try {
    return path.includes('%') ? decodeURI(path.replaceAll('%25', '%2525')) : path;
  } catch {
    return path;
  }
}
