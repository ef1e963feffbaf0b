// Whether a request for a missing path is a browser opening a page.
import type { IncomingHttpHeaders } from 'node:http';
import { negotiate } from '@mimewise/core';
import type { Policy } from '../../policy/options.ts';

/** The request headers that `isPageRequest` goes by. */
export const PAGE_VARY = 'Accept, Sec-Fetch-Mode';

const ASSET_EXTENSION =
  /\.(?:[cm]?js|css|(?:js|css)\.map|wasm|a?png|jpe?g|gif|webp|avif|jxl|svgz?|ico|bmp|woff2?|[ot]tf|eot)$/i;
// The root, and the folders in which sites keep what their pages load.
const ASSET_PLACE =
  /^\/[^/]*$|^\/(?:[^/]+\/)?(?:_\w+|assets?|static|dist|build|public|vendor|media|js|scripts?|css|styles?|fonts?|icons?|images?|img)\//i;

/**
 * `path` is decoded. The name of a script, style, image, font or wasm is a page only if the browser itself says
 * that it navigates, and assets do not live there: `/blob/main/index.js` is a route, and `/assets/app.js` is not.
 */
export function isPageRequest(path: string, headers: IncomingHttpHeaders): boolean {
  const mode = headers['sec-fetch-mode'];
  // A service worker that passes a navigation on with options of its own turns it into `same-origin`.
  const mayNavigate = mode === 'navigate' || mode === 'same-origin';
  if (ASSET_EXTENSION.test(path) && (!mayNavigate || ASSET_PLACE.test(path))) return false;
  if (mode === 'navigate') return true;
  // Browsers send no Sec-Fetch headers over plain HTTP. Node's fetch always claims `cors`, but names no destination.
  if (!mayNavigate && mode !== undefined && headers['sec-fetch-dest'] !== undefined) return false;
  const accept = headers.accept ?? '';
  return /text\/html/i.test(accept) && negotiate(accept, ['text/html']) !== undefined;
}

// An address or a host, whose ending is some file type's extension too.
const ADDRESS_OR_HOST = /(?:@[^/]*|\.(?:com|org|me|in|xyz))$/i;

/** The same by the path alone, for a CDN that passes on no headers: any name but that of another type of file. */
export function isPagePath(path: string, { types }: Policy): boolean {
  // Programs ask for well-known names (RFC 8615), and would take the page for their answer.
  if (ASSET_EXTENSION.test(path) || path.startsWith('/.well-known/')) return false;
  const type = types.lookup(path);
  return type === undefined || type === 'text/html' || ADDRESS_OR_HOST.test(path);
}
