import { mimeDecision as decisionOfResponse, type MimeDecision, type MimeOptions } from '@mimewise/http';
import { createPolicy, named, shortLived, watchResponse, wrongFramework } from '@mimewise/http/adapter';
import { isCompressibleContentType } from '@mimewise/http/compat';
import { addressOf, type KoaContext, type KoaMiddleware } from './context.ts';
import { watchBody } from './watch-body.ts';

// @koa/router documents that `_matchedRoute` holds the pattern of the matched route.
type RoutedContext = KoaContext & { compress?: unknown; _matchedRoute?: unknown };

/**
 * Returns middleware that sets Content-Type, charset and Vary just before the headers are sent. With the `compress`
 * option, it also compresses the body.
 *
 * @example
 * ```js
 * import Koa from 'koa';
 * import { mimeMiddleware } from 'mimewise/koa';
 *
 * const app = new Koa();
 * app.use(mimeMiddleware({ compress: true }));
 * ```
 */
export function mimeMiddleware(options?: MimeOptions): KoaMiddleware {
  const policy = createPolicy(options);
  return named<KoaMiddleware>('mimeMiddleware', (ctx: RoutedContext, next) => {
    if (!ctx.response) return wrongFramework('Koa', ctx);
    const watch = watchResponse(ctx.req, ctx.res, policy, ctx.originalUrl, () => addressOf(ctx));
    if (watch.claim(ctx.response)) watchBody(ctx.response);
    watch.observed.route = shortLived(() => ctx._matchedRoute);
    if (policy.compress) watch.compressionOverride = shortLived(() => ctx.compress);
    return next();
  });
}

/**
 * Returns the type, charset and compressibility that the response would have if its headers were sent now.
 *
 * @example
 * ```js
 * import Koa from 'koa';
 * import { mimeDecision, mimeMiddleware } from 'mimewise/koa';
 *
 * const app = new Koa().use(mimeMiddleware());
 * app.use(async (ctx, next) => {
 *   await next();
 *   ctx.set('X-Compressible', String(mimeDecision(ctx).compressible));
 * });
 * ```
 */
export function mimeDecision(ctx: KoaContext): MimeDecision {
  return decisionOfResponse(ctx.res);
}

/**
 * Whether a media type, or a context's response, is worth compressing. It can be used as koa-compress's `filter`.
 *
 * @example
 * ```js
 * import { shouldCompress } from 'mimewise/koa';
 *
 * shouldCompress('text/html'); // → true
 * shouldCompress('image/png'); // → false
 * ```
 */
export function shouldCompress(typeOrContext: string | KoaContext): boolean {
  if (typeof typeOrContext === 'object') return mimeDecision(typeOrContext).compressible;
  return isCompressibleContentType(typeOrContext);
}
