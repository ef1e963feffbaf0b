import type { IncomingHttpHeaders } from 'node:http';
import { lookupUrl, negotiate } from '@mimewise/core';

/**
 * Whether a request for a missing path is a browser opening a page. A name such as `/app.js` is an asset
 * however it is asked for; `/users/example.com` is not, although some obscure format claims `.com`.
 */
export function isNavigation(request: IncomingHttpHeaders, rawPath: string): boolean {
  const type = lookupUrl(rawPath) ?? 'text/html';
  const isAsset =
    type !== 'text/html' &&
    (/^(?:image|audio|video|font)\/|mpegurl/.test(type) || !/\/(?:x-|vnd\.|prs\.)/.test(type));
  if (isAsset) return false;
  const mode = request['sec-fetch-mode'];
  if (mode === 'navigate') return true;
  // Browsers send no Sec-Fetch headers over plain HTTP. Node's fetch always claims `cors`, but names no destination.
  const isSubresource = mode !== undefined && request['sec-fetch-dest'] !== undefined;
  const accept = request.accept ?? '';
  return !isSubresource && /text\/html/i.test(accept) && negotiate(accept, ['text/html']) !== undefined;
}
