import {
  type Answerer,
  isPending,
  type Outcome,
  type SetHeaders,
  SiteResponse,
  wrongFramework,
} from '@mimewise/http/adapter';
import { addressOf, type KoaContext, type KoaMiddleware } from './context.ts';
import { setReply } from './set-reply.ts';

type Context = KoaContext & {
  response: { _explicitStatus?: boolean };
  compress?: unknown;
  onerror?: (error: unknown) => void;
};

const CLIENT_LEFT = new Set([
  'ECONNRESET',
  'EPIPE',
  'ERR_STREAM_PREMATURE_CLOSE',
  'ERR_STREAM_UNABLE_TO_PIPE',
]);

/** Koa reports a client that leaves as the app's error. Gives the function that lets it do so again. */
function ignoreLeaving(ctx: Context): () => void {
  const { onerror, req, res } = ctx;
  let isIgnoring = true;
  ctx.onerror = (error) => {
    const { code = '' } = (error ?? {}) as NodeJS.ErrnoException;
    // The app's own errors have the same codes, but leave the connection open.
    const hasLeft = isIgnoring && CLIENT_LEFT.has(code) && (res.destroyed || req.socket?.writable !== true);
    if (!hasLeft) onerror?.call(ctx, error);
  };
  return () => {
    isIgnoring = false;
  };
}

/** Koa middleware over a site. With `defer`, later middleware may answer first. */
export function siteMiddleware(
  site: Answerer,
  setHeaders: SetHeaders | undefined,
  defer = false,
): KoaMiddleware {
  /** Sends the whole file under the status that the response has now. */
  async function answerAgain({ req, res, compress }: Context, { request }: SiteResponse): Promise<void> {
    const headers = Object.entries(request.headers).filter(([name]) => !/^(?:if-|range$)/.test(name));
    const choices = { defaultStatus: 200, keepsCoding: compress === false };
    const response = new SiteResponse(req, res, request.address, setHeaders, choices);
    const outcome = await site.answer({ ...request, headers: Object.fromEntries(headers) }, response);
    if (outcome.kind === 'reply') response.send(outcome);
    else res.end();
  }

  function respond(ctx: Context, next: () => Promise<unknown>): Promise<unknown> {
    if (!ctx.response) return wrongFramework('Koa', ctx);
    const { req, res } = ctx;
    const choices = {
      defaultStatus: ctx.response._explicitStatus ? 200 : 404,
      keepsCoding: ctx.compress === false,
    };
    const response = new SiteResponse(req, res, addressOf(ctx), setHeaders, choices);
    const outcome = site.answer(response.request, response);
    const isSlow = isPending(outcome) || (outcome.kind === 'reply' && outcome.release !== undefined);
    const stopIgnoring = isSlow ? ignoreLeaving(ctx) : undefined;

    function deliver(settled: Outcome): Promise<unknown> {
      if (settled.kind === 'reply') {
        setReply(ctx, response, settled, () => void answerAgain(ctx, response).catch(() => res.destroy()));
        return Promise.resolve();
      }
      stopIgnoring?.();
      response.vary(settled);
      if (settled.kind === 'next') return next();
      // Koa's error handler clears all headers but these.
      if (settled.vary) Object.assign(settled.error as Error, { headers: { Vary: res.getHeader('vary') } });
      return Promise.reject(settled.error);
    }
    return isPending(outcome) ? outcome.then(deliver) : deliver(outcome);
  }

  if (!defer) return respond;
  return (ctx, next) =>
    ctx.response
      ? next().then(() => ctx.status === 404 && (ctx.body ?? null) === null && respond(ctx, async () => {}))
      : wrongFramework('Koa', ctx);
}
