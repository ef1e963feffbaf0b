import {
  ANSWERED,
  createProtect,
  errorResponse,
  FetchSiteResponse,
  isPending,
  keepProtected,
  type Reply,
  Site,
  siteSettings,
  type TransformHtml,
  traced,
  withVary,
  wrongFramework,
} from '@mimewise/http/adapter';
import type { AssetStats, StaticOptions as FetchOptions, SendOptions } from '@mimewise/http/fetch';
import type { Context, MiddlewareHandler } from 'hono';
import { HTTPException } from 'hono/http-exception';
import type { ContentfulStatusCode } from 'hono/utils/http-status';
import {
  addressOf,
  connectionOfContext,
  exposeAborts,
  peekResponse,
  removeDefaultTypeFrom304,
  setResponse,
  wrapMiddleware,
} from './context.ts';
import { offerUncompressedBody } from './uncompressed-body.ts';

/** Options of `staticAssets`. `setHeaders` is given `Headers`, and `transformHtml` the context. */
export interface StaticOptions extends Omit<FetchOptions, 'transformHtml'> {
  /** Returns the text to send in place of an HTML file, for each request, or undefined to send the file. Default: none. */
  transformHtml?: TransformHtml<[c: Context]> | undefined;
}

/** Options that are typed for `mimewise/fetch` fit too, although their `transformHtml` has other parameters. */
type Options = StaticOptions | Omit<FetchOptions, 'transformHtml'>;

/** Methods of the middleware that `staticAssets` returns. They work whether or not it is mounted. */
export interface AssetMethods {
  /**
   * Returns a response with the file at `name`, relative to the root. Rejects with a 404 `HTTPException` if there is no
   * such file.
   */
  send(c: Context, name: string, options?: SendOptions): Promise<Response>;
  /**
   * Returns a file's URL with a hash of its content, such as `/css/app.5f3a9c1e4b7d20aa.css`, which browsers may cache
   * for a year. It needs the `publicPath` option, and works without `this`.
   */
  url(this: void, name: string): string;
  /** Returns statistics about the cache. */
  stats(): AssetStats;
}

const BODY_SPECIFIC_HEADER =
  /^(?:content-(?:type|encoding|length|range|disposition|digest)|repr-digest|etag|last-modified|accept-ranges)$/;

/**
 * Returns an empty response with the status and headers that the app has set. After `next()` and in `onError`, Hono
 * mixes in the headers of the response being replaced, so those that describe its body are removed.
 */
function appChoicesOf(c: Context): Response {
  const chosen = c.newResponse(null);
  for (const header of c.finalized ? [...chosen.headers.keys()] : [])
    if (BODY_SPECIFIC_HEADER.test(header)) chosen.headers.delete(header);
  return chosen;
}

const emptyResponseOf = (c: Context): Response => c.newResponse(null);

function throwHttpException(error: unknown): never {
  const res = errorResponse(error);
  throw new HTTPException(res.status as ContentfulStatusCode, {
    res,
    message: (error as Error).message,
    cause: error,
  });
}

function toResponse(c: Context, response: FetchSiteResponse, reply: Reply): Response {
  if (reply.untrustedType) keepProtected(c, c.req.raw, createProtect(reply.untrustedType));
  if (reply.release) exposeAborts(c);
  // Without `reply.original`, as for a file stored only in compressed form, the 304 cannot be given the file's type.
  if (reply.status === 304 && !reply.original) removeDefaultTypeFrom304(c);
  const result = response.of(reply);
  offerUncompressedBody(c, reply, result, () => response.originalBodyOf(reply));
  return result;
}

/**
 * Returns middleware that serves the files under `root`, compressing each only once. It replaces `serveStatic`.
 *
 * @example
 * ```js
 * import { Hono } from 'hono';
 * import { staticAssets } from 'mimewise/hono';
 *
 * const app = new Hono().use('/assets/*', staticAssets('public'));
 * const { headers } = await app.request('/assets/style.css', { method: 'HEAD' });
 * headers.get('content-type'); // → 'text/css; charset=utf-8'
 * ```
 */
export function staticAssets(root: string | URL, options: Options = {}): MiddlewareHandler & AssetMethods {
  const site = new Site(siteSettings(root, options));
  function createResponse(c: Context, chosenIn: (c: Context) => Response): FetchSiteResponse {
    const response = new FetchSiteResponse(c.req.raw, addressOf(c), options.setHeaders, chosenIn(c));
    if ('transformHtml' in options)
      response.transformCaller = async (transform, html) => {
        const wasFinalized = c.finalized;
        const result = await transform(html, c);
        if (c.finalized && !wasFinalized) return ANSWERED;
        response.setChosen(chosenIn(c));
        return result;
      };
    response.request.connection = connectionOfContext(c);
    return response;
  }
  async function send(c: Context, name: string, sendOptions?: SendOptions): Promise<Response> {
    const earlier = [...c.newResponse(null).headers];
    const response = createResponse(c, appChoicesOf);
    const reply = await site.send(response.request, response, name, sendOptions).catch(throwHttpException);
    if (reply === ANSWERED) return c.res;
    const result = toResponse(c, response, reply);
    // Hono copies the headers that were set earlier over those of the response that a handler returns.
    for (const [header, value] of earlier)
      if (header !== 'set-cookie' && result.headers.get(header) !== value)
        c.header(header, result.headers.get(header) ?? undefined);
    return result;
  }
  const serve: MiddlewareHandler = async (c, next) => {
    const response = createResponse(c, emptyResponseOf);
    const answer = site.answer(response.request, response);
    const outcome = isPending(answer) ? await answer : answer;
    if (outcome === ANSWERED) return;
    if (outcome.kind === 'reply') return setResponse(c, toResponse(c, response, outcome));
    if (outcome.kind === 'error') {
      if (outcome.vary) c.header('Vary', outcome.vary, { append: true });
      throwHttpException(outcome.error);
    }
    await next();
    if (c.finalized && outcome.vary) setResponse(c, await withVary(c.req.raw, peekResponse(c), outcome.vary));
  };
  return Object.assign(wrapMiddleware('staticAssets', serve), {
    send: (c: Context, name: string, sendOptions?: SendOptions) =>
      'finalized' in c ? traced(c.req.raw, () => send(c, name, sendOptions)) : wrongFramework('Hono', c),
    url: (name: string) => site.url(name),
    stats: () => site.stats(),
  });
}
