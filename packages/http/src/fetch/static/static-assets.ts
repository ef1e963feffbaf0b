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
import { headerOf, isOrdinary, targetOf } from '../headers.ts';
import type { FetchMiddleware } from '../middleware.ts';
import { dropUndoneCoding } from '../proxied.ts';
import { traced } from '../trace.ts';
import { FetchSiteResponse } from './site-response.ts';

/** Options of `staticAssets`: serve-static's, `mimeMiddleware`'s, and its own. `setHeaders` is given `Headers`. */
export interface StaticOptions extends SiteOptions<Headers> {}

/** The app's response to a miss, with what the miss varies on. */
export async function withVary(
  request: Request,
  response: Response,
  vary: string | undefined,
): Promise<Response> {
  if (!vary || !isOrdinary(response)) return response;
  const draft = new ResponseBuilder(request, response);
  await dropUndoneCoding(draft);
  draft.headers.set('vary', mergeVary(headerOf(draft.headers, 'vary'), vary));
  return draft.toResponse();
}

/** The plain answer for an error that stands for a status. Any other error is thrown. */
export function errorResponse(error: unknown): Response {
  const { status, message } = Object(error) as { status?: unknown; message?: string };
  if (typeof status !== 'number' || STATUS_CODES[status] !== message) throw error;
  return new Response(`${message}\n`, { status, headers: { 'Content-Type': 'text/plain; charset=utf-8' } });
}

/** What `staticAssets` returns has these too, whether it is mounted or not. */
export interface AssetMethods {
  /** The response with a file, by its name inside the root. It rejects with an error whose `status` is 404 for a miss. */
  send(request: Request, name: string, options?: SendOptions): Promise<Response>;
  /** How its cache is doing. */
  stats(): AssetStats;
}

/** Serves the files under `root`, compressed once. */
export function staticAssets(
  root: string | URL,
  options: StaticOptions = {},
): FetchMiddleware & AssetMethods {
  const site = new Site(siteSettings(root, options));
  function responseTo(request: Request): FetchSiteResponse {
    const sent = targetOf(request.url);
    return new FetchSiteResponse(request, addressAtDepth(sent, rawPathOf(sent), 0), options.setHeaders);
  }
  async function send(request: Request, name: string, how?: SendOptions): Promise<Response> {
    if (!('bodyUsed' in request)) return wrongFramework('Fetch handlers', request);
    return traced(request, async () => {
      const response = responseTo(request);
      return response.of(await site.send(response.request, response, name, how));
    });
  }
  const serve: FetchMiddleware = async (request, next) => {
    const response = responseTo(request);
    const coming = site.answer(response.request, response);
    const outcome = isPending(coming) ? await coming : coming;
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
  return Object.assign(named('staticAssets', middleware), { send, stats: () => site.stats() });
}
