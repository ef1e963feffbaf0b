// Apps that rewrite the URL and set a policy of their own, around `untrusted` uploads.
import * as forExpress from '@mimewise/express';
import * as forFastify from '@mimewise/fastify';
import * as forHono from '@mimewise/hono';
import * as forHttp from '@mimewise/http';
import * as forKoa from '@mimewise/koa';
import connect from 'connect';
import express from 'express';
import Fastify from 'fastify';
import { Hono } from 'hono';
import { secureHeaders } from 'hono/secure-headers';
import Koa from 'koa';
import { directoryOf } from '../support/files.ts';
import { listenerOf } from '../support/stacks/fetch.ts';

const PAGE = '<title>quiet</title><script>document.title = "ran"</script>';
export const OWN_POLICY = "script-src 'unsafe-inline'";
export const root = directoryOf({ 'uploads/x.html': PAGE, 'uploads/x.js': '1', 'x.html': PAGE });
export const untrusted = (path) => path.startsWith('/uploads/');
const withoutLocale = (url) => url.replace(/^\/en\//, '/');

/** As `on-headers` does: mounted first, it runs last. */
function setLast(req, res, next) {
  const { writeHead } = res;
  res.writeHead = (...args) => writeHead.apply(res.setHeader('Content-Security-Policy', OWN_POLICY), args);
  req.url = withoutLocale(req.url);
  next();
}

const connectStyle = (create, adapter) => (mime, assets) => {
  const app = create().use(setLast);
  if (mime) app.use(adapter.mimeMiddleware(mime));
  if (assets) app.use(adapter.staticAssets(root, assets));
  return app.use((_req, res) => res.setHeader('Content-Type', 'text/html').end(PAGE));
};

// Each rewrites `/en/x` to `/x`, and sets a policy of its own after ours.
export const APPS = {
  Express: connectStyle(express, forExpress),
  Connect: connectStyle(connect, forHttp),
  Koa(mime, assets) {
    const app = new Koa().use(async (ctx, next) => {
      await next();
      ctx.set('Content-Security-Policy', OWN_POLICY);
    });
    if (mime) app.use(forKoa.mimeMiddleware(mime));
    // As koa-rewrite does, it puts the URL back.
    app.use(async (ctx, next) => {
      const { url } = ctx;
      ctx.url = withoutLocale(url);
      await next();
      ctx.url = url;
    });
    if (assets) app.use(forKoa.staticAssets(root, assets));
    return app.use((ctx) => Object.assign(ctx, { type: 'html', body: PAGE })).callback();
  },
  Fastify(mime, assets) {
    const app = Fastify({ rewriteUrl: ({ url }) => withoutLocale(url) });
    if (mime) app.register(forFastify.mimeMiddleware(), mime);
    if (assets) app.register(forFastify.staticAssets(root), assets);
    app.addHook(
      'onSend',
      async (_request, reply) => void reply.header('content-security-policy', OWN_POLICY),
    );
    app.get('/*', (_request, reply) => reply.type('text/html').send(PAGE));
    return (req, res) => app.ready(() => app.routing(req, res));
  },
  Hono(mime, assets) {
    const app = new Hono({ getPath: ({ url }) => withoutLocale(new URL(url).pathname) });
    app.use(secureHeaders({ contentSecurityPolicy: { scriptSrc: ["'unsafe-inline'"] } }));
    if (mime) app.use(forHono.mimeMiddleware(mime));
    if (assets) app.use(forHono.staticAssets(root, assets));
    return listenerOf(app.get('/*', (c) => c.html(PAGE)).fetch);
  },
};

/** What is marked as untrusted: the options of `mimeMiddleware` and of `staticAssets`. */
export const MOUNTS = [
  ['a handler under mimeMiddleware', { untrusted, compress: { threshold: 0 } }, undefined],
  ['a file under mimeMiddleware', { untrusted }, {}],
  ['a file under its own option', undefined, { untrusted }],
  ['a file under its own option, inside mimeMiddleware', {}, { untrusted }],
];
