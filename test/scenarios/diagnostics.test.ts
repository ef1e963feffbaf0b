// What an operator can see: the channel, NODE_DEBUG, stats() and the names of the middleware.
import { execFile } from 'node:child_process';
import { randomBytes, randomUUID } from 'node:crypto';
import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import fs from 'node:fs';
import { constants } from 'node:http2';
import { connect } from 'node:net';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { gzipSync } from 'node:zlib';
import Koa from 'koa';
import { describe, expect, onTestFinished, test } from 'vitest';
import compression from '../../packages/express/src/compat/compression.ts';
import { enqueue } from '../../packages/http/src/codings/queues/queue.ts';
import * as forFetch from '../../packages/http/src/entries/fetch.ts';
import koaCompress from '../../packages/koa/src/compat/koa-compress.ts';
import { listen } from '../support/client.ts';
import { CHECKOUT, directoryOf, PNG, stylesheet } from '../support/files.ts';
import { listenHttp2 } from '../support/http2.ts';
import { sending } from '../support/sending.ts';
import { ALL_STACKS, HTTP2_STACKS } from '../support/stacks/all.ts';
import { express5Stack } from '../support/stacks/express.ts';

const CSS = stylesheet(30_000);
const GZIP = { 'accept-encoding': 'gzip' };
const root = directoryOf({
  'index.html': 'shell',
  'a.css': CSS,
  'b.css': CSS,
  'b.css.gz': gzipSync(CSS),
  'stale.css': CSS,
  'stale.css.gz': gzipSync('other'),
  'noise.txt': randomBytes(2000),
  'a.png': PNG,
  'a.webp': 'webp',
  'docs/index.html': '',
  '.env': '',
  'large.bin': Buffer.alloc(30 << 20),
});
fs.symlinkSync(directoryOf({ 'a.png': PNG }), join(root, 'uploads'));

/** Gives a function that waits for the events since its last call. */
function hear() {
  const events = [];
  const listener = (event) => events.push(event);
  subscribe('mimewise:response', listener);
  onTestFinished(() => void unsubscribe('mimewise:response', listener));
  return async () => {
    await expect.poll(() => events.length, { interval: 2 }).toBeGreaterThan(0);
    await new Promise(setImmediate);
    return events.splice(0);
  };
}

// [URL, request headers, options, status, source, reasons]
const FILES = [
  ['/b.css', GZIP, {}, 200, 'precompressed', []],
  ['/stale.css', GZIP, {}, 200, 'compressed now', ['precompressed file is stale']],
  ['/a.css', {}, {}, 200, 'disk', ['not accepted by the client']],
  ['/a.css', GZIP, { compress: false }, 200, 'disk', ['compression off']],
  ['/a.css', GZIP, { compress: { threshold: 1e6 } }, 200, 'disk', ['below threshold']],
  ['/a.css', { ...GZIP, range: 'bytes=0-1' }, {}, 206, 'disk', ['range']],
  ['/a.css', { 'if-none-match': '*' }, {}, 304, undefined, []],
  ['/a.css', GZIP, { cache: { maxFileBytes: 10 } }, 200, 'compressed now', ['too large to keep']],
  ['/a.css', GZIP, { untrusted: true }, 200, 'compressed now', ['untrusted']],
  ['/noise.txt', GZIP, {}, 200, 'disk', ['no gain']],
  [
    '/a.png',
    { ...GZIP, accept: 'image/webp' },
    { variants: ['webp'] },
    200,
    'disk',
    ['variant', 'type not compressible'],
  ],
  ['/docs', {}, {}, 301, undefined, ['redirect']],
  [
    '/gone',
    { accept: 'text/html' },
    { fallback: 'index.html' },
    200,
    'disk',
    ['no such file', 'fallback page', 'not accepted by the client'],
  ],
  ['/gone', {}, {}, 404, 'handler', ['no such file']],
  ['/gone', {}, { fallthrough: false }, 404, 'handler', ['no such file']],
  ['/.env', {}, {}, 404, 'handler', ['dotfile']],
  ['/a%5Cb', {}, {}, 404, 'handler', ['bad path']],
  ['/uploads/a.png', {}, {}, 404, 'handler', ['link leads out of the root']],
];

// [the handler's reply, request headers, options, coding, reasons]
const HANDLERS = [
  [{ type: 'text/css', body: () => CSS + randomUUID() }, GZIP, { compress: true }, 'gzip', []],
  [{ type: 'text/css', body: CSS }, GZIP, {}, 'identity', ['compression off']],
  [{ type: 'text/css', body: 'a{}' }, GZIP, { compress: true }, 'identity', ['below threshold']],
  [{ type: 'text/css', body: CSS }, {}, { compress: true }, 'identity', ['not accepted by the client']],
  [{ type: 'image/png', body: PNG }, GZIP, { compress: true }, 'identity', ['type not compressible']],
  [
    { type: 'text/css', body: CSS, headers: { 'Cache-Control': 'no-transform' } },
    GZIP,
    { compress: true },
    'identity',
    ['ruled out by the app'],
  ],
  [
    { type: 'text/css', body: gzipSync(CSS), headers: { 'Content-Encoding': 'gzip' } },
    GZIP,
    { compress: true },
    'gzip',
    ['already encoded'],
  ],
];

describe.each([...ALL_STACKS, ...HTTP2_STACKS])('$name', (stack) => {
  const serve = stack.isHttp2 ? listenHttp2 : listen;
  const missing = stack.reply({ status: 404, type: 'text/plain', body: 'none' });

  test('a file is published once, beside mimeMiddleware too, and counted', async () => {
    const [heard, assets] = [hear(), stack.staticAssets(root)];
    const { get } = await serve(stack.app(stack.mimeMiddleware({ compress: true }), assets, missing));
    let saved = 0;
    for (const source of ['compressed now', 'memory']) {
      const bytes = (await get('/a.css?token=secret', GZIP)).raw.length;
      const bytesSaved = CSS.length - bytes;
      saved += bytesSaved;
      expect(await heard()).toEqual([
        {
          method: 'GET',
          path: '/a.css',
          status: 200,
          type: 'text/css',
          coding: 'gzip',
          source,
          reasons: [],
          bytes,
          bytesSaved,
        },
      ]);
    }
    await get('/gone', GZIP);
    expect(await heard()).toMatchObject([
      { status: 404, source: 'handler', reasons: ['no such file', 'below threshold'] },
    ]);
    const { bytes, ...counts } = assets.stats();
    expect(counts).toEqual({
      files: 1,
      maxBytes: 64 << 20,
      hits: 1,
      misses: 1,
      evictions: 0,
      bytesSaved: saved,
    });
    expect(bytes).toBeGreaterThan(CSS.length - saved / 2);
  });

  test.each(FILES)('%s %j %j', async (url, request, options, status, source, reasons) => {
    const heard = hear();
    await (await serve(stack.app(stack.staticAssets(root, options), missing))).get(url, request);
    expect(await heard()).toMatchObject([{ status, source, reasons }]);
  });

  test.each(HANDLERS.map((row) => [row[4], row]))(
    'a handler: %j',
    async (_what, [reply, request, options, coding, reasons]) => {
      const heard = hear();
      await (await serve(stack.app(stack.mimeMiddleware(options), stack.reply(reply)))).get('/', request);
      expect(await heard()).toMatchObject([
        { status: 200, source: 'handler', type: reply.type, coding, reasons },
      ]);
    },
  );

  test('so is a chosen file, and its miss', async () => {
    const heard = hear();
    for (const [name, event] of [
      ['a.png', { status: 200, source: 'disk', type: 'image/png' }],
      ['.env', { status: 404, reasons: ['dotfile'] }],
    ]) {
      await (await serve(stack.app(sending(stack, stack.staticAssets(root), name)))).get('/route');
      expect(await heard()).toMatchObject([{ path: '/route', ...event }]);
    }
  });

  test('a miss is forgotten if a later mount has the file', async () => {
    const heard = hear();
    const mounts = [stack.staticAssets(join(root, 'docs')), stack.staticAssets(root)];
    const { get } = await serve(stack.app(...mounts, missing));
    for (const [url, reasons] of [
      ['/b.css', []],
      ['/docs', ['redirect']],
      ['/uploads/a.png', ['link leads out of the root']],
    ]) {
      await get(url, GZIP);
      expect(await heard()).toMatchObject([{ reasons }]);
    }
  });

  test('the middleware has its names', () => {
    expect([stack.mimeMiddleware().name, stack.staticAssets(root).name]).toEqual([
      'mimeMiddleware',
      'staticAssets',
    ]);
  });
});

const express = express5Stack;

test('a request that staticAssets lets pass unseen is not published, and a cut one says so', async () => {
  const heard = hear();
  const { get, open } = await listen(express.app(express.staticAssets(root)));
  await get('/a.css', {}, 'POST');
  (await open('/large.bin')).destroy();
  expect(await heard()).toMatchObject([
    { path: '/large.bin', reasons: expect.arrayContaining(['cut short']) },
  ]);
});

test.each([...ALL_STACKS, ...HTTP2_STACKS].filter(({ name }) => !/Hono|Fetch/.test(name)))(
  '$name: a download that the client leaves is cut short',
  async (stack) => {
    const heard = hear();
    const whole = stack.reply({ type: 'image/png', body: Buffer.alloc(30 << 20) });
    const { open } = await (stack.isHttp2 ? listenHttp2 : listen)(
      stack.app(stack.mimeMiddleware(), stack.staticAssets(root), whole),
    );
    for (const url of ['/large.bin', '/handler']) {
      const download = await open(url);
      if (stack.isHttp2) download.close(constants.NGHTTP2_CANCEL);
      else download.destroy();
      expect(await heard()).toMatchObject([{ path: url, reasons: expect.arrayContaining(['cut short']) }]);
    }
  },
);

/** Serves a handler behind `staticAssets` alone, and gives a function that opens a socket with raw requests. */
async function behindAssets(handler) {
  const assets = express.staticAssets(root);
  const responses = [];
  const server = await listen((req, res) => {
    responses.push(res);
    assets(req, res, () => handler(res));
  });
  const socketFor = (...paths) => {
    const socket = connect(Number(new URL(server.url).port), '127.0.0.1');
    socket.write(paths.map((path) => `GET ${path} HTTP/1.1\r\nHost: a\r\n\r\n`).join(''));
    return socket;
  };
  return { ...server, socketFor, responses };
}

test('a response that waited behind a pipelined one for a client that left is cut short', async () => {
  const heard = hear();
  const { get, socketFor, responses } = await behindAssets((res) => res.write('never ends'));
  await get('/a.png').then(heard);
  const socket = socketFor('/handler', '/a.png');
  // The two look at the disk side by side, and a response that has not begun cannot be cut short.
  await expect.poll(() => responses.map((res) => res.headersSent)).toEqual([true, true, true]);
  socket.destroy();
  expect((await heard()).map(({ reasons }) => reasons.at(-1))).toEqual(['cut short', 'cut short']);
});

test('a client that hangs up with all the declared bytes has cut nothing', async () => {
  const heard = hear();
  const { socketFor } = await behindAssets((res) => res.writeHead(200, { 'Content-Length': 2 }).write('ab'));
  const socket = socketFor('/handler').once('data', () => socket.end());
  expect(await heard()).toMatchObject([{ bytes: 2, reasons: ['no such file'] }]);
});

test('the event has the status and the bytes that were sent, not those that the app set', async () => {
  const heard = hear();
  const { get } = await behindAssets((res) => {
    res.writeHead(204).end('ignored');
    res.statusCode = 500;
  });
  await get('/handler');
  expect(await heard()).toMatchObject([{ status: 204, bytes: 0 }]);
});

test.each([
  [{ 'Content-Type': 'a/b', 'Set-Cookie': 'a=1', 'set-cookie': 'b=2' }],
  [['Set-Cookie', 'a=1', 'Content-Type', 'a/b', 'Set-Cookie', 'b=2']],
  [
    [
      ['Content-Type', 'a/b'],
      ['Set-Cookie', ['a=1', 'b=2']],
    ],
  ],
])('a subscriber leaves writeHead(200, %j) as it is', async (headers) => {
  const heard = hear();
  const { get } = await behindAssets((res) => res.writeHead(200, headers).end());
  expect((await get('/handler')).headers['set-cookie']).toEqual(['a=1', 'b=2']);
  expect(await heard()).toMatchObject([{ type: 'a/b' }]);
});

test("the headers of a Response that is only passed on are not read, which changes it on Hono's Node server", async () => {
  const heard = hear();
  const response = Object.defineProperty(new Response('', { status: 404 }), 'headers', {
    get: () => expect.unreachable(),
  });
  await forFetch.staticAssets(root)(new Request('http://localhost/gone'), () => response);
  expect(await heard()).toMatchObject([{ status: 404, reasons: ['no such file'] }]);
});

test('a file that the compression drop-in compresses has no reason for being plain', async () => {
  const heard = hear();
  const { get } = await listen(express.app(compression(), express.staticAssets(root, { compress: false })));
  await get('/a.css', GZIP);
  expect(await heard()).toMatchObject([{ coding: 'gzip', reasons: [] }]);
});

test('the compression drop-in tells of a repeated body, and both tell of a full queue', async () => {
  const heard = hear();
  let body = CSS + randomUUID();
  const reply = express.reply({ type: 'text/css', body: () => body });
  const { get } = await listen(express.app(compression(), express.staticAssets(root), reply));
  const reasonsFor = (url) =>
    get(url, GZIP, url === '/' ? 'POST' : 'GET')
      .then(heard)
      .then(([{ reasons }]) => reasons);
  expect([await reasonsFor('/'), await reasonsFor('/'), await reasonsFor('/')]).toEqual([
    [],
    [],
    ['repeated body'],
  ]);
  const blocked = new Promise((resolve) => onTestFinished(() => resolve()));
  while (enqueue(1 << 20, () => blocked));
  body += '!';
  expect([await reasonsFor('/'), await reasonsFor('/a.css')]).toEqual([['queue full'], ['queue full']]);
});

test.each([
  [[], {}, GZIP],
  [['below threshold'], { body: 'a' }, GZIP],
  [['not accepted by the client'], {}, {}],
  [['type not compressible'], { type: 'png' }, GZIP],
  [['ruled out by the app'], { compress: false }, GZIP],
])('the koa-compress drop-in gives the reasons %j', async (reasons, fields, headers) => {
  const heard = hear();
  const app = new Koa().use(koaCompress()).use((ctx) => {
    Object.assign(ctx, { body: CSS + randomUUID() }, fields);
  });
  await (await listen(app.callback())).get('/', headers);
  expect(await heard()).toMatchObject([{ source: 'handler', reasons }]);
});

test('stats() shows a cache that is too small', async () => {
  const assets = express.staticAssets(root, { cache: { maxBytes: 80_000 } });
  const { get } = await listen(express.app(assets));
  for (const name of ['a', 'b', 'stale', 'a']) await get(`/${name}.css`);
  const { bytes, maxBytes, ...counts } = assets.stats();
  expect([bytes <= maxBytes, counts]).toEqual([
    true,
    { files: 3, hits: 0, misses: 4, evictions: 2, bytesSaved: 0 },
  ]);
});

test('NODE_DEBUG prints a line for each response, as text and without the query', async () => {
  const script = `const server = require('node:http').createServer((req, res) => {
      req.url = '/\\x1b[2J\\n%s?token=secret';
      require('mimewise/http').staticAssets('docs')(req, res, () => res.writeHead(404).end());
    }).listen(0, '127.0.0.1', () => fetch('http://127.0.0.1:' + server.address().port).then(() => server.close()));`;
  const env = { ...process.env, NODE_DEBUG: 'mimewise' };
  const { stderr } = await promisify(execFile)(process.execPath, ['-e', script], { cwd: CHECKOUT, env });
  expect(stderr).toMatch(/^MIMEWISE \d+: 404 GET \/%1B\[2J%0A%s - identity handler \(bad path\)\n$/);
});
