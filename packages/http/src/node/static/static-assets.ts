import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Http2ServerRequest, Http2ServerResponse } from 'node:http2';
import { named } from '../../diagnostics/trace.ts';
import { wrongFramework } from '../../diagnostics/usage-errors.ts';
import { type Outcome, statusReply } from '../../site/exchange.ts';
import { type SiteOptions, siteSettings } from '../../site/options.ts';
import type { SendOptions } from '../../site/send-options.ts';
import { type Handler, Site } from '../../site/site.ts';
import type { AssetStats } from '../../site/stats.ts';
import { isPending } from '../../util/maybe-async.ts';
import { throwUncaught } from '../../util/timers.ts';
import { isUpgradeStub, onResponseDone } from '../host.ts';
import { addressOf, type Middleware, type NodeMiddleware } from '../middleware.ts';
import { type SetHeaders, SiteResponse } from './site-response.ts';
import { catchUnhandled } from './unhandled-rejection.ts';

/** Options of `staticAssets`: serve-static's, `mimeMiddleware`'s, and its own. */
export interface StaticOptions<Res extends ServerResponse = ServerResponse>
  extends SiteOptions<Res, [req: Res['req'], res: Res]> {}

/** Returns Connect-style middleware that answers requests from a site, and calls `next` for misses and errors. */
export function siteMiddleware(site: Handler, setHeaders: SetHeaders | undefined): Middleware {
  return (req, res, next) => {
    if (!res?.setHeader) return wrongFramework('Express or node:http', req);
    if (isUpgradeStub(req, res)) return void next();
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
    return void (isPending(outcome) ? outcome.then(deliver).catch(throwUncaught) : deliver(outcome));
  };
}

/** Passes an unhandled failure of `send` to Express's error handler. Without Express, it responds with the status. */
function answerFailure(
  req: IncomingMessage & { next?: (error: unknown) => void },
  res: ServerResponse,
  error: unknown,
): void {
  if (req?.next) return void req.next(error);
  const { status } = Object(error) as { status?: number };
  // If `res` is not a response, `send` was called wrongly and there is nothing to respond on.
  if (!res?.setHeader) throw error;
  if (!status) process.emitWarning(`mimewise: send failed, and nothing waited for it: ${String(error)}`);
  const response = new SiteResponse(req, res, addressOf(req), undefined);
  response.send(statusReply(response.request, status ?? 500));
}

/** The methods of the middleware that `staticAssets` returns. They work whether or not it is mounted. */
export interface AssetMethods {
  /**
   * Sends a file by its name inside the root. It resolves when the response has ended, and rejects with a 404 error if
   * there is no such file.
   *
   * @example
   * ```js
   * import express from 'express';
   * import { staticAssets } from 'mimewise/express';
   *
   * const files = staticAssets('public');
   * express().get('/logo', (req, res) => files.send(req, res, 'logo.svg', { download: true }));
   * ```
   */
  send(
    req: IncomingMessage | Http2ServerRequest,
    res: ServerResponse | Http2ServerResponse,
    name: string,
    options?: SendOptions,
  ): Promise<void>;
  /**
   * Returns a file's URL with a hash of its content, such as `/css/app.5f3a9c1e4b7d20aa.css`, which browsers may cache
   * for a year. It needs the `publicPath` option, and works without `this`.
   */
  url(this: void, name: string): string;
  /** Returns the statistics of the file cache. */
  stats(): AssetStats;
}

/**
 * Returns middleware that serves the files under `root`, and compresses each only once. It replaces `express.static`
 * and serve-static.
 *
 * @example
 * ```js
 * import { createServer } from 'node:http';
 * import { staticAssets } from 'mimewise/http';
 *
 * const assets = staticAssets('public');
 * const server = createServer((req, res) => {
 *   assets(req, res, (error) => res.writeHead(error ? (error.status ?? 500) : 404).end());
 * });
 * ```
 */
export function staticAssets<Res extends ServerResponse = ServerResponse>(
  root: string | URL,
  options?: StaticOptions<Res>,
): NodeMiddleware<Res> & AssetMethods {
  const site = new Site(siteSettings(root, options));
  const setHeaders = options?.setHeaders as SetHeaders | undefined;
  async function sendFile(
    req: IncomingMessage,
    res: ServerResponse,
    name: string,
    sendOptions?: SendOptions,
  ): Promise<void> {
    if (!res?.setHeader) return wrongFramework('Express or node:http', req);
    const response = new SiteResponse(req, res, addressOf(req), setHeaders);
    if (response.send(await site.send(response.request, response, name, sendOptions)))
      await new Promise<void>((resolve) =>
        res.writableFinished ? resolve() : onResponseDone(req, res, resolve),
      );
  }
  const send: typeof sendFile = (req, res, ...rest) =>
    catchUnhandled(sendFile(req, res, ...rest), (error) => answerFailure(req, res, error));
  const middleware: Middleware<Res> = siteMiddleware(site, setHeaders);
  return Object.assign(named('staticAssets', middleware as NodeMiddleware<Res>), {
    send,
    url: (name) => site.url(name),
    stats: () => site.stats(),
  } as AssetMethods);
}

/** Like `staticAssets`, but without the warning for a missing fallback or 404 page. `mimewise serve` uses it. */
export function staticAssetsWithOptionalPages(root: string, options: StaticOptions): Middleware {
  const site = new Site({ ...siteSettings(root, options), warnsOfAbsentPages: false });
  return siteMiddleware(site, options.setHeaders);
}
