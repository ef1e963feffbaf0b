// What an operator can see: the channel, NODE_DEBUG, stats() and the names of the middleware.
import { execFile } from 'node:child_process';
import { randomBytes, randomUUID } from 'node:crypto';
import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import fs from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { gzipSync } from 'node:zlib';
import { describe, expect, onTestFinished, test } from 'vitest';
import compression from '../../packages/express/src/compat/compression.ts';
import { enqueue } from '../../packages/http/src/codings/queue.ts';
import { listen } from '../support/client.ts';
import { CHECKOUT, directoryOf, PNG, stylesheet } from '../support/files.ts';
import { listenHttp2 } from '../support/http2.ts';
import { sending } from '../support/sending.ts';
import { ALL_STACKS, EXPRESS_STACKS, HTTP2_STACKS } from '../support/stacks.ts';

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

  test('the middleware has its names', () => {
    expect([stack.mimeMiddleware().name, stack.staticAssets(root).name]).toEqual([
      'mimeMiddleware',
      'staticAssets',
    ]);
  });
});

const [, express] = EXPRESS_STACKS;

test('a request that staticAssets lets pass unseen is not published, and a cut one says so', async () => {
  const heard = hear();
  const { get, open } = await listen(express.app(express.staticAssets(root)));
  await get('/a.css', {}, 'POST');
  (await open('/large.bin')).destroy();
  expect(await heard()).toMatchObject([
    { path: '/large.bin', reasons: expect.arrayContaining(['cut short']) },
  ]);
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
