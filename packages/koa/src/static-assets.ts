import type { AssetStats, SendOptions, StaticOptions as SharedOptions } from '@mimewise/http';
import { named, Site, siteSettings, type TransformHtml } from '@mimewise/http/adapter';
import { CODINGS, checkOptions, FLAG } from '@mimewise/http/compat';
import type { KoaContext, KoaMiddleware } from './context.ts';
import { sendFrom, siteMiddleware } from './site-middleware.ts';

/** Koa's context type. The build lets this import fail, and the type is then `any`. */
type ImportedContext = import('koa').ParameterizedContext;
/** Koa's context type, or the part that mimewise uses in a project without Koa's types. */
type Context = [unknown] extends [ImportedContext] ? KoaContext : ImportedContext;

/** Options of `staticAssets`: the shared ones, and koa-static's. */
export interface StaticOptions extends Omit<SharedOptions, 'transformHtml'> {
  /** Returns the text to send in place of an HTML file, for each request, or undefined to send the file. Default: none. */
  transformHtml?: TransformHtml<[ctx: Context]> | undefined;
  /** Serve dotfiles. Default: false. */
  hidden?: boolean | undefined;
  /** Let later middleware answer first. Default: false. */
  defer?: boolean | undefined;
  /** Offer gzip. Default: true. */
  gzip?: boolean | undefined;
  /** Offer Brotli. Default: true. */
  brotli?: boolean | undefined;
}

/** Options that are typed for `mimewise/http` fit too, although their `transformHtml` has other parameters. */
type Options = StaticOptions | Omit<SharedOptions, 'transformHtml'>;

/** Methods of the middleware that `staticAssets` returns. They work whether or not it is mounted. */
export interface AssetMethods {
  /** Responds with the file at `name`, relative to the root. Rejects with a 404 error if there is no such file. */
  send(ctx: KoaContext, name: string, options?: SendOptions): Promise<void>;
  /**
   * Returns a file's URL with a hash of its content, such as `/css/app.5f3a9c1e4b7d20aa.css`, which browsers may cache
   * for a year. It needs the `publicPath` option, and works without `this`.
   */
  url(this: void, name: string): string;
  /** Returns statistics about the cache. */
  stats(): AssetStats;
}

/**
 * Returns middleware that serves the files under `root`, compressing each only once. It replaces koa-static.
 *
 * @example
 * ```js
 * import Koa from 'koa';
 * import { staticAssets } from 'mimewise/koa';
 *
 * const app = new Koa();
 * app.use(staticAssets('public', { maxAge: '1d' }));
 * ```
 */
export function staticAssets(root: string | URL, options: Options = {}): KoaMiddleware & AssetMethods {
  const { hidden, defer, gzip, brotli, ...shared }: StaticOptions = options;
  checkOptions(
    'staticAssets',
    { hidden, defer, gzip, brotli },
    { hidden: FLAG, defer: FLAG, gzip: FLAG, brotli: FLAG },
  );
  if (hidden) shared.dotfiles ??= 'allow';
  if (gzip === false || brotli === false) {
    const offered = (typeof shared.compress === 'object' && shared.compress?.encodings) || CODINGS;
    shared.encodings ??= offered.filter(
      (coding) => !(coding === 'gzip' && gzip === false) && !(coding === 'br' && brotli === false),
    );
  }
  const site = new Site(siteSettings(root, shared));
  const send: AssetMethods['send'] = (ctx, name, sendOptions) =>
    sendFrom(
      { answer: (request, app) => site.send(request, app, name, sendOptions) },
      ctx,
      shared.setHeaders,
    );
  return Object.assign(named('staticAssets', siteMiddleware(site, shared.setHeaders, defer)), {
    send,
    url: (name: string) => site.url(name),
    stats: () => site.stats(),
  });
}
