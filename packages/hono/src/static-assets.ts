import {
  errorResponse,
  FetchSiteResponse,
  isPending,
  keepProtected,
  protecting,
  type Reply,
  Site,
  siteSettings,
  traced,
  withVary,
  wrongFramework,
} from '@mimewise/http/adapter';
import type { AssetStats, SendOptions, StaticOptions } from '@mimewise/http/fetch';
import type { Context, MiddlewareHandler } from 'hono';
import { HTTPException } from 'hono/http-exception';
import type { ContentfulStatusCode } from 'hono/utils/http-status';
import {
  addressOf,
  connectionIn,
  keepUntyped,
  mounted,
  responseIn,
  setResponse,
  showAborts,
} from './context.ts';
import { offerPlainBody } from './plain-body.ts';

/** What `staticAssets` returns has these too, whether it is mounted or not. */
export interface AssetMethods {
  /** The response with a file, by its name inside the root. It rejects with a 404 `HTTPException` for a miss. */
  send(c: Context, name: string, options?: SendOptions): Promise<Response>;
  /** How its cache is doing. */
  stats(): AssetStats;
}

const OF_ONE_BODY =
  /^(?:content-(?:type|encoding|length|range|disposition|digest)|repr-digest|etag|last-modified|accept-ranges)$/;

/** What the app has chosen. After `next()` and in `onError`, Hono mixes in the headers of the response to replace. */
function choicesIn(c: Context): Response {
  const chosen = c.newResponse(null);
  for (const header of c.finalized ? [...chosen.headers.keys()] : [])
    if (OF_ONE_BODY.test(header)) chosen.headers.delete(header);
  return chosen;
}

function raise(error: unknown): never {
  const res = errorResponse(error);
  throw new HTTPException(res.status as ContentfulStatusCode, {
    res,
    message: (error as Error).message,
    cause: error,
  });
}

function responseOf(c: Context, response: FetchSiteResponse, reply: Reply): Response {
  if (reply.untrustedType) keepProtected(c, c.req.raw, protecting(reply.untrustedType));
  if (reply.release) showAborts(c);
  // A file that is stored only in its encoded form does not tell its type.
  if (reply.status === 304 && !reply.plain) keepUntyped(c);
  const made = response.of(reply);
  offerPlainBody(c, reply, made, () => response.plainBodyOf(reply));
  return made;
}

/** Serves the files under `root`, compressed once. It takes the place of `serveStatic`. */
export function staticAssets(
  root: string | URL,
  options: StaticOptions = {},
): MiddlewareHandler & AssetMethods {
  const site = new Site(siteSettings(root, options));
  function begin(c: Context, chosen: Response): FetchSiteResponse {
    const response = new FetchSiteResponse(c.req.raw, addressOf(c), options.setHeaders, chosen);
    response.request.connection = connectionIn(c);
    return response;
  }
  async function send(c: Context, name: string, how?: SendOptions): Promise<Response> {
    const earlier = [...c.newResponse(null).headers];
    const response = begin(c, choicesIn(c));
    const made = responseOf(c, response, await site.send(response.request, response, name, how).catch(raise));
    // Hono copies the headers that were set earlier over those of the response that a handler returns.
    for (const [header, value] of earlier)
      if (header !== 'set-cookie' && made.headers.get(header) !== value)
        c.header(header, made.headers.get(header) ?? undefined);
    return made;
  }
  const serve: MiddlewareHandler = async (c, next) => {
    const response = begin(c, c.newResponse(null));
    const coming = site.answer(response.request, response);
    const outcome = isPending(coming) ? await coming : coming;
    if (outcome.kind === 'reply') return setResponse(c, responseOf(c, response, outcome));
    if (outcome.kind === 'error') {
      if (outcome.vary) c.header('Vary', outcome.vary, { append: true });
      raise(outcome.error);
    }
    await next();
    if (c.finalized && outcome.vary) setResponse(c, await withVary(c.req.raw, responseIn(c), outcome.vary));
  };
  return Object.assign(mounted('staticAssets', serve), {
    send: (c: Context, name: string, how?: SendOptions) =>
      'finalized' in c ? traced(c.req.raw, () => send(c, name, how)) : wrongFramework('Hono', c),
    stats: () => site.stats(),
  });
}
