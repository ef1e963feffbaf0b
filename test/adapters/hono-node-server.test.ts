// The releases of Hono's Node server add different headers of their own, which only the raw ones show.
import { createReadStream } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { getRequestListener as latest } from '@hono/node-server';
import * as forHono from '@mimewise/hono';
import * as forFetch from '@mimewise/http/fetch';
import { Hono } from 'hono';
import { etag } from 'hono/etag';
import { secureHeaders } from 'hono/secure-headers';
import { getRequestListener as lastOf1 } from 'hono-node-server1';
import { getRequestListener as v1199 } from 'hono-node-server1199';
import { afterEach, describe, expect, test } from 'vitest';
import { listen } from '../support/client.ts';
import { directoryOf, stylesheet } from '../support/files.ts';

const CSS = stylesheet();
const SHEET = 'text/css; charset=utf-8';
const GZIP = { 'accept-encoding': 'gzip' };
const root = directoryOf({ 'a.css': CSS, 'docs/index.html': 'docs' });

const globals = { Request, Response };
afterEach(() => {
  for (const [name, value] of Object.entries(globals)) Object.defineProperty(globalThis, name, { value });
});

const ROUTES = {
  '/bytes.css': () => new Response(Buffer.from(CSS), { headers: { 'content-type': 'text/css' } }),
  '/text.css': () => new Response(CSS, { headers: { 'content-type': 'text/css' } }),
  '/stream.css': () => new Response(Readable.toWeb(createReadStream(join(root, 'a.css')))),
  '/string.css': () => new Response(CSS),
};

const APPS = {
  Hono(options) {
    const assets = forHono.staticAssets(root);
    const app = new Hono().use(forHono.mimeMiddleware(options), assets);
    for (const [path, respond] of Object.entries(ROUTES)) app.get(path, respond);
    return app.get('/sent', (c) => assets.send(c, 'a.css')).fetch;
  },
  Fetch(options) {
    const [middleware, assets] = [forFetch.mimeMiddleware(options), forFetch.staticAssets(root)];
    const route = (request) => ROUTES[new URL(request.url).pathname]?.() ?? assets.send(request, 'a.css');
    return (request) => middleware(request, () => assets(request, () => route(request)));
  },
};

/** Every line of a header, as it arrived. */
async function linesOf({ open }, name, ...request) {
  const { rawHeaders } = (await open(...request)).resume();
  return rawHeaders.filter((_value, at) => at % 2 === 1 && rawHeaders[at - 1].toLowerCase() === name);
}

describe.each([
  ['1.19.9', v1199, [SHEET]],
  ['the last 1.x', lastOf1, [SHEET]],
  ['2.x', latest, []],
])('on %s', (_release, listenerOf, typesOf304) => {
  describe.each([
    ['Hono', true],
    ['Hono', false],
    ['Fetch', true],
    ['Fetch', false],
  ])('%s with overrideGlobalObjects: %s', (name, overrideGlobalObjects) => {
    const serve = () => listen(listenerOf(APPS[name]({ compress: true }), { overrideGlobalObjects }));

    test.each(['/a.css', '/sent', '/docs', '/bytes.css', '/text.css'])('%s has one length', async (path) => {
      const client = await serve();
      for (const headers of [{}, GZIP, { range: 'bytes=0-9' }]) {
        const lines = await linesOf(client, 'content-length', path, headers);
        const { raw, text, status } = await client.get(path, headers);
        expect(lines).toEqual([String(raw.length)]);
        if (status === 200) expect(text).toBe(CSS);
      }
    });

    test.each(['/a.css', '/sent'])('the 304 of %s has no false type', async (path) => {
      const client = await serve();
      const headers = { ...GZIP, 'if-none-match': (await client.get(path, GZIP)).headers.etag };
      expect((await client.get(path, headers)).status).toBe(304);
      expect(await linesOf(client, 'content-type', path, headers)).toEqual(typesOf304);
    });
  });

  test("the 304 of a Hono handler's compressed body has no type", async () => {
    const app = new Hono().use(forHono.mimeMiddleware({ compress: true }), etag());
    const client = await listen(listenerOf(app.get('/', ROUTES['/text.css']).fetch));
    const first = await client.get('/', GZIP);
    const { status, headers } = await client.get('/', { ...GZIP, 'if-none-match': first.headers.etag });
    expect([first.headers['content-encoding'], status, headers['content-type']]).toEqual([
      'gzip',
      304,
      undefined,
    ]);
  });

  test('a stream with empty headers is typed', async () => {
    const app = new Hono().use(forHono.mimeMiddleware());
    app.get('/a.css', () => new Response(new Blob([CSS]).stream(), { headers: {} }));
    expect((await (await listen(listenerOf(app.fetch))).get('/a.css')).headers['content-type']).toBe(SHEET);
  });

  test('middleware that rewrites a file gives a whole page, with the headers of inner middleware', async () => {
    const rewrite = async (c, next) => {
      await next();
      c.res = new Response(`/* a */${await c.res.text()}`, c.res);
    };
    const app = new Hono().use(rewrite, secureHeaders(), forHono.staticAssets(root));
    expect(await (await listen(listenerOf(app.fetch))).get('/a.css', GZIP)).toMatchObject({
      text: `/* a */${CSS}`,
      headers: { 'content-type': SHEET, 'x-frame-options': 'SAMEORIGIN' },
    });
  });

  test('headers that inner middleware has changed are kept', async () => {
    const app = new Hono().use(forHono.mimeMiddleware(), secureHeaders());
    const { get } = await listen(listenerOf(app.get('/a.css', ROUTES['/text.css']).fetch));
    expect((await get('/a.css')).headers).toMatchObject({
      'content-type': SHEET,
      'x-frame-options': 'SAMEORIGIN',
    });
  });
});

test.each(Object.keys(APPS))('on 2.x, %s types a stream without headers, and no string', async (name) => {
  const { get } = await listen(latest(APPS[name]()));
  expect(await get('/stream.css')).toMatchObject({ text: CSS, headers: { 'content-type': SHEET } });
  expect((await get('/string.css')).headers).toMatchObject({
    'content-type': 'text/plain;charset=UTF-8',
    'content-length': String(CSS.length),
  });
});
