import { STATUS_CODES } from 'node:http';
import { named } from '../../diagnostics/trace.ts';
import { wrongFramework } from '../../diagnostics/usage-errors.ts';
import { addressAtDepth } from '../../policy/address.ts';
import { mergeVary } from '../../policy/header-values.ts';
import { rawPathOf } from '../../policy/request-path.ts';
import { type SiteOptions, siteSettings } from '../../site/options.ts';
import type { SendOptions } from '../../site/send-options.ts';
import { Site } from '../../site/site.ts';
import type { AssetStats } from '../../site/stats.ts';
import { isPending } from '../../util/maybe-async.ts';
import { ResponseBuilder } from '../body/response-builder.ts';
import { headerOf, isRebuildable, targetOf } from '../headers.ts';
import type { FetchMiddleware } from '../middleware.ts';
import { dropStaleEncoding } from '../proxied.ts';
import { traced } from '../trace.ts';
import { FetchSiteResponse } from './site-response.ts';

/** Options of `staticAssets`: serve-static's, `mimeMiddleware`'s, and its own. `setHeaders` is given `Headers`. */
export interface StaticOptions extends SiteOptions<Headers, [request: Request]> {}

/** Adds `vary` to the app's response, for a request whose headers decided that no file matched. */
export async function withVary(
  request: Request,
  response: Response,
  vary: string | undefined,
): Promise<Response> {
  if (!vary || !isRebuildable(response)) return response;
  const builder = new ResponseBuilder(request, response);
  await dropStaleEncoding(builder);
  builder.headers.set('vary', mergeVary(headerOf(builder.headers, 'vary'), vary));
  return builder.toResponse();
}

/** Returns a plain-text response for an HTTP error such as a 404. Any other error is rethrown. */
export function errorResponse(error: unknown): Response {
  const { status, message } = Object(error) as { status?: unknown; message?: string };
  if (typeof status !== 'number' || STATUS_CODES[status] !== message) throw error;
  return new Response(`${message}\n`, { status, headers: { 'Content-Type': 'text/plain; charset=utf-8' } });
}

/** Methods of the middleware that `staticAssets` returns. They work whether or not it is mounted. */
export interface AssetMethods {
  /**
   * Returns a response with the file at `name`, relative to the root. Rejects with an error whose `status` is 404 if
   * there is no such file.
   */
  send(request: Request, name: string, options?: SendOptions): Promise<Response>;
  /**
   * Returns a file's URL with a hash of its content, such as `/css/app.5f3a9c1e4b7d20aa.css`, which browsers may cache
   * for a year. It needs the `publicPath` option, and works without `this`.
   */
  url(this: void, name: string): string;
  /** Returns statistics about the cache. */
  stats(): AssetStats;
}

/**
 * Returns middleware that serves the files under `root`, compressing each only once.
 *
 * @example
 * ```js
 * import { staticAssets } from 'mimewise/fetch';
 *
 * const assets = staticAssets('public');
 * const request = new Request('http://localhost/style.css', { method: 'HEAD' });
 * const { headers } = await assets(request, () => new Response('Not found', { status: 404 }));
 * headers.get('content-type'); // → 'text/css; charset=utf-8'
 * ```
 */
export function staticAssets(
  root: string | URL,
  options: StaticOptions = {},
): FetchMiddleware & AssetMethods {
  const site = new Site(siteSettings(root, options));
  function createResponse(request: Request): FetchSiteResponse {
    const sent = targetOf(request.url);
    return new FetchSiteResponse(request, addressAtDepth(sent, rawPathOf(sent), 0), options.setHeaders);
  }
  async function send(request: Request, name: string, sendOptions?: SendOptions): Promise<Response> {
    if (!('bodyUsed' in request)) return wrongFramework('Fetch handlers', request);
    return traced(request, async () => {
      const response = createResponse(request);
      return response.of(await site.send(response.request, response, name, sendOptions));
    });
  }
  const serve: FetchMiddleware = async (request, next) => {
    const response = createResponse(request);
    const answer = site.answer(response.request, response);
    const outcome = isPending(answer) ? await answer : answer;
    if (outcome.kind === 'reply') return response.of(outcome);
    return withVary(
      request,
      outcome.kind === 'next' ? await next() : errorResponse(outcome.error),
      outcome.vary,
    );
  };
  const middleware: FetchMiddleware = (request, next) =>
    'bodyUsed' in request
      ? traced(request, () => serve(request, next))
      : wrongFramework('Fetch handlers', request);
  return Object.assign(named('staticAssets', middleware), {
    send,
    url: (name: string) => site.url(name),
    stats: () => site.stats(),
  });
}
