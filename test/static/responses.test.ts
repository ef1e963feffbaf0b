// staticAssets as HTTP sees it: codings, validators, ranges, types and options.
import { randomBytes } from 'node:crypto';
import { utimesSync } from 'node:fs';
import { join } from 'node:path';
import zlib from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { CODINGS, HAS_ZSTD, listen } from '../support/client.ts';
import { directoryOf, PNG, SVG, stylesheet } from '../support/files.ts';
import { needZstd } from '../support/outside.ts';
import { KOA_STACKS } from '../support/stacks/koa.ts';
import { STACKS } from '../support/stacks/node.ts';

const CSS = stylesheet();
const STREAMED = { cache: { maxFileBytes: 0 } };
const MODES = [
  ['cached', {}],
  ['uncached', { cache: false }],
  ['streamed', STREAMED],
];
const accepting = (header) => ({ 'accept-encoding': header });
const BR = accepting('br');
const FILE_HEADERS = [
  'etag',
  'last-modified',
  'cache-control',
  'content-encoding',
  'accept-ranges',
  'x-file',
];
const inherited = (headers) => FILE_HEADERS.filter((name) => name in headers);

describe.each(STACKS)('$name', (stack) => {
  const serve = (files, options, ...before) =>
    listen(stack.app(...before, stack.staticAssets(directoryOf(files), options)));

  describe.each(MODES)('%s', (_mode, mode) => {
    test('negotiates by RFC 9110', async () => {
      const { get } = await serve({ 'a.css': CSS }, mode);
      const cases = [
        ['gzip, deflate, br, zstd', 'br'],
        ['zstd, gzip', HAS_ZSTD ? 'zstd' : 'gzip'],
        ['br;q=0.5, gzip', 'gzip'],
        ['GZIP; Q=0.1', 'gzip'],
        ['x-gzip', 'gzip'],
        ['*', 'br'],
        ['*, br;q=0, zstd;q=0', 'gzip'],
        ['gzip;q=0'],
        ['gzip;q=0.5, identity'],
        ['deflate'],
        [''],
        ['gzip;q=0.1, identity;q=0', 'gzip'],
        [';;,=;q="'],
        ['br;q=nonsense'],
        ['__proto__, constructor'],
      ];
      for (const [header, coding] of cases) {
        const { status, headers, text } = await get('/a.css', accepting(header));
        expect([header, status, headers['content-encoding'], headers.vary, text === CSS]).toEqual([
          header,
          200,
          coding,
          'Accept-Encoding',
          true,
        ]);
      }
      for (const header of ['identity;q=0', '*;q=0'])
        expect((await get('/a.css', accepting(header))).status).toBe(406);
    });

    test('never sends an encoding larger than the original', async () => {
      const { get } = await serve(
        { 'tiny.css': 'a{}', 'empty.css': '', 'noise.wasm': randomBytes(9000), 'a.png': PNG },
        mode,
      );
      for (const [url, vary] of [
        ['/tiny.css', 'Accept-Encoding'],
        ['/empty.css', 'Accept-Encoding'],
        ['/noise.wasm', 'Accept-Encoding'],
        ['/a.png'],
      ]) {
        const { status, headers, raw } = await get(url, accepting('br, gzip'));
        expect([status, headers['content-encoding'], headers.vary, headers['content-length']]).toEqual([
          200,
          undefined,
          vary,
          String(raw.length),
        ]);
      }
    });

    test('uses a fresh precompressed file and passes over a stale one', async () => {
      const [fresh, stale] = [zlib.gzipSync(CSS, { level: 1 }), zlib.brotliCompressSync('old')];
      const root = directoryOf({
        'a.css': CSS,
        'a.css.gz': fresh,
        'a.css.br': stale,
        'a.bin': CSS,
        'a.bin.gz': fresh,
      });
      utimesSync(join(root, 'a.css.br'), 1, 1);
      const { get } = await listen(stack.app(stack.staticAssets(root, mode)));
      expect((await get('/a.css', accepting('gzip'))).raw).toEqual(fresh);
      expect((await get('/a.css', BR)).text).toBe(CSS);
      expect(await get('/a.bin', accepting('br, gzip'))).toMatchObject({
        raw: fresh,
        headers: { vary: 'Accept-Encoding' },
      });
    });

    test('a Content-Length from setHeaders does not describe an encoded body', async () => {
      const setHeaders = (res, _path, stats) => res.setHeader('Content-Length', stats.size);
      expect((await (await serve({ 'a.css': CSS }, { ...mode, setHeaders })).get('/a.css', BR)).text).toBe(
        CSS,
      );
    });

    test('HEAD equals GET, and a 304 keeps what caches need', async () => {
      const { get, head } = await serve({ 'a.css': CSS }, { ...mode, maxAge: '1d', compress: { level: 4 } });
      const tags = new Set();
      for (const coding of [...CODINGS, 'identity']) {
        const {
          date: _,
          'transfer-encoding': __,
          ...headers
        } = (await get('/a.css', accepting(coding))).headers;
        expect(await head('/a.css', accepting(coding))).toMatchObject({ headers, text: '' });
        const again = await get('/a.css', { ...accepting(coding), 'if-none-match': headers.etag });
        expect(again).toMatchObject({
          status: 304,
          headers: { vary: 'Accept-Encoding', etag: headers.etag, 'cache-control': 'public, max-age=86400' },
        });
        expect(again.headers).not.toHaveProperty('content-encoding');
        tags.add(headers.etag.replace('W/', ''));
      }
      expect(tags.size).toBe(CODINGS.length + 1);
    });

    test('evaluates preconditions in their order', async () => {
      const { get } = await serve({ 'a.css': CSS }, mode);
      const { etag, 'last-modified': date } = (await get('/a.css')).headers;
      const past = 'Sunday, 06-Nov-94 08:49:37 GMT';
      for (const [headers, status] of [
        [{ 'if-match': `"x,y", ${etag}` }, 200],
        [{ 'if-match': '*' }, 200],
        [{ 'if-match': `W/${etag}` }, 412],
        [{ 'if-match': '"x"', 'if-none-match': etag }, 412],
        [{ 'if-unmodified-since': past }, 412],
        [{ 'if-unmodified-since': 'Sun Nov  6 08:49:37 1994' }, 412],
        [{ 'if-unmodified-since': '1' }, 200],
        [{ 'if-unmodified-since': date }, 200],
        [{ 'if-match': etag, 'if-unmodified-since': past }, 200],
        [{ 'if-none-match': `W/${etag}` }, 304],
        [{ 'if-none-match': '*' }, 304],
        [{ 'if-none-match': etag, 'cache-control': 'no-cache' }, 304],
        [{ 'if-none-match': '"x"', 'if-modified-since': date }, 200],
        [{ 'if-modified-since': date }, 304],
        [{ 'if-modified-since': past }, 200],
        [{ 'if-none-match': etag, range: 'bytes=99999-' }, 304],
        [{ range: 'bytes=0-1', 'if-range': etag }, 206],
        [{ range: 'bytes=0-1', 'if-range': date }, 206],
        [{ range: 'bytes=0-1', 'if-range': `W/${etag}` }, 200],
        [{ range: 'bytes=0-1', 'if-range': past }, 200],
        [{ range: 'bytes=99999-', 'if-range': '"x"' }, 200],
      ]) {
        expect([headers, (await get('/a.css', headers)).status]).toEqual([headers, status]);
      }
    });

    test('serves ranges from the unencoded file', async () => {
      const { get } = await serve({ 'a.css': CSS }, mode);
      for (const [range, start, end] of [
        ['0-0', 0, 0],
        ['19990-', 19_990, 19_999],
        ['-5', 19_995, 19_999],
        ['-99999', 0, 19_999],
        ['5-99999', 5, 19_999],
        ['99999-, 1-2', 1, 2],
      ]) {
        const { status, headers, raw } = await get('/a.css', { ...BR, range: `bytes=${range}` });
        expect([status, headers['content-range'], headers.vary, String(raw)]).toEqual([
          206,
          `bytes ${start}-${end}/20000`,
          'Accept-Encoding',
          CSS.slice(start, end + 1),
        ]);
      }
      for (const range of ['bytes=0-1,5-6', 'bytes=5-1', 'lines=0-1', 'bytes='])
        expect(await get('/a.css', { range })).toMatchObject({ status: 200, text: CSS });
      for (const range of ['bytes=20000-', 'bytes=-0'])
        expect(await get('/a.css', { range })).toMatchObject({
          status: 416,
          headers: { 'content-range': 'bytes */20000' },
        });
    });

    test('takes the charset from the file', async () => {
      const latin1 = (text) => Buffer.from(text, 'latin1');
      const cases = {
        'utf8.txt': ['é', 'text/plain; charset=utf-8'],
        'latin1.txt': [latin1('café au lait'), 'text/plain'],
        'le.csv': [Buffer.from('\ufeffa,é', 'utf16le'), 'text/csv; charset=utf-16le'],
        'be.csv': [Buffer.from('\ufeffa,é', 'utf16le').swap16(), 'text/csv; charset=utf-16be'],
        'unmarked.csv': [Buffer.from('a,b,c', 'utf16le'), 'text/csv; charset=utf-16le'],
        'meta.html': [
          latin1('<!-- <meta charset=koi8-r> --><META CHARSET="Shift_JIS">\x93\xfa'),
          'text/html; charset=shift_jis',
        ],
        'equiv.html': [
          "<meta content='text/html; charset=euc-kr' http-equiv=Content-Type>",
          'text/html; charset=euc-kr',
        ],
        'prose.html': ['<meta name=description content="charset=koi8-r">', 'text/html; charset=utf-8'],
        'marked.html': ['\ufeff<meta charset=koi8-r>', 'text/html; charset=utf-8'],
        'wrong.html': [latin1('<meta charset=utf-8>café au lait'), 'text/html'],
        'unknown.html': ['<meta charset="a\r\nb">', 'text/html; charset=utf-8'],
        'a.css': ['@charset "windows-1251";', 'text/css; charset=windows-1251'],
        'a.xml': ['<?xml version="1.0" encoding="ISO-8859-1"?><a/>', 'application/xml; charset=iso-8859-1'],
        'a.wasm': [Buffer.from([0xff, 0xfe]), 'application/wasm'],
      };
      const { get } = await serve(
        Object.fromEntries(Object.entries(cases).map(([name, [content]]) => [name, content])),
        mode,
        stack.mimeMiddleware(),
      );
      for (const [name, [, type]] of Object.entries(cases))
        expect([name, (await get(`/${name}`)).headers['content-type']]).toEqual([name, type]);
    });

    test('decodes every frame of a zstd file, and passes no cut one for whole', async (context) => {
      needZstd(context);
      const frame = zlib.zstdCompressSync(CSS);
      const both = Buffer.concat([frame, frame]);
      const files = { 'whole.css.zst': both, 'cut.css.zst': both.subarray(0, -9) };
      const { get } = await serve(files, { ...mode, preEncoded: true });
      expect((await get('/whole.css')).text).toBe(CSS + CSS);
      const { status } = await get('/cut.css').catch(() => ({ status: 'cut' }));
      expect([500, 'cut']).toContain(status);
    });

    test('serves files that are themselves encoded', async () => {
      const files = {
        'a.svgz': zlib.gzipSync(SVG),
        'game.wasm.br': zlib.brotliCompressSync(CSS),
        'a.tar.gz': zlib.gzipSync(CSS),
      };
      const outline = ({ headers, raw }) => [headers['content-type'], headers['content-encoding'], raw];
      const { get } = await serve(files, { ...mode, preEncoded: true });
      expect(outline(await get('/a.svgz'))).toEqual(['image/svg+xml', 'gzip', files['a.svgz']]);
      expect(outline(await get('/a.svgz', accepting('gzip;q=0')))).toEqual([
        'image/svg+xml',
        undefined,
        Buffer.from(SVG),
      ]);
      expect(outline(await get('/game.wasm.br', BR))).toEqual([
        'application/wasm',
        'br',
        files['game.wasm.br'],
      ]);
      expect(outline(await get('/game.wasm.br', accepting('gzip')))).toEqual([
        'application/wasm',
        undefined,
        Buffer.from(CSS),
      ]);
      expect(outline(await get('/a.tar.gz', accepting('gzip')))).toEqual([
        'application/gzip',
        undefined,
        files['a.tar.gz'],
      ]);
      expect(outline(await (await serve(files, mode)).get('/game.wasm.br', BR))).toEqual([
        'application/x-brotli',
        undefined,
        files['game.wasm.br'],
      ]);
    });
  });

  test('encodings sets the list and breaks ties', async () => {
    const coding = async (encodings, header) =>
      (await (await serve({ 'a.css': CSS }, { encodings })).get('/a.css', accepting(header))).headers[
        'content-encoding'
      ];
    expect([
      await coding(['gzip', 'br'], 'br, gzip'),
      await coding(['gzip', 'br'], 'br, gzip;q=0.9'),
      await coding(['gzip'], 'br'),
      await coding([], '*'),
    ]).toEqual(['gzip', 'br', undefined, undefined]);
  });

  test("takes serve-static's options", async () => {
    const options = {
      index: ['none.html', 'home.html'],
      extensions: ['htm'],
      maxAge: '2 years',
      immutable: true,
      etag: false,
      lastModified: false,
      acceptRanges: false,
      redirect: false,
    };
    const { get } = await serve({ 'd/home.html': 'home', 'about.htm': 'about' }, options);
    const { status, headers, text } = await get('/about', { range: 'bytes=0-1' });
    expect([status, text, inherited(headers), headers['cache-control']]).toEqual([
      200,
      'about',
      ['cache-control'],
      'public, max-age=31536000, immutable',
    ]);
    expect([(await get('/d/')).text, (await get('/d')).status]).toEqual(['home', 404]);
    const strict = await serve(
      { 'index.html': '', 'a.txt': '' },
      { index: false, cacheControl: false, fallthrough: false },
    );
    expect(await strict.get('/')).toMatchObject({ status: 404, text: 'handled' });
    expect(await strict.get('/a.txt', {}, 'POST')).toMatchObject({
      status: 405,
      headers: { allow: 'GET, HEAD' },
    });
    expect((await strict.get('/a.txt')).headers).not.toHaveProperty('cache-control');
  });

  test("takes mimeMiddleware's options", async () => {
    const options = {
      types: { 'text/x-mine': 'mine' },
      charset: 'latin1',
      defaultType: 'a/b',
      sniff: true,
      untrusted: (path) => path.startsWith('/up/'),
      compressible: () => false,
    };
    const { get } = await serve(
      {
        'a.mine': CSS,
        image: PNG,
        page: '<html>',
        noise: Buffer.from([1, 2, 3]),
        'up/a.js': '1',
        'up/a.svg': SVG,
      },
      options,
    );
    const types = await Promise.all(
      ['/a.mine', '/image', '/page', '/noise', '/up/a.js'].map(
        async (url) => (await get(url)).headers['content-type'],
      ),
    );
    expect(types).toEqual([
      'text/x-mine; charset=latin1',
      'image/png',
      'text/plain; charset=latin1',
      'a/b',
      'text/plain; charset=latin1',
    ]);
    expect((await get('/up//a.svg')).headers['content-security-policy']).toMatch(/^sandbox/);
    expect((await get('/a.mine', BR)).raw.length).toBe(CSS.length);
  });

  test("the app's headers win, and its Vary is merged", async () => {
    const setHeaders = (res, path, stats) => {
      res.setHeader('ETag', `"${stats.size}"`).setHeader('Content-Type', 'text/csv');
      if (path.endsWith('b.css')) res.setHeader('Cache-Control', 'no-transform');
    };
    const { get } = await serve(
      { 'a.css': CSS, 'b.css': CSS },
      { setHeaders },
      stack.before((res) => res.setHeader('Vary', 'Origin')),
    );
    expect((await get('/a.css', BR)).headers).toMatchObject({
      etag: 'W/"20000"',
      'content-type': 'text/csv; charset=utf-8',
      vary: 'Origin, Accept-Encoding',
    });
    expect((await get('/a.css', { 'if-none-match': '"20000"' })).status).toBe(304);
    expect(await get('/b.css', BR)).toMatchObject({
      raw: Buffer.from(CSS),
      headers: { etag: '"20000"', 'cache-control': 'no-transform' },
    });
  });

  test("an error inherits none of the file's headers", async () => {
    const setHeaders = (res, path) => {
      res.setHeader('X-File', '1').setHeader('Cache-Control', 'max-age=99');
      if (path.endsWith('b.css')) throw new Error('broken');
    };
    const { get } = await serve(
      { 'a.css': CSS, 'b.css': CSS },
      { setHeaders },
      stack.before((res) => res.setHeader('X-App', '1')),
    );
    for (const [url, request, expected] of [
      ['/a.css', { 'if-match': '"x"' }, 412],
      ['/a.css', { range: 'bytes=99999-' }, 416],
      ['/b.css', {}, 500],
    ]) {
      const { status, headers } = await get(url, { ...BR, ...request });
      expect([status, inherited(headers), headers['x-app']]).toEqual([expected, [], '1']);
    }
  });

  test('behind compress: true, a file is compressed once', async () => {
    const { get } = await serve({ 'a.css': CSS }, {}, stack.mimeMiddleware({ compress: true }));
    expect(await get('/a.css', BR)).toMatchObject({
      text: CSS,
      headers: { 'content-encoding': 'br', vary: 'Accept-Encoding' },
    });
  });

  test('fallback answers navigations only', async () => {
    const { get } = await serve(
      { 'index.html': 'shell' },
      { fallback: 'index.html', maxAge: '1y', immutable: true },
    );
    const page = { accept: 'text/html,*/*;q=0.8' };
    for (const url of ['/settings/profile', '/users/example.com', '/users/j.doe/']) {
      expect(await get(url, page)).toMatchObject({
        status: 200,
        text: 'shell',
        headers: { 'cache-control': 'public, max-age=0', vary: 'Accept-Encoding, Accept, Sec-Fetch-Mode' },
      });
    }
    for (const [url, headers, method] of [
      ['/app.js', page],
      ['/favicon.ico', page],
      ['/.env', page],
      ['/api', { accept: '*/*' }],
      ['/api', { accept: 'text/html;q=0' }],
      ['/api', { ...page, 'sec-fetch-mode': 'cors', 'sec-fetch-dest': 'empty' }],
      ['/api', page, 'POST'],
    ]) {
      expect([url, (await get(url, headers, method)).status]).toEqual([url, 404]);
    }
  });

  test.each([
    [{ maxAge: 'soon' }, /maxAge: got 'soon'/],
    [{ dotfiles: true }, /allow, deny or ignore/],
    [{ fallback: '../a' }, /inside the root/],
    [{ cache: { max: 1 } }, /unknown option 'max'/],
    [{ nope: 1 }, /unknown option 'nope'/],
  ])('%j throws at set-up', (options, message) => {
    expect(() => stack.staticAssets(directoryOf(), options)).toThrow(message);
  });
});

describe.each(KOA_STACKS)('$name only', (stack) => {
  test('JSON that earlier middleware puts in place of a file loses its coding', async () => {
    const replace = (ctx, next) => next().then(() => Object.assign(ctx, { body: { a: 1 } }));
    const { get } = await listen(stack.app(replace, stack.staticAssets(directoryOf({ 'a.css': CSS }))));
    expect((await get('/a.css', BR)).text).toBe('{"a":1}');
  });

  test('`brotli: false` does not add to the encodings that `compress` lists', async () => {
    const options = { brotli: false, compress: { encodings: ['br'] } };
    const { get } = await listen(stack.app(stack.staticAssets(directoryOf({ 'a.css': CSS }), options)));
    expect((await get('/a.css', accepting('br, gzip'))).headers['content-encoding']).toBeUndefined();
  });

  test("takes koa-static's options", async () => {
    const root = directoryOf({ '.a': 'hidden', 'd/index.html': 'index', 'a.css': CSS, 'b.css': CSS });
    const later = (ctx) => {
      if (ctx.path === '/b.css') ctx.body = 'from the app';
    };
    const { get } = await listen(
      stack.app(
        stack.staticAssets(root, {
          hidden: true,
          format: true,
          defer: true,
          brotli: false,
          maxage: 5000,
          extensions: ['.css'],
        }),
        later,
      ),
    );
    expect(await Promise.all(['/.a', '/d', '/b.css'].map(async (url) => (await get(url)).text))).toEqual([
      'hidden',
      'index',
      'from the app',
    ]);
    expect((await get('/a', accepting('br, gzip'))).headers).toMatchObject({
      'content-encoding': 'gzip',
      'cache-control': 'public, max-age=5',
    });
  });

  test.each(MODES)(
    'an error in earlier middleware, after a %s file was set, inherits none of its headers',
    async (_mode, mode) => {
      const failAfter = (_ctx, next) => next().then(() => Promise.reject(new Error('late')));
      const assets = stack.staticAssets(directoryOf({ 'a.css': CSS }), {
        ...mode,
        setHeaders: (res) => res.setHeader('X-File', '1'),
      });
      const { status, headers, text } = await (
        await listen(stack.app(stack.mimeMiddleware({ compress: { threshold: 0 } }), failAfter, assets))
      ).get('/a.css', BR);
      expect([
        status,
        text,
        headers['content-type'],
        inherited(headers).filter((name) => name !== 'content-encoding'),
      ]).toEqual([500, 'handled', 'text/plain; charset=utf-8', []]);
    },
  );
});
