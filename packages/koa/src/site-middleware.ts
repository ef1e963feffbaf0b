// Connects a site (the framework-independent file server) to Koa, for `staticAssets` and the koa-static drop-in.
import {
  ANSWERED,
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
  respond?: unknown;
  onerror?: (error: unknown) => void;
};

const DISCONNECT_CODES = new Set([
  'ECONNRESET',
  'EPIPE',
  'ERR_STREAM_PREMATURE_CLOSE',
  'ERR_STREAM_UNABLE_TO_PIPE',
]);

/** Stops Koa from reporting a client's disconnect as an error of the app. Returns a function that undoes this. */
function ignoreDisconnects(ctx: Context): () => void {
  const { onerror, req, res } = ctx;
  let isIgnoring = true;
  ctx.onerror = shortLived((error) => {
    const { code = '' } = (error ?? {}) as NodeJS.ErrnoException;
    // The app's own errors can have the same codes, but they leave the connection open.
    const hasDisconnected =
      isIgnoring && DISCONNECT_CODES.has(code) && (res.destroyed || req.socket?.writable !== true);
    if (!hasDisconnected) onerror?.call(ctx, error);
  });
  return () => {
    isIgnoring = false;
  };
}

function createResponse(
  ctx: Context,
  setHeaders: SetHeaders | undefined,
  address = addressOf(ctx),
  isStatusSet = ctx.response._explicitStatus,
): SiteResponse {
  const choices = { defaultStatus: isStatusSet ? 200 : 404, isCompressionDisabled: ctx.compress === false };
  const response = new SiteResponse(ctx.req, ctx.res, address, setHeaders, choices);
  response.transformCaller = shortLived(async (transform, html) => {
    const { body, respond } = ctx;
    const result = await transform(html, ctx);
    if (ctx.response._explicitStatus) choices.defaultStatus = 200;
    return ctx.body === body && ctx.respond === respond ? result : ANSWERED;
  });
  return response;
}

/** Puts a reply on the context. If earlier middleware changes its status, the whole file is sent with that status. */
function replyWith(
  ctx: Context,
  site: Handler,
  setHeaders: SetHeaders | undefined,
  first: SiteResponse,
  reply: Reply,
): void {
  async function answerAgain(): Promise<void> {
    const { request } = first;
    const response = createResponse(ctx, setHeaders, request.address, true);
    const outcome = await site.answer({ ...request, headers: withoutConditions(request.headers) }, response);
    if (outcome.kind === 'reply') response.send(outcome);
    else ctx.res.end();
  }
  setReply(ctx, first, reply, () => void answerAgain().catch(() => ctx.res.destroy()));
}

/** Puts the reply from `site` on the context. If `site` rejects, the context is restored and the error is rethrown. */
export async function sendFrom(
  site: { answer: (...args: Parameters<Handler['answer']>) => Promise<Reply> },
  ctx: Context,
  setHeaders: SetHeaders | undefined,
): Promise<void> {
  if (!ctx.response) return wrongFramework('Koa', ctx);
  const restore = rollbackReply(ctx);
  const [response, stopIgnoring] = [createResponse(ctx, setHeaders), ignoreDisconnects(ctx)];
  const reply = await site.answer(response.request, response).catch((error) => {
    stopIgnoring();
    restore?.();
    throw error;
  });
  replyWith(ctx, site, setHeaders, response, reply);
}

/** Wraps middleware so that it runs only if later middleware has left the request unanswered. */
function deferred(respond: KoaMiddleware): KoaMiddleware {
  return (ctx, next) => {
    if (!ctx.response) return wrongFramework('Koa', ctx);
    return next().then(
      () => ctx.status === 404 && (ctx.body ?? null) === null && respond(ctx, async () => {}),
    );
  };
}

/** Returns Koa middleware that serves a site. With `defer`, later middleware may answer first. */
export function siteMiddleware(
  site: Handler,
  setHeaders: SetHeaders | undefined,
  defer = false,
): KoaMiddleware {
  function respond(ctx: Context, next: () => Promise<unknown>): Promise<unknown> {
    if (!ctx.response) return wrongFramework('Koa', ctx);
    const response = createResponse(ctx, setHeaders);
    const outcome = site.answer(response.request, response);
    const isSlow = isPending(outcome) || (outcome.kind === 'reply' && outcome.release !== undefined);
    const stopIgnoring = isSlow ? ignoreDisconnects(ctx) : undefined;

    function deliver(settled: Outcome): Promise<unknown> {
      if (settled.kind === 'reply')
        return Promise.resolve(replyWith(ctx, site, setHeaders, response, settled));
      stopIgnoring?.();
      response.vary(settled);
      if (settled.kind === 'next') return next();
      // Koa's error handler clears all headers except those in `error.headers`.
      if (settled.vary)
        Object.assign(settled.error as Error, { headers: { Vary: ctx.res.getHeader('vary') } });
      return Promise.reject(settled.error);
    }
    return isPending(outcome) ? outcome.then(deliver) : deliver(outcome);
  }

  return defer ? deferred(respond) : respond;
}
