// Decides whether a request for a missing path is a browser navigation, which may get a fallback page.
import type { IncomingHttpHeaders } from 'node:http';
import { negotiate } from '@mimewise/core';
import type { Policy } from '../../policy/options.ts';

/** The request headers that `isPageRequest` reads, as a Vary value. */
export const PAGE_VARY = 'Accept, Sec-Fetch-Mode';

const ASSET_EXTENSION =
  /\.(?:[cm]?js|css|(?:js|css)\.map|wasm|a?png|jpe?g|gif|webp|avif|jxl|svgz?|ico|bmp|woff2?|[ot]tf|eot)$/i;
// This matches a file directly in the root, or in a folder where sites usually keep their assets.
const ASSET_LOCATION =
  /^\/[^/]*$|^\/(?:[^/]+\/)?(?:_\w+|assets?|static|dist|build|public|vendor|media|js|scripts?|css|styles?|fonts?|icons?|images?|img)\//i;

/**
 * Whether a request for the decoded `path` is a navigation. A path with the extension of a script, style, image, font
 * or wasm file counts only if Sec-Fetch-Mode indicates a navigation and the path is outside the usual asset folders:
 * `/blob/main/index.js` is a route, and `/assets/app.js` is not.
 */
export function isPageRequest(path: string, headers: IncomingHttpHeaders): boolean {
  const mode = headers['sec-fetch-mode'];
  // A service worker that forwards a navigation with its own options changes the mode to `same-origin`.
  const mayNavigate = mode === 'navigate' || mode === 'same-origin';
  if (ASSET_EXTENSION.test(path) && (!mayNavigate || ASSET_LOCATION.test(path))) return false;
  if (mode === 'navigate') return true;
  // Browsers send no Sec-Fetch headers over unencrypted HTTP. Node's fetch always sends the mode `cors`, but no
  // Sec-Fetch-Dest. In both cases Accept decides.
  if (!mayNavigate && mode !== undefined && headers['sec-fetch-dest'] !== undefined) return false;
  const accept = headers.accept ?? '';
  return /text\/html/i.test(accept) && negotiate(accept, ['text/html']) !== undefined;
}

// An email address or a host name can end in what is also a file extension, such as `.com` or `.org`.
const EMAIL_OR_HOST = /(?:@[^/]*|\.(?:com|org|me|in|xyz))$/i;

/**
 * Guesses from the path alone whether a request is a navigation, for a CDN that forwards no headers. Any path counts
 * unless its extension belongs to a type other than HTML.
 */
export function isPagePath(path: string, { types }: Policy): boolean {
  // Well-known URIs (RFC 8615) are requested by programs, which would mistake the fallback page for the real resource.
  if (ASSET_EXTENSION.test(path) || path.startsWith('/.well-known/')) return false;
  const type = types.lookup(path);
  return type === undefined || type === 'text/html' || EMAIL_OR_HOST.test(path);
}
