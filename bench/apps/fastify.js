import Fastify from 'fastify';
import { ROUTES } from './content.js';

export async function serverOf({ use, root, options, compress }, { mimeMiddleware, staticAssets }) {
  const app = Fastify();
  const adders = {
    mimeMiddleware: () => app.register(mimeMiddleware({ compress })),
    staticAssets: () => app.register(staticAssets(root, options)),
    vary: () =>
      app.addHook('onRequest', (_request, reply, done) => {
        reply.header('vary', 'Accept-Encoding');
        done();
      }),
    '@fastify/static': () => app.register(import('@fastify/static'), { root, preCompressed: true }),
  };
  for (const name of use) adders[name]();
  for (const [path, value] of Object.entries(ROUTES)) app.get(path, value);
  await app.ready();
  return app.server;
}
