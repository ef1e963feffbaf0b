import { once } from 'node:events';
import http2 from 'node:http2';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import zlib from 'node:zlib';
import { mimeMiddleware } from '@mimewise/express';
import real from 'compression';
import express from 'express';
import inject from 'light-my-request';
import { describe, expect, onTestFinished, test } from 'vitest';
import dropIn from '../../packages/express/src/compat/compression.ts';
import { listen } from '../support/client.ts';
import { stylesheet } from '../support/files.ts';
import { ACCEPT_ENCODINGS, expectAlike } from './compare.ts';

const BOTH = [real, dropIn];
const HEADERS = ['content-encoding', 'content-type', 'vary'];
const CSS = stylesheet(40_000);
const GZIP = { 'accept-encoding': 'gzip' };
const { BROTLI_PARAM_QUALITY, BROTLI_PARAM_MODE, BROTLI_MODE_TEXT, Z_HUFFMAN_ONLY } = zlib.constants;

/** Sends `size` bytes, whole or as a stream, with the status and headers in the query. */
function handler(req, res) {
  const query = Object.fromEntries(new URL(req.url, 'http://localhost').searchParams);
  const { size = 2000, status = 200, stream, type = 'text/css', ...headers } = query;
  res.statusCode = Number(status);
  if (type) res.setHeader('Content-Type', type);
  for (const [name, value] of Object.entries(headers)) res.setHeader(name, value);
  if (stream === undefined) res.end(CSS.slice(0, size));
  else Readable.from([CSS.slice(0, size)]).pipe(res);
}

const onNode =
  (middleware, next = handler) =>
  (req, res) =>
    middleware(req, res, () => next(req, res));

describe('answers as compression does', () => {
  test.each([[undefined], [{ enforceEncoding: 'deflate' }], [{ enforceEncoding: '*' }]])(
    'to each Accept-Encoding, with %j',
    (options) => {
      const requests = ACCEPT_ENCODINGS.flatMap((headers) => [
        ['/', headers],
        ['/?size=10', headers],
      ]);
      return expectAlike(BOTH, (compression) => onNode(compression(options)), requests, HEADERS);
    },
  );

  test('for each kind of response', () => {
    const queries =
      `size=0 size=1023 size=1024 size=40000 stream&size=5 stream&size=5&content-length=5 status=404
      stream&content-length=2000 type= type=image/png type=image/svg%2Bxml type=TEXT/HTML;x=y type=a/b%2Bjson type=odd
      type=application/octet-stream type=Application/Octet-Stream;a=b stream&type=application/octet-stream
      vary=Origin vary=* vary=accept-encoding cache-control=a,No-Transform cache-control=no-transformer
      content-encoding=identity content-encoding=x-own status=304&type=`.split(/\s+/);
    const requests = queries.map((query) => [`/?${query}`, GZIP]);
    return expectAlike(BOTH, (compression) => onNode(compression()), requests, HEADERS);
  });

  test.each([
    [null],
    [false],
    [{ filter: null, brotli: null, enforceEncoding: null, unknown: 1 }],
    [{ filter: (req, res) => req.url.endsWith('png') || real.filter(req, res) }],
    ...[0, -1, '1.5KB', '1 kb', '100', '100b', '2k', 'big', false, null, Number.NaN, 1 / 0].map(
      (threshold) => [{ threshold }],
    ),
  ])('with the options %j', (options) => {
    const queries = ['size=1', 'size=100', 'size=1100', 'size=1536', 'stream', 'type=image/png'];
    const requests = queries.map((query) => [`/?${query}`, GZIP]);
    return expectAlike(BOTH, (compression) => onNode(compression(options)), requests, HEADERS);
  });

  test.each([
    [{ level: -1 }],
    [{ level: 0, brotli: { params: { [BROTLI_PARAM_QUALITY]: 1 } } }],
    [{ level: 9, memLevel: 1, windowBits: 9, chunkSize: 64, info: true }],
    [{ strategy: Z_HUFFMAN_ONLY, brotli: { params: { [BROTLI_PARAM_MODE]: BROTLI_MODE_TEXT } } }],
  ])('in the very same bytes with %j', async (options) => {
    const clients = await Promise.all(BOTH.map((compression) => listen(onNode(compression(options)))));
    for (const coding of ['gzip', 'deflate', 'br'])
      for (const path of ['/', '/?size=30000']) {
        const [expected, actual] = await Promise.all(
          clients.map(({ get }) => get(path, { 'accept-encoding': coding })),
        );
        expect([coding, path, actual.raw.equals(expected.raw)]).toEqual([coding, path, true]);
      }
  });

  test.each([
    ['twice', (compression) => [compression(), compression()]],
    ['before mimeMiddleware', (compression) => [compression(), mimeMiddleware()]],
    ['after mimeMiddleware', (compression) => [mimeMiddleware(), compression()]],
    ['before one that compresses', (compression) => [compression(), mimeMiddleware({ compress: true })]],
    ['after one that compresses', (compression) => [mimeMiddleware({ compress: true }), compression()]],
  ])('mounted %s', (_, middlewareOf) => {
    const requests = ['', 'size=10&content-length=10', 'size=40000', 'stream'].map((query) => [
      `/?${query}`,
      GZIP,
    ]);
    return expectAlike(
      BOTH,
      (compression) => express().use(middlewareOf(compression), handler),
      requests,
      HEADERS,
    );
  });

  test('when the filter throws', () => {
    const filter = () => {
      throw new Error('no');
    };
    const appOf = (compression) =>
      express().use(compression({ filter }), handler, (error, _req, res, _next) =>
        res.status(500).end(error.message),
      );
    return expectAlike(BOTH, appOf, [['/', GZIP]], HEADERS);
  });
});

test('zlib options reach a stream too', async () => {
  const client = await listen(onNode(dropIn({ level: 0 })));
  const { raw } = await client.get('/?stream', { 'accept-encoding': 'deflate' });
  expect([raw.length > 2000, zlib.inflateSync(raw).toString()]).toEqual([true, CSS.slice(0, 2000)]);
});

test('an empty zlib option is left out, and one that zlib refuses throws at set-up', async () => {
  const client = await listen(onNode(dropIn({ level: null, memLevel: false, brotli: { params: null } })));
  expect((await client.get('/', GZIP)).headers['content-encoding']).toBe('gzip');
  expect(() => dropIn({ level: 12 })).toThrow('options.level');
});

describe.each([10, 2000, 40_000])('writes after the end of %i bytes are ignored', (size) => {
  const results = [];
  const app = onNode(dropIn(), (req, res) => {
    handler(req, res);
    results.splice(0, 2, res.write('late'), res.end('late'));
  });
  const expectWhole = (raw) =>
    expect([String(size > 1024 ? zlib.gunzipSync(raw) : raw), results]).toEqual([
      CSS.slice(0, size),
      [false, false],
    ]);

  test('on HTTP/1.1', async () => expectWhole((await (await listen(app)).get(`/?size=${size}`, GZIP)).raw));

  test('under a mock', async () =>
    expectWhole((await inject(app, { url: `/?size=${size}`, headers: GZIP })).rawPayload));

  test('on HTTP/2', async () => {
    const server = http2.createServer(app).listen(0, '127.0.0.1');
    await once(server, 'listening');
    const session = http2.connect(`http://127.0.0.1:${server.address().port}`);
    onTestFinished(() => session.close(() => server.close()));
    expectWhole(await buffer(session.request({ ':path': `/?size=${size}`, ...GZIP })));
  });
});

test('unlike compression, it keeps a length, tells HEAD the coding, and leaves parts and events alone', async () => {
  const client = await listen(onNode(dropIn()));
  const { headers, raw } = await client.get('/?etag="a"', GZIP);
  expect([headers['content-length'], headers.etag]).toEqual([String(raw.length), 'W/"a"']);
  expect((await client.head('/', GZIP)).headers['content-encoding']).toBe('gzip');
  for (const query of ['status=206', 'status=204', 'content-md5=x', 'stream&type=text/event-stream'])
    expect([query, (await client.get(`/?${query}`, GZIP)).headers['content-encoding']]).toEqual([
      query,
      undefined,
    ]);
  const held = { ...GZIP, 'if-none-match': 'W/"a"' };
  expect((await client.get('/?status=304&type=&etag="a"', held)).headers.etag).toBe('W/"a"');
});
