import { mimeDecision as decisionOfResponse, type MimeDecision, type MimeOptions } from '@mimewise/http';
import { createPolicy, named, shortLived, watchResponse, wrongFramework } from '@mimewise/http/adapter';
import { isCompressibleContentType } from '@mimewise/http/compat';
import { addressOf, type KoaContext, type KoaMiddleware } from './context.ts';
import { watchBody } from './watch-body.ts';

// @koa/router documents `_matchedRoute` as the place of the route's pattern.
type RoutedContext = KoaContext & { compress?: unknown; _matchedRoute?: unknown };

/** Sets Content-Type, charset and Vary when the headers go out, and compresses if asked to. */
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

/** What the response's type, charset and compressibility would be if its headers went out now. */
export function mimeDecision(ctx: KoaContext): MimeDecision {
  return decisionOfResponse(ctx.res);
}

/** A `filter` for koa-compress, which passes it a type. Given a context, it answers for that response. */
export function shouldCompress(typeOrContext: string | KoaContext): boolean {
  if (typeof typeOrContext === 'object') return mimeDecision(typeOrContext).compressible;
  return isCompressibleContentType(typeOrContext);
}
