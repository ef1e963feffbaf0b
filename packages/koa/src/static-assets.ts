import type { StaticOptions as SharedOptions } from '@mimewise/http';
import { Site, siteSettings } from '@mimewise/http/adapter';
import { CODINGS, checkOptions, FLAG } from '@mimewise/http/facade';
import type { KoaMiddleware } from './context.ts';
import { siteMiddleware } from './site-middleware.ts';

/** Options of `staticAssets`: the shared ones, and koa-static's. */
export interface StaticOptions extends SharedOptions {
  /** Serve dotfiles. Default: false. */
  hidden?: boolean | undefined;
  /** Let later middleware answer first. Default: false. */
  defer?: boolean | undefined;
  /** Offer gzip. Default: true. */
  gzip?: boolean | undefined;
  /** Offer Brotli. Default: true. */
  brotli?: boolean | undefined;
  /** For a directory without its slash: true serves its index there, false is a miss. Default: a redirect. */
  format?: boolean | undefined;
}

/** Serves the files under `root`, compressed once. It takes the place of koa-static. */
export function staticAssets(root: string | URL, options: StaticOptions = {}): KoaMiddleware {
  const { hidden, defer, gzip, brotli, format, ...shared } = options;
  checkOptions(
    'staticAssets',
    { hidden, defer, gzip, brotli, format },
    { hidden: FLAG, defer: FLAG, gzip: FLAG, brotli: FLAG, format: FLAG },
  );
  if (hidden) shared.dotfiles ??= 'allow';
  if (gzip === false || brotli === false) {
    shared.encodings ??= CODINGS.filter((coding) => ({ gzip, br: brotli, zstd: true })[coding] !== false);
  }
  const settings = siteSettings(root, shared);
  if (format !== undefined) settings.bareFolder = format ? 'index' : 'miss';
  return siteMiddleware(new Site(settings), shared.setHeaders, defer);
}
