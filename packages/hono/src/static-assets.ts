import {
  errorResponse,
  FetchSiteResponse,
  isPending,
  keepProtected,
  protecting,
  Site,
  siteSettings,
  withVary,
  wrongFramework,
} from '@mimewise/http/adapter';
import type { StaticOptions } from '@mimewise/http/fetch';
import type { MiddlewareHandler } from 'hono';
import { HTTPException } from 'hono/http-exception';
import type { ContentfulStatusCode } from 'hono/utils/http-status';
import { addressOf, connectionIn, setResponse } from './context.ts';

/** Serves the files under `root`, compressed once. It takes the place of `serveStatic`. */
export function staticAssets(root: string | URL, options: StaticOptions = {}): MiddlewareHandler {
  const site = new Site(siteSettings(root, options));
  const serve: MiddlewareHandler = async (c, next) => {
    const response = new FetchSiteResponse(c.req.raw, addressOf(c), options.setHeaders, c.newResponse(null));
    response.request.connection = connectionIn(c);
    const coming = site.answer(response.request, response);
    const outcome = isPending(coming) ? await coming : coming;
    if (outcome.kind === 'reply') {
      setResponse(c, response.of(outcome));
      if (outcome.untrustedType) keepProtected(c, c.req.raw, protecting(outcome.untrustedType));
    } else if (outcome.kind === 'next') {
      await next();
      if (c.finalized && outcome.vary) setResponse(c, await withVary(c.req.raw, c.res, outcome.vary));
    } else {
      const res = errorResponse(outcome.error);
      if (outcome.vary) c.header('Vary', outcome.vary, { append: true });
      const { message } = outcome.error as Error;
      throw new HTTPException(res.status as ContentfulStatusCode, { res, message, cause: outcome.error });
    }
  };
  return (c, next) => ('finalized' in c ? serve(c, next) : wrongFramework('Hono', c));
}
