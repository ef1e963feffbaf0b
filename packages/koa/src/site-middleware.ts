import {
  type Handler,
  isPending,
  type Outcome,
  type Reply,
  type SetHeaders,
  SiteResponse,
  shortLived,
  withoutConditions,
  wrongFramework,
} from '@mimewise/http/adapter';
import { addressOf, type KoaContext, type KoaMiddleware } from './context.ts';
import { rollbackReply, setReply } from './set-reply.ts';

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
  ctx.onerror = shortLived((error) => {
    const { code = '' } = (error ?? {}) as NodeJS.ErrnoException;
    // The app's own errors have the same codes, but leave the connection open.
    const hasLeft = isIgnoring && CLIENT_LEFT.has(code) && (res.destroyed || req.socket?.writable !== true);
    if (!hasLeft) onerror?.call(ctx, error);
  });
  return () => {
    isIgnoring = false;
  };
}

function responseOf(ctx: Context, setHeaders: SetHeaders | undefined): SiteResponse {
  const defaultStatus = ctx.response._explicitStatus ? 200 : 404;
  return new SiteResponse(ctx.req, ctx.res, addressOf(ctx), setHeaders, {
    defaultStatus,
    keepsCoding: ctx.compress === false,
  });
}

/** Makes a reply the context's. Should earlier middleware change its status, the whole file is sent under that. */
function replyWith(
  ctx: Context,
  site: Handler,
  setHeaders: SetHeaders | undefined,
  first: SiteResponse,
  reply: Reply,
): void {
  async function answerAgain(): Promise<void> {
    const { request } = first;
    const choices = { defaultStatus: 200, keepsCoding: ctx.compress === false };
    const response = new SiteResponse(ctx.req, ctx.res, request.address, setHeaders, choices);
    const outcome = await site.answer({ ...request, headers: withoutConditions(request.headers) }, response);
    if (outcome.kind === 'reply') response.send(outcome);
    else ctx.res.end();
  }
  setReply(ctx, first, reply, () => void answerAgain().catch(() => ctx.res.destroy()));
}

/** Makes the one reply that `site` gives, or rejects with, the context's. */
export async function sendFrom(
  site: { answer: (...args: Parameters<Handler['answer']>) => Promise<Reply> },
  ctx: Context,
  setHeaders: SetHeaders | undefined,
): Promise<void> {
  if (!ctx.response) return wrongFramework('Koa', ctx);
  const restore = rollbackReply(ctx);
  const [response, stopIgnoring] = [responseOf(ctx, setHeaders), ignoreLeaving(ctx)];
  const reply = await site.answer(response.request, response).catch((error) => {
    stopIgnoring();
    restore?.();
    throw error;
  });
  replyWith(ctx, site, setHeaders, response, reply);
}

function deferred(respond: KoaMiddleware): KoaMiddleware {
  return (ctx, next) => {
    if (!ctx.response) return wrongFramework('Koa', ctx);
    return next().then(
      () => ctx.status === 404 && (ctx.body ?? null) === null && respond(ctx, async () => {}),
    );
  };
}

/** Koa middleware over a site. With `defer`, later middleware may answer first. */
export function siteMiddleware(
  site: Handler,
  setHeaders: SetHeaders | undefined,
  defer = false,
): KoaMiddleware {
  function respond(ctx: Context, next: () => Promise<unknown>): Promise<unknown> {
    if (!ctx.response) return wrongFramework('Koa', ctx);
    const response = responseOf(ctx, setHeaders);
    const outcome = site.answer(response.request, response);
    const isSlow = isPending(outcome) || (outcome.kind === 'reply' && outcome.release !== undefined);
    const stopIgnoring = isSlow ? ignoreLeaving(ctx) : undefined;

    function deliver(settled: Outcome): Promise<unknown> {
      if (settled.kind === 'reply')
        return Promise.resolve(replyWith(ctx, site, setHeaders, response, settled));
      stopIgnoring?.();
      response.vary(settled);
      if (settled.kind === 'next') return next();
      // Koa's error handler clears all headers but these.
      if (settled.vary)
        Object.assign(settled.error as Error, { headers: { Vary: ctx.res.getHeader('vary') } });
      return Promise.reject(settled.error);
    }
    return isPending(outcome) ? outcome.then(deliver) : deliver(outcome);
  }

  return defer ? deferred(respond) : respond;
}
