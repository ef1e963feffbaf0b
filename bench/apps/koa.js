import { createServer } from 'node:http';
import { createRequire } from 'node:module';
import Koa from 'koa';
import { BROTLI_4, ROUTES } from './content.js';

const require = createRequire(import.meta.url);

export function serverOf({ use, root, options, compress }, { mimeMiddleware, staticAssets }) {
  const makers = {
    mimeMiddleware: () => mimeMiddleware({ compress }),
    staticAssets: () => staticAssets(root, options),
    vary: () => async (ctx, next) => {
      await next();
      ctx.set('Vary', 'Accept-Encoding');
    },
    'koa-compress': () => require('koa-compress')({ br: BROTLI_4 }),
    'koa-static': () => require('koa-static')(root),
  };
  const app = Object.assign(new Koa(), { silent: true });
  for (const name of use) app.use(makers[name]());
  app.use((ctx) => {
    ctx.body = ROUTES[ctx.path]();
  });
  return createServer(app.callback());
}
