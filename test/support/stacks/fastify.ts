import { basename, dirname } from 'node:path';
import fastifyStatic from '@fastify/static';
import * as forFastify from '@mimewise/fastify';
import Fastify from 'fastify';
import { made } from './connect-style.ts';

const fastifyStep = (install) => ({ install });
const fastifyRoute = (handler) => fastifyStep((app) => app.all('/*', handler));

export const fastifyStack = {
  name: 'Fastify',
  kind: 'fastify',
  ...forFastify,
  defaults: {
    markup: 'text/plain; charset=utf-8',
    text: 'text/plain; charset=utf-8',
    bytes: 'application/octet-stream',
  },
  app(...entries) {
    const rewrite = entries.find((entry) => entry.rewrite)?.rewrite;
    const app = Fastify({ http2: this.isHttp2, ...(rewrite && { rewriteUrl: () => rewrite }) });
    app.setErrorHandler((error, _request, reply) => reply.code(error.status ?? 500).send('handled'));
    for (const entry of entries) entry.install ? entry.install(app) : app.register(entry);
    return (req, res) => app.ready(() => app.routing(req, res));
  },
  mount: (prefix, plugin) => fastifyStep((app) => app.register(plugin, { prefix })),
  reply: ({ status = 200, type, headers = {}, body, json }) =>
    fastifyRoute((_request, reply) => {
      if (type) reply.type(type);
      reply
        .code(status)
        .headers(headers)
        .send(json ?? made(body));
    }),
  raw: (handler) => fastifyRoute((request, reply) => void handler(request.raw, reply.hijack().raw)),
  prelude: ({ status, rewrite, headers = {} }) => ({
    rewrite,
    install: (app) =>
      app.addHook('onRequest', async (_request, reply) => void reply.code(status ?? 200).headers(headers)),
  }),
  files: (root, options) =>
    fastifyStep((app) =>
      app.register(fastifyStatic, {
        root,
        ...options,
        setHeaders:
          options?.setHeaders &&
          ((reply) => options.setHeaders({ setHeader: (...header) => reply.header(...header) })),
      }),
    ),
  file: (path) =>
    fastifyStep((app) =>
      app
        .register(fastifyStatic, { root: dirname(path), serve: false })
        .get('/*', (_request, reply) => reply.sendFile(basename(path))),
    ),
};
