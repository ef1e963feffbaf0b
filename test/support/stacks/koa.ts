import { basename, dirname } from 'node:path';
import { send as koaSend } from '@koa/send';
import * as forKoa from '@mimewise/koa';
import Koa3 from 'koa';
import koaStatic from 'koa-static';
import { made, prepare, setHead } from './connect-style.ts';
import { WITH_OLDER_RELEASES } from './older-releases.ts';

function koaStack(name, Koa) {
  return {
    name,
    kind: 'koa',
    ...forKoa,
    defaults: {
      markup: 'text/html; charset=utf-8',
      text: 'text/plain; charset=utf-8',
      bytes: 'application/octet-stream',
    },
    app(...middleware) {
      const app = Object.assign(new Koa(), { silent: true });
      // Conditional GET and an error handler that keeps the headers, as Express has them.
      app.use(async (ctx, next) => {
        try {
          await next();
          if (ctx.get('if-none-match') && !ctx.get('if-match') && ctx.fresh) ctx.status = 304;
        } catch (error) {
          ctx.status = error.status ?? 500;
          ctx.body = 'handled';
        }
      });
      for (const entry of middleware) app.use(entry);
      return app.callback();
    },
    mount: (prefix, middleware) => (ctx, next) => {
      const { url } = ctx;
      if (!url.startsWith(prefix)) return next();
      ctx.url = url.slice(prefix.length).replace(/^\/?/, '/');
      return middleware(ctx, () => {
        ctx.url = url;
        return next();
      });
    },
    reply: (reply) => (ctx) => {
      ctx.status = reply.status ?? 200;
      setHead(ctx.res, reply);
      ctx.body = reply.json ?? made(reply.body);
    },
    prelude: (prelude) => (ctx, next) => {
      prepare(ctx.req, ctx.res, prelude);
      if (prelude.status) ctx.status = prelude.status;
      return next();
    },
    raw: (handler) => (ctx) => {
      ctx.respond = false;
      ctx.status = 200;
      handler(ctx.req, ctx.res);
    },
    before: (action) => (ctx, next) => {
      action(ctx.res);
      return next();
    },
    decision: (report) => (ctx, next) => {
      report(() => forKoa.mimeDecision(ctx));
      return next();
    },
    files: koaStatic,
    file: (path) => (ctx) => koaSend(ctx, basename(path), { root: dirname(path) }),
  };
}

export const koa3Stack = koaStack('Koa 3', Koa3);
export const KOA_STACKS = WITH_OLDER_RELEASES
  ? [koaStack('Koa 2', (await import('koa2')).default), koa3Stack]
  : [koa3Stack];
