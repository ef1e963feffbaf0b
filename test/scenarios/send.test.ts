// `send`: one table of its rules, on all stacks. Each row also checks that HEAD carries what GET does.

import { once } from 'node:events';
import fs from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import Fastify from 'fastify';
import { Hono } from 'hono';
import { cors } from 'hono/cors';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { listen } from '../support/client.ts';
import { directoryOf, stylesheet } from '../support/files.ts';
import { listenHttp2 } from '../support/http2.ts';
import { sending } from '../support/sending.ts';
import { ALL_STACKS, HTTP2_STACKS } from '../support/stacks/all.ts';
import { EXPRESS_STACKS } from '../support/stacks/express.ts';
import { honoStack, listenerOf } from '../support/stacks/fetch.ts';
import { KOA_STACKS } from '../support/stacks/koa.ts';

const CSS = stylesheet(3000);
const LARGE = stylesheet(300_000);
const SVGZ = gzipSync('<svg/>');
const base = directoryOf({
  'secret.txt': 'secret',
  'root/a.css': CSS,
  'root/large.txt': LARGE,
  'root/4711': CSS,
  'root/4712': Buffer.from('März', 'latin1'),
  'root/4713': Buffer.from('\ufeffMärz', 'utf16le'),
  'root/logo.svgz': SVGZ,
  'root/100% a?b#c.txt': 'odd',
  'root/%41.txt': 'escaped',
  'root/mace\u0301.txt': 'decomposed',
  'root/.env': 'secret',
  'root/index.html': 'shell',
  'root/about.html': '<script></script>',
  'root/about.md': 'markdown',
  'root/docs/index.html': 'docs',
  'root/assets/index-Cnek8ilR.js': '1',
});
const root = join(base, 'root');
fs.symlinkSync(join(base, 'secret.txt'), join(root, 'link.txt'));

const BR = { 'accept-encoding': 'br' };
const SITE = { fallback: 'index.html', extensions: ['html'], variants: ['md'] };
const SANDBOXED = { 'content-security-policy': expect.stringMatching(/^sandbox/) };
const MISS = { status: 404, 'content-disposition': undefined, 'cache-control': undefined };
const saved = (value) => ({ 'content-disposition': `attachment; filename=${value}` });

// [what, name, what is expected, { how: send's options, options: the mount's, request, app: what it does first }]
const ROWS = [
  [
    'Latin-1 under an id is not called UTF-8',
    '4712',
    { 'content-type': 'text/csv' },
    { how: { type: 'text/csv' } },
  ],
  ['nor is UTF-16', '4713', { 'content-type': 'text/csv; charset=utf-16le' }, { how: { type: 'text/csv' } }],
  ['an id alone gives no type and no charset', '4711', { 'content-type': 'application/octet-stream' }],
  [
    'the charset option holds for an id',
    '4712',
    { 'content-type': 'text/csv; charset=iso-8859-1' },
    { how: { type: 'text/csv' }, options: { charset: 'iso-8859-1' } },
  ],
  [
    'a file',
    'a.css',
    {
      text: CSS,
      'content-type': 'text/css; charset=utf-8',
      'cache-control': 'private, max-age=0',
      'content-disposition': undefined,
    },
  ],
  [
    'is compressed',
    'a.css',
    { text: CSS, 'content-encoding': 'br', vary: 'Accept-Encoding' },
    { request: BR },
  ],
  ['a large one', 'large.txt', { text: LARGE }],
  ['a range', 'a.css', { status: 206, text: CSS.slice(1, 3) }, { request: { range: 'bytes=1-2' } }],
  [
    'a condition',
    'a.css',
    { status: 304, 'cache-control': 'private, max-age=0' },
    { request: { 'if-none-match': '*' } },
  ],
  [
    'a refusal is no download',
    'a.css',
    { status: 416, 'content-disposition': undefined },
    { request: { range: 'bytes=9999-' }, how: { download: true } },
  ],
  ...[
    ['100% a?b#c.txt', 'odd'],
    ['%41.txt', 'escaped'],
    ['/docs/index.html', 'docs'],
    ['./a.css', CSS],
    ['mac\u00e9.txt', 'decomposed'],
  ].map(([name, text]) => [`${name} is a name, not a URL`, name, { text }]),
  ...[
    'gone.txt',
    '../secret.txt',
    'docs/../a.css',
    '..\\secret.txt',
    '%2e%2e/secret.txt',
    join(base, 'secret.txt'),
    'link.txt',
    '.env',
    'a.css\0',
    'a.css/',
    'docs',
    'docs/',
    'about',
    '',
    '/',
    '\ud800',
    'a'.repeat(5000),
    undefined,
    ['a.css'],
  ].map((name) => [
    `${JSON.stringify(name)?.slice(-30)} is a miss`,
    name,
    MISS,
    { how: { download: true }, options: SITE, request: { accept: 'text/html' } },
  ]),
  ['a dotfile can be denied', '.env', { status: 403 }, { options: { dotfiles: 'deny' } }],
  ['or allowed', '.env', { text: 'secret' }, { options: { dotfiles: 'allow' } }],
  ['a link can be followed', 'link.txt', { text: 'secret' }, { options: { followSymlinks: true } }],
  [
    'it has no variants',
    'about.html',
    { text: '<script></script>' },
    { options: SITE, request: { accept: 'text/markdown' } },
  ],
  ...[
    [true, '"index.html"'],
    ['', '"index.html"'],
    ['Rechnung März.pdf', `"Rechnung Marz.pdf"; filename*=UTF-8''Rechnung%20M%C3%A4rz.pdf`],
    [
      'a"; x="\r\nSet-Cookie: b',
      `"a_; x=_Set-Cookie: b"; filename*=UTF-8''a%22%3B%20x%3D%22Set-Cookie%3A%20b`,
    ],
    ['../a\\b\u202efdp.exe\ud800', '".._a_bfdp.exe_"'],
    [
      "請求 (l'1) %41😀",
      `"__ (l'1) _41_"; filename*=UTF-8''%E8%AB%8B%E6%B1%82%20%28l%271%29%20%2541%F0%9F%98%80`,
    ],
  ].map(([download, value]) => [
    `download: ${JSON.stringify(download)}`,
    'docs/index.html',
    saved(value),
    { how: { download } },
  ]),
  [
    'an encoded file is saved as it is',
    'logo.svgz',
    { 'content-encoding': undefined, 'content-length': String(SVGZ.length) },
    { how: { download: true }, request: BR },
  ],
  [
    'or decoded, under a plain name',
    'logo.svgz',
    { text: '<svg/>' },
    { how: { download: 'logo.svg' }, request: BR },
  ],
  [
    'a type for an id',
    '4711',
    {
      text: CSS,
      'content-type': 'text/csv; charset=utf-8',
      'content-encoding': 'br',
      vary: 'Accept-Encoding',
    },
    { how: { type: 'text/csv' }, request: BR },
  ],
  [
    'one that does not compress',
    '4711',
    { 'content-type': 'image/png', 'content-encoding': undefined },
    { how: { type: 'image/png' }, request: BR },
  ],
  [
    'maxAge stays private',
    'a.css',
    { 'cache-control': 'private, max-age=60' },
    { options: { maxAge: '1m' } },
  ],
  ['so does no Cache-Control', 'a.css', { 'cache-control': 'private' }, { options: { cacheControl: false } }],
  [
    "a route's URL has no fingerprint",
    'assets/index-Cnek8ilR.js',
    { 'cache-control': 'private, max-age=0' },
    { options: { immutable: () => true } },
  ],
  [
    "the app's Cache-Control wins",
    'a.css',
    { 'cache-control': 'no-store' },
    { app: { headers: { 'Cache-Control': 'no-store' } } },
  ],
  [
    "the app's Vary stays",
    'a.css',
    { vary: 'Cookie, Accept-Encoding' },
    { app: { headers: { Vary: 'Cookie' } } },
  ],
  [
    "the app's status is kept",
    'a.css',
    { status: 402, text: CSS },
    { app: { status: 402 }, request: { range: 'bytes=1-2' } },
  ],
  ['untrusted', 'about.html', SANDBOXED, { options: { untrusted: true } }],
  ['by the option of send', 'about.html', SANDBOXED, { how: { untrusted: true } }],
  [
    'which cannot take it back',
    'about.html',
    SANDBOXED,
    { options: { untrusted: true }, how: { untrusted: false } },
  ],
  ...[null, ''].map((type) => [
    `a stored type of ${JSON.stringify(type)} is none`,
    'a.css',
    { 'content-type': 'text/css; charset=utf-8' },
    { how: { type } },
  ]),
  ["by the route's URL", 'about.html', SANDBOXED, { options: { untrusted: (path) => path === '/route' } }],
  [
    "by the file's name",
    'about.html',
    SANDBOXED,
    { options: { untrusted: (path) => path === '/about.html' } },
  ],
  [
    'by the type that it is given',
    '4711',
    { 'content-type': 'text/plain; charset=utf-8' },
    { options: { untrusted: true }, how: { type: 'text/javascript' } },
  ],
];

describe.each([...ALL_STACKS, ...HTTP2_STACKS])('$name', (stack) => {
  const serve = stack.isHttp2 ? listenHttp2 : listen;
  // A Fetch handler has no response before it has made one.
  test.each(
    ROWS.filter(([, , , given]) => !(given?.app && stack.kind === 'fetch')).map((row) => [row[0], row]),
  )(
    '%s',
    async (_what, [, name, { status = 200, text, ...headers }, { how, options, request, app = {} } = {}]) => {
      const assets = stack.staticAssets(root, options);
      const { get } = await serve(stack.app(stack.prelude(app), sending(stack, assets, name, how)));
      for (const method of ['GET', 'HEAD']) {
        const answer = await get('/route', request, method);
        const seen = Object.fromEntries(
          Object.keys(headers).map((header) => [header, answer.headers[header]]),
        );
        expect([method, answer.status, seen]).toEqual([method, status, headers]);
        if (method === 'GET' && text) expect(answer.text).toBe(text);
      }
    },
  );

  test('a POST gets the whole file, compressed once beside mimeMiddleware', async () => {
    const send = sending(stack, stack.staticAssets(root), 'a.css');
    const { get } = await serve(stack.app(stack.mimeMiddleware({ compress: true }), send));
    const answer = await get('/route.js', { ...BR, 'if-match': '"x"', range: 'bytes=0-1' }, 'POST');
    expect(answer).toMatchObject({
      status: 200,
      text: CSS,
      headers: { 'content-type': 'text/css; charset=utf-8' },
    });
  });

  test('a file that has just been written is found, whatever revalidate says', async () => {
    const own = directoryOf();
    const { get } = await serve(
      stack.app(sending(stack, stack.staticAssets(own, { revalidate: 60_000 }), 'd/a.txt')),
    );
    expect((await get('/')).status).toBe(404);
    fs.mkdirSync(join(own, 'd'));
    for (const text of ['one', 'two']) {
      fs.writeFileSync(join(own, 'd/a.txt'), text);
      expect((await get('/')).text).toBe(text);
    }
  });
});

describe.each(EXPRESS_STACKS)('$name', (stack) => {
  const assets = stack.staticAssets(root);

  test.each([
    ['returns', (req, res) => assets.send(req, res, 'gone'), 'handled'],
    ['drops', (req, res) => void assets.send(req, res, 'gone'), 'handled'],
    [
      'catches',
      (req, res) => assets.send(req, res, 'gone').catch(({ status }) => res.status(status).end('own')),
      'own',
    ],
  ])('a miss is answered if the route %s the promise', async (_what, route, text) => {
    const { get } = await listen(stack.app(stack.bare().get('/', route)));
    expect(await get('/')).toMatchObject({ status: 404, text });
  });

  test('the promise resolves when the response is over, also if the client leaves', async () => {
    const ends = [];
    const own = stack.staticAssets(directoryOf({ small: 'a', large: Buffer.alloc(30 << 20) }));
    const route = (req, res) => own.send(req, res, req.url).then(() => ends.push(res.writableFinished));
    const { get, open } = await listen(stack.app(route));
    await get('/small');
    (await open('/large')).destroy();
    await expect.poll(() => ends).toEqual([true, false]);
  });
});

test.each([
  [{ dowload: true }, "unknown option 'dowload'"],
  [{ type: 'pdf' }, 'expected a media type'],
  [{ type: 'a/b\r\nX: y' }, 'expected a media type'],
])('%j is refused', async (how, message) => {
  const assets = ALL_STACKS.at(-1).staticAssets(root);
  await expect(assets.send(new Request('http://localhost/'), 'a.css', how)).rejects.toThrow(message);
});

test('on node:http, a bad option of a send for which nobody waits gives a 500 and a warning', async () => {
  const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  const assets = assetsOn('http');
  const { get } = await listen((req, res) => void assets.send(req, res, 'a.css', { type: 'png' }));
  expect((await get('/')).status).toBe(500);
  expect(warn.mock.calls).toEqual([[expect.stringContaining("got 'png', expected a media type")]]);
});

test("on Hono, the headers of cors() stay, and do not replace the file's", async () => {
  const assets = honoStack.staticAssets(root);
  const app = new Hono()
    .use(cors({ origin: 'http://a' }))
    .use((c, next) => c.res.headers.set('Vary', 'Cookie') ?? next())
    .get('/', (c) => assets.send(c, 'a.css'));
  const { headers } = await (await listen(listenerOf(app.fetch))).get('/', { ...BR, origin: 'http://a' });
  expect(headers).toMatchObject({
    'access-control-allow-origin': 'http://a',
    vary: 'Cookie, Accept-Encoding, Origin',
  });
});

const assetsOn = (kind, at = root) => ALL_STACKS.find((stack) => stack.kind === kind).staticAssets(at);
const ERROR_PAGE = { status: 500, text: 'shell', headers: { 'content-type': 'text/html; charset=utf-8' } };

describe('Fastify', () => {
  const assets = assetsOn('fastify');
  const serve = async (app) => listen((await app.ready()).routing);

  test.each(['before', 'during'])(
    'a hook that refuses a client who leaves %s the page ends the request',
    async (when) => {
      const pages = assetsOn('fastify', directoryOf({ page: Buffer.alloc(30 << 20) }));
      const [handler, over] = [vi.fn(() => 'secret'), vi.fn()];
      const preHandler = async (request, reply) => {
        if (when === 'before') await once(request.raw.socket.destroy(), 'close');
        await pages.send(reply.code(403), 'page');
        over();
      };
      const { open } = await serve(Fastify().get('/', { preHandler }, handler));
      await open('/').then(
        (response) => response.destroy(),
        () => {},
      );
      await expect.poll(() => over).toHaveBeenCalled();
      await delay(20);
      expect(handler).not.toHaveBeenCalled();
    },
  );

  test.each([
    ['its own', (reply) => reply.type('text/html; charset=utf-8').send('shell')],
    ['a file', (reply) => assets.send(reply, 'index.html')],
  ])("the page for a hook's failure, %s, has none of the file's headers", async (_what, answer) => {
    const app = Fastify()
      .setErrorHandler((_error, _request, reply) => answer(reply.code(500)))
      .addHook('onSend', (_request, reply, _payload, done) =>
        done(reply.statusCode === 200 ? new Error('Failed') : null),
      )
      .get('/', (_request, reply) => assets.send(reply, 'a.css', { download: true }));
    const page = await (await serve(app)).get('/', BR);
    expect(page).toMatchObject(ERROR_PAGE);
    expect(page.headers).not.toHaveProperty('content-disposition');
  });
});

test.each([
  ['http', (assets) => (req, res) => assets.send(req, res, 'gone')],
  ['express', (assets) => (req, res) => assets.send(req, res, 'gone')],
  [
    'fastify',
    async (assets) =>
      (
        await Fastify()
          .get('/', (_request, reply) => void assets.send(reply, 'gone'))
          .ready()
      ).routing,
  ],
])(
  "a miss of %s's send for which nobody waits is answered without Express too",
  async (kind, listenerFor) => {
    const { get } = await listen(await listenerFor(assetsOn(kind)));
    expect((await get('/')).status).toBe(404);
  },
);

describe.each(KOA_STACKS)('$name, after a file has been chosen', (stack) => {
  const assets = stack.staticAssets(root);
  const serve = (after) =>
    listen(stack.app((ctx) => assets.send(ctx, 'a.css', { download: true }).then(() => after(ctx))));

  test.each([
    [BR, 200],
    [{ range: 'bytes=0-99' }, 200],
    [BR, 500],
  ])('another replaces it: %j, %i', async (request, status) => {
    const { get } = await serve((ctx) => {
      if (status !== 200) ctx.status = status;
      return assets.send(ctx, 'index.html');
    });
    const page = await get('/', request);
    expect(page).toMatchObject({ ...ERROR_PAGE, status: request.range ? 206 : status });
    expect(page.headers).not.toHaveProperty('content-disposition');
    expect(page.headers['content-range']).toBe(request.range && 'bytes 0-4/5');
  });

  test('a miss leaves it as it is', async () => {
    const { get } = await serve((ctx) => assets.send(ctx, 'gone').catch(() => {}));
    expect(await get('/', BR)).toMatchObject({ status: 200, text: CSS, headers: saved('"a.css"') });
  });
});

test("on Hono, a file that replaces a response has none of that body's headers", async () => {
  const assets = assetsOn('hono');
  const app = new Hono()
    .onError((_error, c) => c.status(500) ?? assets.send(c, 'index.html'))
    .use((_c, next) => next().then(() => Promise.reject(new Error('Failed'))))
    .get('/', (c) => assets.send(c, 'a.css', { download: true }));
  const page = await (await listen(listenerOf(app.fetch))).get('/', BR);
  expect(page).toMatchObject(ERROR_PAGE);
  expect(page.headers).not.toHaveProperty('content-disposition');
});
