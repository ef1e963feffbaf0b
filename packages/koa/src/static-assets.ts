import type { AssetStats, SendOptions, StaticOptions as SharedOptions } from '@mimewise/http';
import { named, Site, siteSettings } from '@mimewise/http/adapter';
import { CODINGS, checkOptions, FLAG } from '@mimewise/http/compat';
import type { KoaContext, KoaMiddleware } from './context.ts';
import { sendFrom, siteMiddleware } from './site-middleware.ts';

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
}

/** What `staticAssets` returns has these too, whether it is mounted or not. */
export interface AssetMethods {
  /** Makes a file the response, by its name inside the root. It rejects with a 404 for a miss. */
  send(ctx: KoaContext, name: string, options?: SendOptions): Promise<void>;
  /** How its cache is doing. */
  stats(): AssetStats;
}

/** Serves the files under `root`, compressed once. It takes the place of koa-static. */
export function staticAssets(root: string | URL, options: StaticOptions = {}): KoaMiddleware & AssetMethods {
  const { hidden, defer, gzip, brotli, ...shared } = options;
  checkOptions(
    'staticAssets',
    { hidden, defer, gzip, brotli },
    { hidden: FLAG, defer: FLAG, gzip: FLAG, brotli: FLAG },
  );
  if (hidden) shared.dotfiles ??= 'allow';
  if (gzip === false || brotli === false) {
    shared.encodings ??= CODINGS.filter((coding) => ({ gzip, br: brotli, zstd: true })[coding] !== false);
  }
  const site = new Site(siteSettings(root, shared));
  const send: AssetMethods['send'] = (ctx, name, how) =>
    sendFrom({ answer: (request, app) => site.send(request, app, name, how) }, ctx, shared.setHeaders);
  return Object.assign(named('staticAssets', siteMiddleware(site, shared.setHeaders, defer)), {
    send,
    stats: () => site.stats(),
  });
}
