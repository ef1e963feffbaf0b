// Imitates a browser's request headers, which servers use to choose fallback pages and image formats, and to refuse
// hotlinking.
import { CODINGS } from '@mimewise/http/command';
import { version } from '../../../package.json' with { type: 'json' };
import type { Reference, Use } from '../scan/reference.ts';

const IMAGES = 'image/avif,image/webp,image/apng,image/svg+xml,image/*,*/*;q=0.8';
const STYLES = 'text/css,*/*;q=0.1';

/** A request's mode, from the Fetch Standard. */
export type Mode = 'navigate' | 'same-origin' | 'no-cors' | 'cors';

const REQUESTS: Record<Use, [destination: string, mode: Mode, accept?: string]> = {
  page: ['document', 'navigate', 'text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8'],
  script: ['script', 'no-cors'],
  module: ['script', 'cors'],
  'json-module': ['json', 'cors', 'application/json,*/*;q=0.5'],
  'css-module': ['style', 'cors', STYLES],
  worker: ['worker', 'same-origin'],
  'worker-import': ['script', 'no-cors'],
  'service-worker': ['serviceworker', 'same-origin'],
  wasm: ['empty', 'cors'],
  style: ['style', 'no-cors', STYLES],
  image: ['image', 'no-cors', IMAGES],
  icon: ['image', 'no-cors', IMAGES],
  svg: ['image', 'same-origin', IMAGES],
  font: ['font', 'cors'],
  media: ['video', 'no-cors'],
  track: ['track', 'same-origin'],
  manifest: ['manifest', 'cors'],
  data: ['empty', 'cors'],
};

/** Returns the mode in which a browser requests a reference. */
export function modeOf({ url, use, crossOrigin, worker }: Reference): Mode {
  if (worker?.href === url.href) return 'same-origin';
  return crossOrigin ? 'cors' : REQUESTS[use][1];
}

/**
 * Returns the `Origin` that a page sends with a CORS request for the last of `urls`, which redirects led to. Returns
 * undefined if all of them are on the page's origin.
 */
export function corsOriginOf(pageOrigin: string, urls: URL[]): string | undefined {
  const first = urls.findIndex(({ origin }) => origin !== pageOrigin);
  if (first < 0) return undefined;
  // A redirect from one foreign origin to any other hides the page's origin.
  return urls.slice(first).every(({ origin }) => origin === urls[first]?.origin) ? pageOrigin : 'null';
}

/** Returns the request headers for a reference, where `urls` are its URL and those that it has redirected to. */
export function requestHeaders(
  reference: Reference,
  urls: URL[],
  referrer: URL | undefined,
  pageOrigin: string | undefined,
): Record<string, string> {
  const [destination, , accept = '*/*'] = REQUESTS[reference.use];
  const mode = modeOf(reference);
  const origin = mode === 'cors' && pageOrigin && corsOriginOf(pageOrigin, urls);
  const isSameOrigin = referrer?.origin === urls.at(-1)?.origin;
  return {
    'user-agent': `Mozilla/5.0 (compatible; mimewise/${version})`,
    accept,
    'accept-encoding': reference.use === 'media' ? 'identity' : [...CODINGS, 'deflate'].join(', '),
    'sec-fetch-dest': destination,
    'sec-fetch-mode': mode,
    ...(origin && { origin }),
    ...(referrer && { referer: isSameOrigin ? referrer.href : `${referrer.origin}/` }),
  };
}
