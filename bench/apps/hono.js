import { createAdaptorServer } from '@hono/node-server';
import { serveStatic } from '@hono/node-server/serve-static';
import { Hono } from 'hono';
import { ROUTES } from './content.js';

export function serverOf({ use, root, options, compress }, { mimeMiddleware, staticAssets }) {
  const makers = {
    mimeMiddleware: () => mimeMiddleware({ compress }),
    staticAssets: () => staticAssets(root, options),
    vary: () => async (c, next) => {
      await next();
      c.res.headers.set('vary', 'Accept-Encoding');
    },
    serveStatic: () => serveStatic({ root, precompressed: true }),
  };
  const app = new Hono();
  for (const name of use) app.use(makers[name]());
  for (const [path, value] of Object.entries(ROUTES)) app.get(path, (c) => c.json(value()));
  return createAdaptorServer({ fetch: app.fetch });
}
