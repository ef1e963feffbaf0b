import { Readable } from 'node:stream';
import zlib from 'node:zlib';
import { mimeMiddleware } from '@mimewise/koa';
import Koa3 from 'koa';
import real from 'koa-compress';
import Koa2 from 'koa2';
import { describe, expect, test } from 'vitest';
import dropIn from '../../packages/koa/src/compat/koa-compress.ts';
import serve from '../../packages/koa/src/compat/koa-static.ts';
import { listen } from '../support/client.ts';
import { directoryOf, stylesheet } from '../support/files.ts';
import { ACCEPT_ENCODINGS, expectAlike } from './compare.ts';

const BOTH = [real, dropIn];
const HEADERS = ['content-encoding', 'content-type', 'vary'];
const CSS = stylesheet(2000);
const ALL = { 'accept-encoding': 'gzip, deflate, br, zstd' };

/** What each path assigns to the context. */
const RESPONSES = {
  '/': () => ({ body: CSS }),
  '/small': () => ({ body: 'a' }),
  '/empty': () => ({ body: '' }),
  '/null': () => ({ body: null }),
  '/missing': () => ({}),
  '/json': () => ({ body: { CSS } }),
  '/small-json': () => ({ body: [1] }),
  '/stream': () => ({ type: 'css', body: Readable.from(['a', 'b']) }),
  '/bytes': () => ({ body: Buffer.from(CSS) }),
  '/byte-stream': () => ({ body: Readable.from([CSS]) }),
  '/png': () => ({ type: 'png', body: Buffer.from(CSS) }),
  '/forced': () => ({ type: 'png', body: Buffer.from(CSS), compress: true }),
  '/forced-small': () => ({ body: 'a', compress: true }),
  '/refused': () => ({ body: CSS, compress: false }),
  '/own': () => ({ body: 'a', compress: { threshold: 0, br: false, zstd: null, gzip: () => false } }),
  '/own-png': () => ({ type: 'png', body: CSS, compress: { filter: () => true } }),
  '/error-page': () => ({ status: 500, body: CSS }),
  '/part': () => ({ status: 206, body: CSS }),
  '/not-modified': () => ({ body: CSS, status: 304 }),
};
const EACH_RESPONSE = [
  ...Object.keys(RESPONSES),
  ...['cache-control=no-transform', 'content-encoding=identity'].map((query) => `/?${query}`),
].map((path) => [path, ALL]);

function respond(ctx) {
  ctx.set(ctx.query);
  Object.assign(ctx, RESPONSES[ctx.path]());
}

function appOf(Koa, ...middleware) {
  const app = new Koa();
  app.silent = true;
  for (const each of middleware) app.use(each);
  return app.callback();
}

describe('answers as koa-compress does', () => {
  test.each([
    ['Koa 2', Koa2],
    ['Koa 3', Koa3],
  ])('for each kind of response on %s', (_, Koa) =>
    expectAlike(BOTH, (compress) => appOf(Koa, compress(), respond), EACH_RESPONSE, HEADERS),
  );

  test.each([
    [{}],
    [{ defaultEncoding: '*', wildcardAcceptEncoding: 'br', gzip: false, zstd: true }],
    [{ defaultEncoding: 'deflate', encodingPreference: ['deflate', 'gzip'], br: null }],
  ])('to each Accept-Encoding, with %j', (options) => {
    // Where no offer is acceptable, koa-compress fails.
    const isRefusal = (headers) =>
      options.gzip === false && headers['accept-encoding'] === 'gzip, identity;q=0';
    const requests = ACCEPT_ENCODINGS.filter((headers) => !isRefusal(headers)).map((headers) => [
      '/',
      headers,
    ]);
    return expectAlike(BOTH, (compress) => appOf(Koa3, compress(options), respond), requests, HEADERS);
  });

  test.each([
    ['a filter', { filter: (type) => type === 'image/png' }],
    ['a size', { threshold: '2kb' }],
    ['no threshold', { threshold: null, unknown: 1 }],
    ['nested functions', { threshold: (_type, size) => () => (size > 100 ? '1mb' : 0) }],
    [
      'codings by response',
      { zstd: false, br: (type, _size, ctx) => type === 'text/plain' && ctx.status === 200 },
    ],
  ])('with %s', (_, options) =>
    expectAlike(BOTH, (compress) => appOf(Koa3, compress(options), respond), EACH_RESPONSE, HEADERS),
  );

  test.each([
    ['twice', (compress) => [compress(), compress()]],
    ['before mimeMiddleware', (compress) => [compress(), mimeMiddleware()]],
    ['after mimeMiddleware', (compress) => [mimeMiddleware(), compress()]],
  ])('mounted %s', (_, middlewareOf) =>
    expectAlike(BOTH, (compress) => appOf(Koa3, ...middlewareOf(compress), respond), EACH_RESPONSE, HEADERS),
  );

  test('when an option is refused by zlib', () =>
    expectAlike(
      BOTH,
      (compress) => appOf(Koa3, compress({ gzip: { level: 12 } }), respond),
      [
        ['/', { 'accept-encoding': 'gzip' }],
        ['/', { 'accept-encoding': 'br' }],
      ],
      HEADERS,
    ));

  test('in the very same bytes, and with the same properties', async () => {
    const br = { params: { [zlib.constants.BROTLI_PARAM_QUALITY]: 9 } };
    const middleware = BOTH.map((compress) =>
      compress({ gzip: { level: 1 }, deflate: () => ({ memLevel: 1 }), br }),
    );
    expect({ ...middleware[1] }).toEqual({ ...middleware[0] });
    const clients = await Promise.all(middleware.map((compress) => listen(appOf(Koa3, compress, respond))));
    for (const coding of ['gzip', 'deflate', 'br']) {
      const [expected, actual] = await Promise.all(
        clients.map(({ get }) => get('/', { 'accept-encoding': coding })),
      );
      expect([coding, actual.raw.equals(expected.raw)]).toEqual([coding, true]);
    }
  });
});

test('unlike koa-compress, it keeps a length, tells HEAD the coding, and never fails to negotiate', async () => {
  const client = await listen(appOf(Koa3, dropIn(null), respond));
  const { headers, raw } = await client.get('/', ALL);
  expect(headers['content-length']).toBe(String(raw.length));
  expect((await client.head('/', ALL)).headers['content-encoding']).toBe(headers['content-encoding']);
  expect((await client.get('/?vary=Origin', ALL)).headers.vary).toBe('Origin, Accept-Encoding');
  expect((await client.get('/', { 'accept-encoding': '*;q=0' })).text).toBe(CSS);
});

test.each([
  ['Blob', () => new Blob([CSS])],
  ['Response', () => new Response(CSS)],
  ['ReadableStream', () => new Blob([CSS]).stream()],
])('a %s body is compressed whole', async (_, bodyOf) => {
  const client = await listen(
    appOf(Koa3, dropIn(), (ctx) => Object.assign(ctx, { type: 'css', body: bodyOf() })),
  );
  const { headers, text } = await client.get('/', { 'accept-encoding': 'gzip' });
  expect([headers['content-encoding'], text]).toEqual(['gzip', CSS]);
});

test('with the koa-static dropIn, a file is compressed once, and not at all under ctx.compress = false', async () => {
  const override = (ctx, next) => {
    ctx.compress = !('plain' in ctx.query);
    return next();
  };
  const client = await listen(appOf(Koa3, dropIn(), override, serve(directoryOf({ 'a.css': CSS }))));
  const { headers, text } = await client.get('/a.css', ALL);
  expect([headers['content-encoding'], text]).toEqual(['br', CSS]);
  expect((await client.get('/a.css?plain', ALL)).raw.toString()).toBe(CSS);
});
