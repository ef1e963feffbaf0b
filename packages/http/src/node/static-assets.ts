import type { ServerResponse } from 'node:http';
import { isPending } from '../maybe-async.ts';
import { wrongFramework } from '../mistakes.ts';
import type { Outcome } from '../site/exchange.ts';
import { type SiteOptions, siteSettings } from '../site/options.ts';
import { type Answerer, Site } from '../site/site.ts';
import { addressOf, type Middleware, type NodeMiddleware } from './middleware.ts';
import { type SetHeaders, SiteResponse } from './site-response.ts';

/** Options of `staticAssets`: serve-static's, `mimeMiddleware`'s, and its own. */
export interface StaticOptions<Res extends ServerResponse = ServerResponse> extends SiteOptions<Res> {}

/** Connect-style middleware over a site. */
export function siteMiddleware(site: Answerer, setHeaders: SetHeaders | undefined): Middleware {
  return (req, res, next) => {
    if (!res?.setHeader) return wrongFramework('Express or node:http', req);
    const response = new SiteResponse(req, res, addressOf(req), setHeaders);
    function deliver(outcome: Outcome): void {
      try {
        if (outcome.kind === 'reply') return void response.send(outcome);
        response.vary(outcome);
      } catch (error) {
        return void next(error);
      }
      if (outcome.kind === 'error') next(outcome.error);
      else next();
    }
    const outcome = site.answer(response.request, response);
    // Outside the promise, so that what `next` throws is an exception like any other.
    return void (isPending(outcome)
      ? outcome.then((settled) => process.nextTick(deliver, settled))
      : deliver(outcome));
  };
}

/** Serves the files under `root`, compressed once. It takes the place of `express.static` and serve-static. */
export function staticAssets<Res extends ServerResponse = ServerResponse>(
  root: string | URL,
  options?: StaticOptions<Res>,
): NodeMiddleware<Res> {
  const site = new Site(siteSettings(root, options));
  const middleware: Middleware<Res> = siteMiddleware(site, options?.setHeaders as SetHeaders | undefined);
  return middleware as NodeMiddleware<Res>;
}

/** `staticAssets` for a server that names pages which a site need not have. */
export function staticAssetsWithOptionalPages(root: string, options: StaticOptions): Middleware {
  const site = new Site({ ...siteSettings(root, options), warnsOfAbsentPages: false });
  return siteMiddleware(site, options.setHeaders);
}
