// Middleware and hooks that read a file's body give the page that they give with the framework's own file server.
import { Readable, Transform } from 'node:stream';
import { buffer, text } from 'node:stream/consumers';
import { gunzipSync, gzipSync } from 'node:zlib';
import fastifyCompress from '@fastify/compress';
import fastifyEtag from '@fastify/etag';
import fastifyStatic from '@fastify/static';
import { serveStatic } from '@hono/node-server/serve-static';
import * as forFastify from '@mimewise/fastify';
import * as forHono from '@mimewise/hono';
import Fastify from 'fastify';
import { Hono } from 'hono';
import { compress } from 'hono/compress';
import { cors } from 'hono/cors';
import { etag } from 'hono/etag';
import { describe, expect, test } from 'vitest';
import { listen } from '../support/client.ts';
import { descriptorsIn } from '../support/descriptors.ts';
import { directoryOf, stylesheet } from '../support/files.ts';
import { needProc } from '../support/outside.ts';
import { listenerOf } from '../support/stacks/fetch.ts';

const GZIP = { 'accept-encoding': 'gzip' };
const FILES = {
  'a.html': `<!doctype html>NONCE${stylesheet()}`,
  'small.html': '<!doctype html>NONCE',
  'large.html': `<!doctype html>NONCE${stylesheet().repeat(300)}`,
  'a.css': `/* NONCE */${stylesheet()}`,
};
const PAGES = Object.keys(FILES).filter((name) => name.endsWith('.html'));
const root = directoryOf(FILES);
const rewrite = (page) => String(page).replace('NONCE', 'a longer nonce');

describe.each([
  ["the server's", true],
  ["Node's", false],
])('Hono with %s Response', (_whose, overridesGlobals) => {
  const after = (action) => async (c, next) => {
    await next();
    await action(c);
  };
  const serve = (...middleware) => listen(listenerOf(new Hono().use(...middleware).fetch, overridesGlobals));
  // With `serveStatic`, the file's length would cut the page.
  function replace(c, body, init = c.res) {
    c.res = new Response(body, init);
    c.res.headers.delete('content-length');
  }
  const REWRITERS = {
    'text()': async (c) => replace(c, rewrite(await c.res.text())),
    'arrayBuffer()': async (c) => replace(c, rewrite(Buffer.from(await c.res.arrayBuffer()))),
    'clone()': async (c) => replace(c, rewrite(await c.res.clone().text())),
    'an iterator': async (c) => replace(c, rewrite(await text(c.res.body))),
    'pipeThrough()': (c) => {
      const rewriting = new TransformStream({
        transform: (chunk, out) => out.enqueue(Buffer.from(rewrite(chunk))),
      });
      replace(c, c.res.body.pipeThrough(new TextDecoderStream()).pipeThrough(rewriting));
    },
    'a response that it holds': async (c) => {
      const { res } = c;
      replace(c, rewrite(await res.text()), res);
    },
    'headers that it took first': async (c) => {
      const headers = new Headers(c.res.headers);
      replace(c, rewrite(await c.res.text()), { headers });
    },
  };

  test.each(Object.keys(REWRITERS))('a file is rewritten through %s, and sent anew', async (how) => {
    for (const files of [serveStatic({ root }), forHono.staticAssets(root)]) {
      const { get } = await serve(
        forHono.mimeMiddleware(),
        after(REWRITERS[how]),
        cors({ origin: 'a' }),
        files,
      );
      for (const [name, content] of Object.entries(FILES)) {
        const { text: page, headers } = await get(`/${name}`, GZIP);
        expect([name, page === rewrite(content), headers.etag]).toEqual([name, true, undefined]);
        if (files.send) expect(headers['last-modified']).toBeUndefined();
      }
    }
  });

  test('mimeMiddleware compresses what a reader has made', async () => {
    const outer = forHono.mimeMiddleware({ compress: true });
    const { get } = await serve(outer, after(REWRITERS['text()']), forHono.staticAssets(root));
    const { text: page, headers } = await get('/a.html', GZIP);
    expect([page === rewrite(FILES['a.html']), headers['content-encoding']]).toEqual([true, 'gzip']);
  });

  test('a cache of text and headers gives the page', async () => {
    let stored: [string, ResponseInit] | undefined;
    const cache = async (c, next) => {
      if (stored) return new Response(...stored);
      await next();
      stored = [await c.res.clone().text(), { headers: [...c.res.headers] }];
    };
    const assets = forHono.staticAssets(root);
    const { get } = await serve(cache, (c) => assets.send(c, 'a.html'));
    for (const headers of [GZIP, GZIP, {}])
      expect(await get('/', headers)).toMatchObject({
        text: FILES['a.html'],
        headers: { etag: expect.any(String) },
      });
  });

  test.each([
    ['cors', cors({ origin: 'a' }), {}],
    ['etag', etag(), {}],
    ['compress', compress(), {}],
    ['compress, in place of ours', compress(), { compress: false }],
    ['c.header()', after((c) => c.res.ok && c.header('x-a', '1')), {}],
    ['a copy', after((c) => Object.assign(c, { res: new Response(c.res.body, c.res) })), {}],
  ])('behind %s, a file stays compressed and is revalidated', async (_what, middleware, options) => {
    const { get } = await serve(middleware, forHono.staticAssets(root, options));
    const { text: page, headers } = await get('/a.html', GZIP);
    expect([page, headers['content-encoding']]).toEqual([FILES['a.html'], 'gzip']);
    expect((await get('/a.html', { ...GZIP, 'if-none-match': headers.etag })).status).toBe(304);
  });

  test('a file that was read is closed', async (context) => {
    needProc(context);
    const assets = forHono.staticAssets(root, { cache: false });
    const { get } = await serve(after(REWRITERS['text()']), assets);
    expect((await get('/large.html', GZIP)).text === rewrite(FILES['large.html'])).toBe(true);
    await expect.poll(() => descriptorsIn(root)).toBe(0);
  });
});

test("a test of Hono's app.request() gets the compressed bytes and their headers", async () => {
  const app = new Hono().use(cors(), forHono.staticAssets(root));
  const response = await app.request('/a.html', { headers: GZIP });
  expect(String(gunzipSync(await response.arrayBuffer()))).toBe(FILES['a.html']);
  expect(response.headers.get('content-encoding')).toBe('gzip');
});

describe('Fastify', () => {
  async function serve(setUp, ...files) {
    const app = Fastify();
    await setUp(app);
    await app.register(...files).ready();
    return listen(app.routing);
  }
  const HOOKS = {
    'reads a stream into a string': async (_reply, payload) => rewrite(await text(payload)),
    'takes any payload': async (_reply, payload) =>
      Buffer.from(rewrite(payload.pipe ? await buffer(payload) : payload)),
    'pipes a stream': (reply, payload) => {
      reply.removeHeader('content-length');
      return payload.pipe(
        new Transform({ transform: (chunk, _encoding, done) => done(null, rewrite(chunk)) }),
      );
    },
    'reads a stream only after its own first chunk': (reply, payload) => {
      reply.removeHeader('content-length');
      return Readable.from(
        (async function* () {
          yield 'first';
          await new Promise(setImmediate);
          yield* payload;
        })(),
      );
    },
    'rewrites only strings and Buffers': (_reply, payload) => (payload.pipe ? payload : rewrite(payload)),
    'replaces it unread': (_reply, payload) => payload.destroy() && 'other',
    'replaces it with gzip': (reply, payload) =>
      payload.destroy() && reply.header('content-encoding', 'gzip') && gzipSync('other'),
  };

  test.each(Object.keys(HOOKS))('a hook that %s gives the same page', async (what) => {
    const setUp = (app) =>
      app.addHook('onSend', async (_request, reply, payload) => HOOKS[what](reply, payload));
    const [theirs, ours] = [
      await serve(setUp, fastifyStatic, { root }),
      await serve(setUp, forFastify.staticAssets(root)),
    ];
    for (const name of PAGES) {
      const [expected, { status, text: page }] = [
        await theirs.get(`/${name}`, GZIP),
        await ours.get(`/${name}`, GZIP),
      ];
      expect([name, status, page === expected.text]).toEqual([name, 200, true]);
    }
  });

  test.each(['reads a stream into a string', 'pipes a stream'])(
    'mimeMiddleware compresses the work of a hook that %s',
    async (what) => {
      const setUp = (app) =>
        app
          .register(forFastify.mimeMiddleware({ compress: true }))
          .addHook('onSend', async (_request, reply, payload) => HOOKS[what](reply, payload));
      const { text: page, headers } = await (await serve(setUp, forFastify.staticAssets(root))).get(
        '/a.html',
        GZIP,
      );
      expect([page === rewrite(FILES['a.html']), headers['content-encoding']]).toEqual([true, 'gzip']);
    },
  );

  test.each([
    ['@fastify/compress', fastifyCompress],
    ['@fastify/etag', fastifyEtag],
  ])('behind %s, a file stays compressed and is revalidated', async (_what, plugin) => {
    const { get } = await serve((app) => app.register(plugin), forFastify.staticAssets(root));
    for (const name of ['a.html', 'large.html', 'a.css']) {
      const { text: page, headers } = await get(`/${name}`, GZIP);
      expect([page === FILES[name], headers['content-encoding']]).toEqual([true, 'gzip']);
      expect((await get(`/${name}`, { ...GZIP, 'if-none-match': headers.etag })).status).toBe(304);
    }
  });
});
