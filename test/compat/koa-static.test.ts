import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import Koa3 from 'koa';
import mount from 'koa-mount';
import real from 'koa-static';
import Koa2 from 'koa2';
import { describe, expect, test } from 'vitest';
import dropIn from '../../packages/koa/src/compat/koa-static.ts';
import { listen } from '../support/client.ts';
import { expectAlike } from './compare.ts';
import { CSS, PATHS, ROOT, WINDING_PATHS } from './site.ts';

const BOTH = [real, dropIn];
const HEADERS =
  'content-type content-length content-encoding cache-control last-modified location x-file x-error'.split(
    ' ',
  );
const ROOT_ITSELF = '/docs/..';

/** An app that shows the errors of its middleware, and whether the next one ran. */
function appOf(Koa, ...middleware) {
  const app = new Koa().use((ctx, next) =>
    next().catch((error) => {
      ctx.status = error.status ?? 500;
      ctx.set('X-Error', `${error.name} ${error.message} ${error.expose}`);
    }),
  );
  // Koa 3 logs an error when a client closes before koa-static's stream has.
  app.silent = true;
  for (const each of middleware) app.use(each);
  return app.use((ctx) => ctx.set('X-File', 'none')).callback();
}

describe.each([
  ['Koa 2', Koa2],
  ['Koa 3', Koa3],
])('on %s it answers as koa-static does', (_, Koa) => {
  test.each([
    [undefined],
    [{ hidden: true, format: false, extensions: ['.htm', 'html'], maxage: 9e10, immutable: true }],
    [
      {
        index: false,
        defer: true,
        setHeaders: (res, path, { size }) => res.setHeader('X-File', encodeURI(path) + size),
      },
    ],
  ])('with %j', (options) =>
    expectAlike(
      BOTH,
      (serve) => appOf(Koa, serve(ROOT, options)),
      PATHS.filter((path) => path !== ROOT_ITSELF),
      HEADERS,
    ),
  );

  test('under a mount, for a folder, a file and nothing', () => {
    const mounts = (serve) => [
      mount('/site', serve(ROOT, { format: false })),
      mount('/file', serve(join(ROOT, 'big.css'), { index: false })),
      mount('/none', serve(join(ROOT, 'none'))),
    ];
    const paths = ['/site', '/file', '/none'].flatMap((at) => ['', '/', '/docs/'].map((rest) => at + rest));
    return expectAlike(BOTH, (serve) => appOf(Koa, ...mounts(serve)), paths, HEADERS);
  });

  test.each([[{}], [{ gzip: false }], [{ brotli: false }]])(
    'for precompressed-only files with %j',
    (options) => {
      const requests = ['/lone.css', '/only.css', '/lone.css.gz'].map((path) => [
        path,
        { 'accept-encoding': 'gzip, br' },
      ]);
      return expectAlike(BOTH, (serve) => appOf(Koa, serve(ROOT, options)), requests, HEADERS);
    },
  );

  test('after a rewrite, and with a type and a lifetime that the app chose', () => {
    const rewrite = (ctx, next) => {
      ctx.path = ctx.query.to;
      ctx.type = 'text';
      ctx.set('Cache-Control', 'no-cache');
      return next();
    };
    const paths = ['/x?to=/', '/x/?to=/docs', '/?to=/page.html'];
    return expectAlike(BOTH, (serve) => appOf(Koa, rewrite, serve(ROOT)), paths, HEADERS);
  });
});

test.each([
  [null],
  [false],
  [{ unknown: 1, root: '/', index: null, extensions: 'html', setHeaders: null, format: null, gzip: 0 }],
  [{ index: '', hidden: 'yes', defer: 0, maxAge: '5000', immutable: 1 }],
  [{ index: 'default', extensions: ['htm'], format: false, maxage: '1d' }],
  [{ index: ['index.html'], maxage: 1999, maxAge: 9000 }],
])('it takes the loose options %j as koa-static does', (options) =>
  expectAlike(
    BOTH,
    (serve) => appOf(Koa3, serve(ROOT, options)),
    ['/', '/docs', '/docs/', '/page', '/.env'],
    HEADERS,
  ),
);

test('it takes winding paths as koa-static does', () =>
  expectAlike(BOTH, (serve) => appOf(Koa3, serve(ROOT)), WINDING_PATHS, ['x-error']));

test('unlike koa-static, it adds no extension to the root, which would lead out of it', async () => {
  const client = await listen(appOf(Koa3, dropIn(ROOT, { extensions: ['html'] })));
  expect((await client.get(ROOT_ITSELF)).text).toBe('home');
});

test('it needs a root', () => expect(() => dropIn()).toThrow('root directory is required to serve files'));

test('unlike koa-static, it compresses, decodes a precompressed-only file, and answers conditions and ranges', async () => {
  const client = await listen(appOf(Koa3, dropIn(ROOT)));
  const { headers, text } = await client.get('/big.css', { 'accept-encoding': 'br' });
  expect([headers['content-encoding'], text]).toEqual(['br', CSS]);
  const again = await client.get('/big.css', { 'accept-encoding': 'br', 'if-none-match': headers.etag });
  expect(again.status).toBe(304);
  expect((await client.get('/a.txt', { range: 'bytes=1-2' })).text).toBe('23');
  expect((await client.get('/lone.css')).raw.toString()).toBe('a{}');
});

test('middleware that cuts out ranges itself gets the whole plain file', () => {
  const secondTen = async (ctx, next) => {
    ctx.set('Accept-Ranges', 'bytes');
    await next();
    ctx.body = String(Buffer.isBuffer(ctx.body) ? ctx.body : await text(ctx.body)).slice(10, 20);
  };
  const request = ['/big.css', { range: 'bytes=10-19', 'accept-encoding': 'gzip' }];
  return expectAlike(BOTH, (serve) => appOf(Koa3, secondTen, serve(ROOT)), [request], ['content-encoding']);
});
