// The stacks behind one face, so that a scenario is written once.
import { basename, dirname } from 'node:path';
import { Readable } from 'node:stream';
import fastifyStatic from '@fastify/static';
import { getRequestListener } from '@hono/node-server';
import { send as koaSend } from '@koa/send';
import * as forExpress from '@mimewise/express';
import * as forFastify from '@mimewise/fastify';
import * as forHono from '@mimewise/hono';
import * as forHttp from '@mimewise/http';
import * as forFetch from '@mimewise/http/fetch';
import * as forKoa from '@mimewise/koa';
import connect from 'connect';
import express5 from 'express';
import express4 from 'express4';
import Fastify from 'fastify';
import { Hono } from 'hono';
import Koa3 from 'koa';
import koaStatic from 'koa-static';
import Koa2 from 'koa2';
import serveStatic from 'serve-static';
import { onTestFinished } from 'vitest';

const made = (body) => (typeof body === 'function' ? body() : body);

function setHead(res, { status = 200, type, headers = {} }) {
  res.statusCode = status;
  if (type) res.setHeader('Content-Type', type);
  for (const [name, value] of Object.entries(headers)) res.setHeader(name, value);
}

function prepare(req, res, { rewrite, headers = {} }) {
  if (rewrite) req.url = rewrite;
  for (const [name, value] of Object.entries(headers)) res.setHeader(name, value);
}

function nodeStack(name, createApp, adapter, own) {
  return {
    name,
    ...adapter,
    bare: createApp,
    app(...middleware) {
      const app = createApp();
      for (const entry of middleware) app.use(...[entry].flat());
      return app.use((error, _req, res, _next) => {
        res.statusCode = error.status ?? 500;
        res.end('handled');
      });
    },
    mount: (prefix, middleware) => [prefix, middleware],
    reply: (reply) => (req, res) => {
      setHead(res, reply);
      const body = made(reply.body);
      if (body instanceof Readable) body.pipe(res);
      else own.send(req, res, body, reply.json);
    },
    raw: (handler) => (req, res) => handler(req, res),
    prelude: (prelude) => (req, res, next) => {
      prepare(req, res, prelude);
      if (prelude.status) res.statusCode = prelude.status;
      next();
    },
    before: (action) => (_req, res, next) => {
      action(res);
      next();
    },
    decision: (report) => (_req, res, next) => {
      report(() => adapter.mimeDecision(res));
      next();
    },
    ...own,
  };
}

function expressStack(name, express) {
  return nodeStack(name, express, forExpress, {
    kind: 'express',
    defaults: {
      markup: 'text/html; charset=utf-8',
      text: 'text/html; charset=utf-8',
      bytes: 'application/octet-stream',
    },
    send: (_req, res, body, json) => (json ? res.json(json) : res.send(body)),
    files: express.static,
    file: (path) => (_req, res) => res.sendFile(path),
  });
}

const httpStack = nodeStack('node:http', connect, forHttp, {
  kind: 'http',
  defaults: {},
  send(req, res, body, json) {
    if (json) res.setHeader('Content-Type', 'application/json');
    const etag = res.getHeader('etag');
    if (etag && req.headers['if-none-match']?.endsWith(etag)) res.statusCode = 304;
    res.end(json ? JSON.stringify(json) : body);
  },
  files: serveStatic,
  file: (path) => (req, res, next) => {
    req.url = `/${basename(path)}`;
    serveStatic(dirname(path))(req, res, next);
  },
});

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

const fastifyStep = (install) => ({ install });
const fastifyRoute = (handler) => fastifyStep((app) => app.all('/*', handler));

const fastifyStack = {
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

/** A Fastify plugin within a scope of its own, which has other ways in than the root. */
const scoped = (plugin) => async (app) => void app.register(plugin);

function responseOf({ status = 200, type, headers = {}, body, json }) {
  const lines = Object.entries({ ...headers, ...(type && { 'Content-Type': type }) }).flatMap(
    ([name, value]) => [value].flat().map((line) => [name, line]),
  );
  const content = made(body);
  if (json) return Response.json(json, { status, headers: lines });
  return new Response(content instanceof Readable ? Readable.toWeb(content) : content, {
    status,
    headers: lines,
  });
}

/** Serves a Fetch handler on Hono's Node server, whose own Request and Response are global until the test ends. */
export function listenerOf(handler, overrideGlobalObjects = true) {
  const { Request, Response } = globalThis;
  onTestFinished(() => {
    for (const [name, value] of Object.entries({ Request, Response }))
      Object.defineProperty(globalThis, name, { value });
  });
  return getRequestListener(handler, { overrideGlobalObjects });
}

// What the runtime and the server give a body that has no type.
const WEB_DEFAULTS = {
  markup: 'text/plain;charset=UTF-8',
  text: 'text/plain;charset=UTF-8',
  bytes: 'text/plain; charset=UTF-8',
};

const honoStack = {
  name: 'Hono',
  kind: 'hono',
  ...forHono,
  defaults: WEB_DEFAULTS,
  app(...entries) {
    const app = new Hono();
    for (const entry of entries)
      Array.isArray(entry) ? app.route(entry[0], new Hono().use(entry[1])) : app.use(entry);
    return listenerOf(app.fetch);
  },
  mount: (prefix, middleware) => [prefix, middleware],
  reply: (reply) => (c) => {
    const response = responseOf(reply);
    return c.newResponse(response.body, response);
  },
  prelude:
    ({ status, headers = {} }) =>
    (c, next) => {
      if (status) c.status(status);
      for (const [name, value] of Object.entries(headers)) c.header(name, value);
      return next();
    },
};

const fetchStack = {
  name: 'Fetch',
  kind: 'fetch',
  ...forFetch,
  defaults: WEB_DEFAULTS,
  app(...middleware) {
    const run = (request, [first, ...rest]) =>
      first?.(request, () => run(request, rest)) ?? new Response(null, { status: 404 });
    return listenerOf((request) => run(request, middleware), false);
  },
  reply: (reply) => () => responseOf(reply),
  prelude: () => (_request, next) => next(),
};

export const EXPRESS_STACKS = [expressStack('Express 4', express4), expressStack('Express 5', express5)];
export const KOA_STACKS = [koaStack('Koa 2', Koa2), koaStack('Koa 3', Koa3)];
/** Those whose middleware works on Node's own response. */
export const STACKS = [...EXPRESS_STACKS, ...KOA_STACKS, httpStack];
export const ALL_STACKS = [...STACKS, fastifyStack, honoStack, fetchStack];
export const HTTP2_STACKS = [
  { ...httpStack, name: 'node:http2', isHttp2: true },
  { ...fastifyStack, name: 'Fastify with http2', isHttp2: true },
];
export const SITE_STACKS = [
  ...ALL_STACKS,
  {
    ...fastifyStack,
    name: 'Fastify, in a plugin',
    staticAssets: (...args) => scoped(forFastify.staticAssets(...args)),
  },
];
