// `untrusted` holds after a rewrite, and whatever other middleware does to the headers afterwards.
import * as forExpress from '@mimewise/express';
import * as forHono from '@mimewise/hono';
import * as forKoa from '@mimewise/koa';
import express from 'express';
import { Hono } from 'hono';
import Koa from 'koa';
import { describe, expect, test } from 'vitest';
import { listen } from '../support/client.ts';
import { APPS, MOUNTS, OWN_POLICY, root, untrusted } from './rewriting-apps.ts';

describe.each(Object.keys(APPS))('%s', (name) => {
  describe.each(MOUNTS)('%s', (_what, mime, assets) => {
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
