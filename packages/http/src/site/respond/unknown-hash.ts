// Answers a hashed URL whose hash no release has. Sending the current file would skip a guard on its own URL, and
// during a rolling deploy would cache it under another version's URL. For the same reason, no cache may keep the redirect.
import { rawPathOf, requestPath } from '../../policy/request-path.ts';
import { type Reply, type SiteRequest, statusReply } from '../exchange.ts';
import { locationOf } from '../resolve/canonical-path.ts';
import { CDN_CACHE_HEADERS } from '../resolve/fallback-pages.ts';
import { splitHash } from '../resolve/hashed-name.ts';

/**
 * Redirects to the URL without its hash. `publicUrl` is the file's plain URL below `publicPath`. Returns undefined if the
 * hash came from a rewrite, and is not in the client's URL.
 */
export function redirectToPlainName(request: SiteRequest, publicUrl: string): Reply | undefined {
  const { sent } = request.address;
  const target = splitHash(rawPathOf(sent))?.name;
  if (target === undefined) return undefined;
  request.trace?.note('redirect');
  // If a proxy or CDN has changed the prefix, only a relative URL stays below `publicPath` in the browser.
  const location =
    requestPath(target) === publicUrl
      ? locationOf(sent, target)
      : `.${locationOf(sent, target.slice(target.lastIndexOf('/')))}`;
  return {
    ...statusReply(request, 302, { Location: location, 'Cache-Control': 'no-store' }),
    removes: ['content-encoding', 'expires', ...CDN_CACHE_HEADERS],
  };
}
