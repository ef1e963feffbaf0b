import { randomBytes } from 'node:crypto';
import { truncateSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import zlib from 'node:zlib';
import { mimeMiddleware, staticAssets } from '@mimewise/http/fetch';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { reserveEncoder } from '../../packages/http/src/codings/queues/queue.ts';
import { CODINGS, listen } from '../support/client.ts';
import { descriptorsIn } from '../support/descriptors.ts';
import { directoryOf, stylesheet } from '../support/files.ts';
import { setLimits } from '../support/limits.ts';
import { needProc } from '../support/outside.ts';
import { listenerOf } from '../support/stacks/fetch.ts';

setFlagsFromString('--expose-gc');
const collectGarbage = runInNewContext('gc');

const CSS = stylesheet();
const GZIP = { 'accept-encoding': 'gzip' };
const FILES = { 'a.css': CSS, 'large.css': stylesheet(300_000), 'a.mp4': randomBytes(6_000_000) };
const root = directoryOf(FILES);
const compressing = mimeMiddleware({ compress: true });
const requestFor = (path, headers = {}, init = {}) =>
  new Request(`http://example.org${path}`, { headers, ...init });
const missed = () => new Response('missed', { status: 404 });

/** A stream of what `next` gives, which counts what is done to it. */
function sourceOf(next) {
  const seen = { pulls: 0, isCancelled: false };
  const stream = new ReadableStream({
    async pull(controller) {
      const chunk = await next(seen.pulls++);
      if (chunk) controller.enqueue(Buffer.from(chunk));
      else controller.close();
    },
    cancel() {
      seen.isCancelled = true;
    },
  });
  return { seen, respond: (headers) => new Response(stream, { headers }) };
}

function freeEncoders() {
  const slots = [];
  for (let slot = reserveEncoder(['gzip'], 'handler'); slot; slot = reserveEncoder(['gzip'], 'handler'))
    slots.push(slot);
  for (const slot of slots) slot.release();
  return slots.length;
}
const ALL_ENCODERS = freeEncoders();

describe('compress', () => {
  test.each(CODINGS)('sends whole and streamed bodies as %s, and HEAD agrees', async (coding) => {
    const headers = { etag: '"1"', 'content-length': '20000' };
    const app = ({ url }) =>
      url.endsWith('whole.css')
        ? new Response(Buffer.from(CSS), { headers })
        : sourceOf((at) => CSS.slice(at * 999, at * 999 + 999)).respond(headers);
    const { get, head } = await listen(listenerOf((request) => compressing(request, () => app(request))));
    for (const path of ['/whole.css', '/streamed.css']) {
      const expected = { 'content-encoding': coding, etag: 'W/"1"', vary: 'Accept-Encoding' };
      const answer = await get(path, { 'accept-encoding': coding });
      expect(answer).toMatchObject({ text: CSS, headers: expected });
      expect(answer.headers['content-length']).toBe(
        path === '/whole.css' ? String(answer.raw.length) : undefined,
      );
      expect((await head(path, { 'accept-encoding': coding })).headers).toMatchObject(expected);
    }
  });

  test.each([
    ['a small body', 'a{}', {}],
    ['no-transform', CSS, { 'cache-control': 'no-transform' }],
    ['a digest', CSS, { 'content-digest': 'sha-256=:x:' }],
    ['an event stream', CSS, { 'content-type': 'text/event-stream' }],
  ])('leaves %s as it is', async (_what, text, headers) => {
    const response = await compressing(
      requestFor('/a.css', GZIP),
      () => new Response(Buffer.from(text), { headers }),
    );
    expect([response.headers.get('content-encoding'), await response.text()]).toEqual([null, text]);
  });

  test('a source that is late or pauses holds back neither the headers nor what it has sent', async () => {
    let start = () => {};
    const first = new Promise((resolve) => {
      start = () => resolve('first');
    });
    const { respond } = sourceOf((at) => (at === 0 ? first : new Promise(() => {})));
    const { body } = await compressing(requestFor('/a.css', GZIP), respond);
    start();
    const reader = body.pipeThrough(new DecompressionStream('gzip')).getReader();
    expect(String(Buffer.from((await reader.read()).value))).toBe('first');
    await reader.cancel();
  });

  test('a source waits for the reader', async () => {
    const { seen, respond } = sourceOf(() => randomBytes(65_536));
    const reader = (await compressing(requestFor('/a.css', GZIP), respond)).body.getReader();
    await reader.read();
    await delay(100);
    expect(seen.pulls).toBeLessThan(10);
    await reader.cancel();
  });

  test.each([
    ['fails', (at) => (at < 3 ? CSS : Promise.reject(new Error('broken'))), {}, 'broken'],
    ['fails at once', () => Promise.reject(new Error('broken')), {}, 'broken'],
    ['ends early', (at) => at < 3 && CSS, { 'content-length': '99999' }, 'ended after 60000'],
  ])('a source that %s fails the body', async (_what, next, headers, message) => {
    const response = await compressing(requestFor('/a.css', GZIP), () => sourceOf(next).respond(headers));
    await expect(response.arrayBuffer()).rejects.toThrow(message);
    await expect.poll(freeEncoders).toBe(ALL_ENCODERS);
  });
});

describe.each([
  ['cancelled', ({ body }) => body.cancel()],
  [
    'cancelled halfway',
    async ({ body }) => {
      const reader = body.getReader();
      await reader.read();
      await Promise.all([reader.read(), reader.cancel()]);
    },
  ],
  ['unread when its request is aborted', (_response, controller) => controller.abort()],
  ['dropped', () => {}],
])('a body that is %s', (what, end) => {
  const kept = [];
  async function abandon(middleware, path, next, whileHeld) {
    const controller = new AbortController();
    const request = requestFor(path, GZIP, { signal: controller.signal });
    const response = await middleware(request, next);
    kept.push(request, what !== 'dropped' && response);
    whileHeld();
    await end(response, controller);
  }
  const afterCollecting = (read) => () => {
    if (what === 'dropped') collectGarbage();
    return read();
  };

  test('frees its file', async (context) => {
    needProc(context);
    await abandon(staticAssets(root), '/a.mp4', missed, () => expect(descriptorsIn(root)).toBe(1));
    await expect.poll(afterCollecting(() => descriptorsIn(root))).toBe(0);
  });

  test('frees its encoder and its source', async () => {
    const { seen, respond } = sourceOf(() => randomBytes(65_536));
    await abandon(compressing, '/a.css', respond, () => expect(freeEncoders()).toBe(ALL_ENCODERS - 1));
    await expect
      .poll(afterCollecting(() => [freeEncoders(), seen.isCancelled]))
      .toEqual([ALL_ENCODERS, true]);
  });
});

test.each(Object.keys(FILES))('a consumer that overwrites and detaches %s harms nobody', async (name) => {
  const assets = staticAssets(root, { revalidate: 10_000 });
  for (let round = 0; round < 3; round++) {
    const copies = [];
    for await (const chunk of (await assets(requestFor(`/${name}`), missed)).body) {
      copies.push(Buffer.from(chunk));
      new Uint8Array(chunk.buffer).fill(0);
      structuredClone(chunk.buffer, { transfer: [chunk.buffer] });
    }
    expect(Buffer.concat(copies).equals(Buffer.from(FILES[name]))).toBe(true);
  }
});

test('a file that is cut short fails its body', async () => {
  const folder = directoryOf({ 'a.mp4': FILES['a.mp4'] });
  const response = await staticAssets(folder)(requestFor('/a.mp4'), missed);
  truncateSync(join(folder, 'a.mp4'), 10);
  await expect(response.arrayBuffer()).rejects.toThrow();
});

test('setHeaders is given Headers, and what it set goes if the file does', async () => {
  const setHeaders = (headers, path) => {
    headers.set('cache-control', `private, file=${path.split('/').at(-1)}`);
    for (const cookie of ['a=1', 'b=2']) headers.append('set-cookie', cookie);
  };
  const assets = staticAssets(root, { setHeaders });
  const { headers } = await assets(requestFor('/a.css'), missed);
  expect([headers.get('cache-control'), headers.getSetCookie()]).toEqual([
    'private, file=a.css',
    ['a=1', 'b=2'],
  ]);
  const refused = await assets(requestFor('/a.css', { 'if-match': '"x"' }), missed);
  expect([refused.status, refused.headers.get('cache-control')]).toEqual([412, null]);
  const failing = staticAssets(root, { setHeaders: () => expect.unreachable('failed') });
  await expect(failing(requestFor('/a.css'), missed)).rejects.toThrow('failed');
});

test('fallbackWhen sees the headers as a plain object', async () => {
  let seen: unknown;
  const fallbackWhen = (_path, headers) => {
    seen = [{ ...headers }, 'x-a' in headers, headers['no name']];
  };
  await staticAssets(root, { fallback: 'a.css', fallbackWhen })(requestFor('/route', { 'X-A': '1' }), missed);
  expect(seen).toEqual([{ 'x-a': '1' }, true, undefined]);
});

describe.each([
  ['mimeMiddleware', mimeMiddleware()],
  ['compress', compressing],
  ['a miss of staticAssets', staticAssets(root, { fallback: 'a.css' })],
])('through %s', (_what, middleware) => {
  const ENCODERS = {
    identity: Buffer.from,
    gzip: zlib.gzipSync,
    br: zlib.brotliCompressSync,
    zstd: zlib.zstdCompressSync,
  };

  test.each(['identity', ...CODINGS])('a proxied response in %s arrives whole', async (coding) => {
    const body = ENCODERS[coding](CSS);
    const headers = {
      'content-type': 'text/css; charset=utf-8',
      'content-length': body.length,
      'set-cookie': ['a=1', 'b=2'],
    };
    const upstream = await listen((_req, res) =>
      res
        .writeHead(200, 'Fine', { ...headers, ...(coding !== 'identity' && { 'content-encoding': coding }) })
        .end(body),
    );
    const { get } = await listen(listenerOf((request) => middleware(request, () => fetch(upstream.url))));
    expect(await get('/proxied', GZIP)).toMatchObject({
      text: CSS,
      headers: { 'set-cookie': ['a=1', 'b=2'] },
    });
  });

  test('an upgrade, an error and no response at all pass as they are', async () => {
    const upgrade = Object.defineProperty(new Response(), 'status', { value: 101 });
    for (const response of [upgrade, Response.error(), undefined])
      expect(await middleware(requestFor('/b', GZIP), () => response)).toBe(response);
    const { status } = await middleware(requestFor('/b'), () =>
      Response.redirect('http://example.org/', 307),
    );
    expect(status).toBe(307);
  });
});

test('two mounts join their options, for that one passage of the request', async () => {
  const request = requestFor('/a.js', GZIP);
  const script = () => new Response(Buffer.from(CSS));
  const guard = mimeMiddleware({ untrusted: true });
  const response = await guard(request, () => compressing(request, () => compressing(request, script)));
  expect(response.headers.get('content-type')).toBe('text/plain; charset=utf-8');
  expect(String(zlib.gunzipSync(await response.arrayBuffer()))).toBe(CSS);
  expect((await mimeMiddleware()(request, script)).headers.get('content-type')).toBe(
    'text/javascript; charset=utf-8',
  );
});

test('a file keeps the type and coding that staticAssets gave it', async () => {
  const request = requestFor('/a.css', GZIP);
  const assets = staticAssets(root, { compress: false, charset: false });
  const { headers } = await compressing(request, () => assets(request, missed));
  expect([headers.get('content-type'), headers.get('content-encoding')]).toEqual(['text/css', null]);
});

test('the fast path gives the headers that the full decision does', async () => {
  const headerSets = fc.record(
    {
      'content-type': fc.constantFrom(
        'application/json',
        'text/css',
        'text/html;charset=UTF-8',
        'image/png',
        'image/svg+xml',
        'text/event-stream',
        'nonsense',
      ),
      vary: fc.constantFrom('Origin', '*', 'accept-encoding'),
      'cache-control': fc.constantFrom('no-transform', 'private'),
      'content-encoding': fc.constantFrom('gzip', 'identity'),
    },
    { requiredKeys: ['content-type'] },
  );
  const optionSets = fc.subarray([
    ['nosniff', true],
    ['compress', true],
    ['sniff', true],
    ['untrusted', (path) => path.endsWith('.js')],
  ]);
  await fc.assert(
    fc.asyncProperty(
      headerSets,
      optionSets,
      fc.constantFrom(200, 201, 206, 404),
      fc.constantFrom('/', '/a.js', '/a.svgz'),
      async (headers, entries, status, path) => {
        const under = async (options) => [
          ...(
            await mimeMiddleware(options)(
              requestFor(path, GZIP),
              () => new Response(CSS, { status, headers }),
            )
          ).headers,
        ];
        const options = Object.fromEntries(entries);
        expect(await under(options)).toEqual(await under({ ...options, compressible: () => undefined }));
      },
    ),
    { numRuns: 200 },
  );
});

describe('the charset of a streamed body', () => {
  const GBK = Buffer.from([0xc4, 0xe3, 0xba, 0xc3, 0x0a]);
  const typed = (source, type) =>
    mimeMiddleware()(requestFor('/'), () => source.respond({ 'content-type': type }));

  test.each([
    ['a later declaration', 'text/html', ['<!doctype html>', '<meta charset=gbk>', GBK], '; charset=gbk'],
    ['later UTF-8', 'text/csv', ['name\n', 'a\n', 'é\n', 'b\n'], '; charset=utf-8'],
    ['later legacy bytes', 'text/csv', ['name\n', GBK, 'b\n'], ''],
    ['ASCII to the end', 'text/html', ['<p>', 'a'], '; charset=utf-8'],
  ])('goes by %s', async (_what, type, chunks, parameter) => {
    // On a busy machine, the chunks may take longer than the usual wait.
    setLimits({ firstChunkWaitMs: 20_000 });
    const response = await typed(
      sourceOf((at) => delay(2, chunks[at])),
      type,
    );
    expect(response.headers.get('content-type')).toBe(type + parameter);
    expect(Buffer.from(await response.arrayBuffer())).toEqual(
      Buffer.concat(chunks.map((chunk) => Buffer.from(chunk))),
    );
  });

  test.each([
    ['is late', () => new Promise(() => {})],
    ['pauses after ASCII', (at) => (at === 0 ? '<p>' : new Promise(() => {}))],
    ['trickles ASCII', () => delay(20, 'a')],
  ])('is not claimed for a body that %s', async (_what, next) => {
    const response = await typed(sourceOf(next), 'text/html');
    expect(response.headers.get('content-type')).toBe('text/html');
    await response.body.cancel();
  });

  test('is sought in no more than 64 KiB', async () => {
    setLimits({ firstChunkWaitMs: 20_000 });
    const source = sourceOf((at) => at < 10_000 && '0123456789abcde\n');
    const response = await typed(source, 'text/csv');
    expect([response.headers.get('content-type'), source.seen.pulls < 4100]).toEqual(['text/csv', true]);
    expect((await response.text()).length).toBe(160_000);
  });
});
