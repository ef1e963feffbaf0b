// `untrusted` holds after a rewrite, and whatever other middleware does to the headers afterwards.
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
import { describe, expect, test } from 'vitest';
import { newPage } from '../support/browser.ts';
import { listen } from '../support/client.ts';
import { directoryOf } from '../support/files.ts';
import { listenerOf } from '../support/stacks.ts';

const PAGE = '<title>quiet</title><script>document.title = "ran"</script>';
const OWN_POLICY = "script-src 'unsafe-inline'";
const root = directoryOf({ 'uploads/x.html': PAGE, 'uploads/x.js': '1', 'x.html': PAGE });
const untrusted = (path) => path.startsWith('/uploads/');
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
const APPS = {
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

describe.each(Object.keys(APPS))('%s', (name) => {
  describe.each([
    ['a handler under mimeMiddleware', { untrusted, compress: { threshold: 0 } }, undefined],
    ['a file under mimeMiddleware', { untrusted }, {}],
    ['a file under its own option', undefined, { untrusted }],
    ['a file under its own option, inside mimeMiddleware', {}, { untrusted }],
  ])('%s', (_what, mime, assets) => {
    test("keeps the sandbox beside the app's policy", async () => {
      const { get } = await listen(APPS[name](mime, assets));
      for (const path of ['/uploads/x.html', '/en/uploads/x.html'])
        for (const request of [{}, { 'accept-encoding': 'gzip' }, { 'if-none-match': '*' }])
          expect([path, (await get(path, request)).headers['content-security-policy']]).toEqual([
            path,
            expect.stringMatching(/^script-src 'unsafe-inline', sandbox; [^,]+$/),
          ]);
      expect((await get('/en/x.html')).headers['content-security-policy']).toBe(OWN_POLICY);
    });

    test('runs no script in Chromium', async (context) => {
      const page = await newPage(context);
      const { url } = await listen(APPS[name](mime, assets));
      const titles = [];
      for (const path of ['/en/uploads/x.html', '/en/uploads/x.html', '/en/x.html']) {
        await page.goto(url + path);
        titles.push(await page.title());
      }
      expect(titles).toEqual(['quiet', 'quiet', 'ran']);
    });
  });
});

test('a script type that is set afterwards is still plain text', async () => {
  const retype = (ctx, next) => next().then(() => ctx.set('Content-Type', 'text/javascript'));
  const koa = await listen(new Koa().use(retype).use(forKoa.staticAssets(root, { untrusted })).callback());
  expect((await koa.get('/uploads/x.js')).headers['content-type']).toMatch(/^text\/plain/);
  const hono = new Hono().use((c, next) => next().then(() => c.header('Content-Type', 'text/javascript')));
  const { headers } = await hono.use(forHono.staticAssets(root, { untrusted })).request('/uploads/x.js');
  expect(headers.get('content-type')).toMatch(/^text\/plain/);
});

test('a list of trusted paths is asked about whole paths under a mount', async () => {
  const options = { untrusted: (path) => !path.startsWith('/app/') };
  const app = express().use(forExpress.mimeMiddleware(options)).use('/app', forExpress.staticAssets(root));
  expect((await (await listen(app)).get('/app/x.html')).headers['content-security-policy']).toBeUndefined();
});
