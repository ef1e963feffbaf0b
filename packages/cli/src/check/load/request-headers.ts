// Imitates a browser's request headers, which servers use to choose fallback pages and image formats, and to refuse
// hotlinking.
import { CODINGS } from '@mimewise/http/command';
import { version } from '../../../package.json' with { type: 'json' };
import type { Reference, Use } from '../scan/reference.ts';

const IMAGES = 'image/avif,image/webp,image/apng,image/svg+xml,image/*,*/*;q=0.8';

const REQUESTS: Record<Use, [destination: string, mode: string, accept?: string]> = {
  page: ['document', 'navigate', 'text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8'],
  script: ['script', 'no-cors'],
  module: ['script', 'cors'],
  style: ['style', 'no-cors', 'text/css,*/*;q=0.1'],
  image: ['image', 'no-cors', IMAGES],
  icon: ['image', 'no-cors', IMAGES],
  svg: ['image', 'same-origin', IMAGES],
  font: ['font', 'cors'],
  media: ['video', 'no-cors'],
  track: ['track', 'same-origin'],
  manifest: ['manifest', 'cors'],
  data: ['empty', 'cors'],
};

/** Returns the request headers for a URL that `referrer` references. */
export function requestHeaders({ url, use }: Reference, referrer: URL | undefined): Record<string, string> {
  const [destination, mode, accept = '*/*'] = REQUESTS[use];
  return {
    'User-Agent': `Mozilla/5.0 (compatible; mimewise/${version})`,
    Accept: accept,
    'Accept-Encoding': use === 'media' ? 'identity' : [...CODINGS, 'deflate'].join(', '),
    'Sec-Fetch-Dest': destination,
    'Sec-Fetch-Mode': mode,
    ...(referrer && { Referer: referrer.origin === url.origin ? referrer.href : `${referrer.origin}/` }),
  };
}
