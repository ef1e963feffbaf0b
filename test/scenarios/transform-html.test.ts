// `transformHtml` turns an HTML file into a handler's body, for each request.
import { setTimeout as delay } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import Fastify from 'fastify';
import { describe, expect, test, vi } from 'vitest';
import { listen } from '../support/client.ts';
import { directoryOf } from '../support/files.ts';
import { sending } from '../support/sending.ts';
import { ALL_STACKS } from '../support/stacks/all.ts';
import { fastifyStack } from '../support/stacks/fastify.ts';
import { koa3Stack } from '../support/stacks/koa.ts';

const PAGE = `<!doctype html><p>__N__ é</p>${'<br>'.repeat(500)}`;
const FILLED = PAGE.replace('__N__', 'filled');
const NAVIGATION = { accept: 'text/html', 'sec-fetch-mode': 'navigate' };
const root = directoryOf({
  'index.html': PAGE,
  'index.html.gz': gzipSync(PAGE),
  'page.html': PAGE,
  'page.md': '# __N__',
  'packed.html.gz': gzipSync(PAGE),
  'uploads/a.html': PAGE,
  'a.txt': '__N__',
  'bom.html': '\ufeff__N__ é',
  'utf-16.html': Buffer.from('\ufeff__N__ é', 'utf16le'),
  'sjis.html': Buffer.from('<meta charset="shift_jis">__N__\x82\xa0', 'latin1'),
  'ansi.html': Buffer.from('__N__ \x80\xe9', 'latin1'),
  'large.html': Buffer.alloc(4 * 1_048_576 + 1, '__N__'),
});
const fill = (html) => html.replace('__N__', 'filled');

// Each reads a request header from the framework's own objects, and sets a response header through them.
const USE_ARGUMENTS = {
  express: (req, res) => [req.get('x-name'), res.set('Cache-Control', 'max-age=5')],
  http: (req, res) => [req.headers['x-name'], res.setHeader('Cache-Control', 'max-age=5')],
  koa: (ctx) => [ctx.get('x-name'), ctx.set('Cache-Control', 'max-age=5')],
  fastify: (request, reply) => [request.headers['x-name'], reply.header('Cache-Control', 'max-age=5')],
  hono: (c) => [c.req.header('x-name'), c.header('Cache-Control', 'max-age=5')],
  fetch: (request) => [request.headers.get('x-name')],
};

// [sets the status 404, answers with 403 by itself]. A Fetch handler can do neither.
const TAKE_OVER = {
  express: [(_req, res) => res.status(404), (_req, res) => res.status(403).send('no')],
  http: [(_req, res) => Object.assign(res, { statusCode: 404 }), (_req, res) => res.writeHead(403).end('no')],
  koa: [
    (ctx) => Object.assign(ctx, { status: 404 }),
    (ctx) => Object.assign(ctx, { status: 403, body: 'no' }),
  ],
  fastify: [(_request, reply) => reply.code(404), (_request, reply) => reply.code(403).send('no')],
  hono: [(c) => c.status(404), (c) => Object.assign(c, { res: c.text('no', 403) })],
};

describe.each(ALL_STACKS.filter(({ kind }) => kind in TAKE_OVER))('on $name, a transform', (stack) => {
  const [setStatus, refuse] = TAKE_OVER[stack.kind];
  test.each([
    ['may set the status', setStatus, fill, 404, FILLED],
    ['may respond by itself', refuse, () => undefined, 403, 'no'],
    ['that responds by itself has its result ignored', refuse, fill, 403, 'no'],
  ])('%s', async (_what, act, result, status, text) => {
    const transformHtml = (html, ...args) => {
      act(...args);
      return result(html);
    };
    const assets = stack.staticAssets(root, { transformHtml });
    for (const step of [assets, sending(stack, assets, 'index.html')])
      expect(await (await listen(stack.app(step))).get('/')).toMatchObject({ status, text });
  });
});

test('Koa middleware sees a transformed page as a string', async () => {
  const shout = async (ctx, next) => {
    await next();
    ctx.body = ctx.body.toUpperCase();
  };
  const { get } = await listen(koa3Stack.app(shout, koa3Stack.staticAssets(root, { transformHtml: fill })));
  expect((await get('/')).text).toBe(FILLED.toUpperCase());
});

test('a Fastify transform that responds is not answered twice while a hook waits', async () => {
  const payloads = [];
  const app = Fastify().addHook('onSend', async (_request, _reply, payload) => {
    payloads.push(payload);
    await delay(20);
  });
  app.register(
    fastifyStack.staticAssets(root, {
      transformHtml: (_html, _request, reply) => void reply.code(403).send('no'),
    }),
  );
  expect([(await app.inject('/')).body, payloads]).toEqual(['no', ['no']]);
});

describe.each(ALL_STACKS)('$name', (stack) => {
  const assetsWith = (options) => stack.staticAssets(root, { transformHtml: fill, ...options });
  const serve = (options, ...before) =>
    listen(stack.app(...before, assetsWith(options), stack.reply({ body: 'miss' })));

  test.each([
    ['by name', '/index.html', {}, 200],
    ['as an index', '/', { maxAge: '1y', immutable: true }, 200],
    ['as the fallback', '/settings', { fallback: 'index.html' }, 200],
    ['as the 404 page', '/settings', { notFound: 'page.html' }, 404],
    ['from a precompressed-only file', '/packed.html', { preEncoded: true }, 200],
    ['without the cache', '/', { cache: false, transformHtml: async (html) => fill(html) }, 200],
  ])(
    'a page %s has none of the file’s validators, ranges or encodings',
    async (_how, path, options, status) => {
      const { get, head } = await serve(options);
      const sent = {
        ...NAVIGATION,
        'accept-encoding': 'gzip',
        range: 'bytes=0-3',
        'if-modified-since': 'Fri, 01 Jan 2100 00:00:00 GMT',
      };
      const [answer, headless] = [await get(path, sent), await head(path, sent)];
      expect([answer.status, answer.text, headless.status]).toEqual([status, FILLED, status]);
      for (const { headers } of [answer, headless]) {
        expect(headers).toMatchObject({
          'content-type': 'text/html; charset=utf-8',
          'content-length': String(Buffer.byteLength(FILLED)),
          'cache-control': 'private, no-cache',
        });
        for (const name of ['etag', 'last-modified', 'accept-ranges', 'content-encoding'])
          expect([name, headers[name]]).toEqual([name, undefined]);
      }
    },
  );

  test('it is compressed under mimeMiddleware({ compress }), and has no variants', async () => {
    const { get } = await serve({ variants: ['md'] }, stack.mimeMiddleware({ compress: true }));
    const { text, headers } = await get('/page.html', { accept: 'text/markdown', 'accept-encoding': 'gzip' });
    expect([text, headers['content-encoding'], headers.vary]).toEqual([FILLED, 'gzip', 'Accept-Encoding']);
  });

  test("it gets the framework's own objects for each request, and may set Cache-Control", async () => {
    const transformHtml = (_html, ...args) => USE_ARGUMENTS[stack.kind](...args)[0];
    const { get } = await serve({ transformHtml, fallback: 'index.html' });
    const answers = [
      await get('/', { 'x-name': 'one' }),
      await get('/route', { ...NAVIGATION, 'x-name': 'two' }),
    ];
    const expected = stack.kind === 'fetch' ? 'private, no-cache' : 'max-age=5';
    expect(answers.map(({ text, headers }) => [text, headers['cache-control']])).toEqual([
      ['one', expected],
      ['two', expected],
    ]);
  });

  test('a page in any charset is sent in UTF-8', async () => {
    const { get } = await serve();
    const answers = await Promise.all(['bom', 'utf-16', 'sjis', 'ansi'].map((name) => get(`/${name}.html`)));
    expect(answers.map(({ raw }) => String(raw))).toEqual([
      'filled é',
      'filled é',
      '<meta charset="shift_jis">filledあ',
      'filled €é',
    ]);
  });

  test('uploads and other types are left alone, and undefined sends the file', async () => {
    const transformHtml = vi.fn(() => undefined);
    const { get } = await serve({ transformHtml, untrusted: (path) => path.startsWith('/uploads/') });
    expect([
      (await get('/uploads/a.html')).text,
      (await get('/a.txt')).text,
      transformHtml.mock.calls,
    ]).toEqual([PAGE, '__N__', []]);
    const { text, headers } = await get('/', { 'accept-encoding': 'gzip' });
    expect([text, headers['content-encoding'], typeof headers.etag]).toEqual([PAGE, 'gzip', 'string']);
  });

  test.each([
    ['an error', '/', () => Promise.reject(new Error('no'))],
    ["the app's own ENOENT", '/', () => Promise.reject(Object.assign(new Error('no'), { code: 'ENOENT' }))],
    ['a rejection without a reason', '/', () => Promise.reject()],
    ['a result that is no string', '/', () => null],
    ['a page above 4 MiB', '/large.html', fill],
  ])('%s gives 500, and not the raw page', async (_what, path, transform) => {
    const transformHtml = vi.fn(transform);
    const { status, text } = await (await serve({ transformHtml })).get(path);
    expect([status, text.includes('__N__'), transformHtml.mock.calls.length <= 1]).toEqual([
      500,
      false,
      true,
    ]);
  });

  test.each([
    [{}, FILLED],
    [{ download: true }, PAGE],
    [{ untrusted: true }, PAGE],
  ])('`send` with %j', async (how, expected) => {
    const { get } = await listen(stack.app(sending(stack, assetsWith(), 'index.html', how)));
    expect((await get('/route')).text).toBe(expected);
  });
});
