import { once } from 'node:events';
import http2 from 'node:http2';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { gunzipSync, gzipSync } from 'node:zlib';
import * as forHttp from '@mimewise/http';
import * as forKoa from '@mimewise/koa';
import compression from 'compression';
import Koa from 'koa';
import koaCompress from 'koa-compress';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { listen } from '../support/client.ts';
import { directoryOf, PNG, SVG, stylesheet } from '../support/files.ts';
import { EXPRESS_STACKS } from '../support/stacks/express.ts';
import { KOA_STACKS } from '../support/stacks/koa.ts';
import { STACKS } from '../support/stacks/node.ts';

const CSS = stylesheet();
const GZIP = { 'accept-encoding': 'gzip' };

describe.each(STACKS)('$name', (stack) => {
  const serve = (...middleware) => listen(stack.app(...middleware));

  test.each([
    ['/a.css', undefined, 'Accept-Encoding'],
    ['/data', 'application/json', 'Accept-Encoding'],
    ['/picture', 'image/png', undefined],
    ['/a.png', undefined, undefined],
  ])('a 304 at %s varies as its 200 does', async (url, type, vary) => {
    const { get } = await serve(
      stack.mimeMiddleware(),
      stack.reply({ type, headers: { ETag: '"1"' }, body: PNG }),
    );
    const { status, headers } = await get(url, { 'if-none-match': '"1"' });
    expect([status, headers.vary]).toEqual([304, vary]);
  });

  test.each([
    ['a.cjs', 'Accept-Encoding'],
    ['a.svgz', 'Accept-Encoding'],
    ['a.png', undefined],
  ])("a file sender's 304 for %s varies as its 200 does", async (name, vary) => {
    const setHeaders = (res) => res.setHeader('ETag', '"1"');
    const { get } = await serve(
      stack.mimeMiddleware(),
      stack.files(directoryOf({ [name]: gzipSync('a') }), { setHeaders }),
    );
    const { status, headers } = await get(`/${name}`, { 'if-none-match': '"1"' });
    expect([status, headers.vary, headers['content-type'], headers['content-encoding']]).toEqual([
      304,
      vary,
      undefined,
      undefined,
    ]);
  });

  test('under a prefix, options see the whole path', async () => {
    const mounted = stack.mount(
      '/uploads',
      stack.mimeMiddleware({ untrusted: (path) => path === '/uploads/a.js' }),
    );
    const { get } = await serve(mounted, stack.reply({ body: PNG }));
    expect((await get('/uploads/a.js')).headers['content-type']).toBe('text/plain');
    expect((await get('/a.css')).headers['content-type']).toBe(stack.defaults.bytes);
  });

  test('mounted twice, the later options win, `untrusted` stays and nothing is done twice', async () => {
    const first = stack.mimeMiddleware({ compress: true, charset: 'latin1', untrusted: true });
    const second = stack.mimeMiddleware({ compress: true, charset: 'koi8-r', untrusted: false });
    const { headers, text } = await (await serve(first, second, stack.reply({ body: Buffer.from(CSS) }))).get(
      '/a.css',
      GZIP,
    );
    expect(headers).toMatchObject({
      'content-type': 'text/css; charset=koi8-r',
      vary: 'Accept-Encoding',
      'x-content-type-options': 'nosniff',
    });
    expect(text).toBe(CSS);
  });

  test("an app that reads a file's type and then replaces it is obeyed", async () => {
    const afterKoaSend = async (ctx, next) => {
      await next();
      if (ctx.type.includes('script')) ctx.type = 'text';
    };
    const onHeaders = stack.before((res) => {
      const { writeHead } = res;
      res.writeHead = (status) => {
        if (res.getHeader('Content-Type').includes('script')) res.setHeader('Content-Type', 'text/plain');
        return writeHead.call(res, status);
      };
    });
    const { get } = await serve(
      stack.mimeMiddleware(),
      stack.kind === 'koa' ? afterKoaSend : onHeaders,
      stack.files(directoryOf({ 'a.js': '1' })),
    );
    expect((await get('/a.js')).headers['content-type']).toBe('text/plain; charset=utf-8');
  });

  test('mimeDecision answers as of now', async () => {
    let ask: () => unknown;
    const seen = [];
    const handler = stack.raw((_req, res) => {
      seen.push(ask());
      res.setHeader('Content-Type', 'image/png');
      seen.push(ask());
      res.end();
    });
    await (
      await serve(
        stack.mimeMiddleware(),
        stack.decision((decide) => {
          ask = decide;
        }),
        handler,
      )
    ).get('/a.css');
    expect(seen).toEqual([
      { type: 'text/css', charset: 'utf-8', compressible: true },
      { type: 'image/png', charset: undefined, compressible: false },
    ]);
  });

  test('an option that throws fails safe, with a warning', async () => {
    const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
    onTestFinished(() => warn.mockRestore());
    const fail = () => {
      throw new Error('broken');
    };
    const { get } = await serve(
      stack.mimeMiddleware({ untrusted: fail, charset: fail, compressible: fail }),
      stack.files(directoryOf({ 'a.js': '1' })),
    );
    expect((await get('/a.js')).headers['content-type']).toBe('text/plain; charset=utf-8');
    expect(warn).toHaveBeenCalledTimes(3);
  });

  test.each([
    [{ nope: 1 }, /unknown option 'nope'/],
    [{ charset: 'a\r\nb' }, /option charset/],
    [{ charset: 'false' }, /option charset/],
    [{ defaultType: 'text' }, /option defaultType: got 'text'/],
    [{ defaultType: 'a/b;c="\r\n"' }, /option defaultType/],
    [{ types: { 'a/b\n': 'x' } }, /Invalid media type/],
    [{ vary: 'yes' }, /expected true or false/],
    [{ compress: { encodings: ['lzma'] } }, /br, zstd and gzip/],
    [{ compress: { level: { gzip: 10 } } }, /from 0 to 9/],
    [null, /object of options/],
  ])('%j throws at set-up', (options, message) => {
    expect(() => stack.mimeMiddleware(options)).toThrow(message);
  });

  test.each(['before', 'after'])(
    'shouldCompress filters the incumbent compressor mounted %s',
    async (order) => {
      const compressor = (stack.kind === 'koa' ? koaCompress : compression)({
        filter: stack.shouldCompress,
        threshold: 0,
      });
      const pair =
        order === 'before' ? [compressor, stack.mimeMiddleware()] : [stack.mimeMiddleware(), compressor];
      const root = directoryOf({ 'a.py': CSS, 'a.svgz': gzipSync(SVG) });
      const { get } = await serve(...pair, stack.files(root), stack.reply({ body: Buffer.from(CSS) }));
      const outline = ({ headers, text }) => [headers['content-type'], headers['content-encoding'], text];
      expect(outline(await get('/a.css', GZIP))).toEqual(['text/css; charset=utf-8', 'gzip', CSS]);
      expect(outline(await get('/a.py', GZIP))).toEqual(['text/x-python; charset=utf-8', 'gzip', CSS]);
      expect(outline(await get('/a.png', GZIP))).toEqual(['image/png', undefined, CSS]);
      expect(outline(await get('/a.svgz', GZIP))).toEqual(['image/svg+xml', 'gzip', SVG]);
    },
  );

  test('every form of writeHead keeps its headers', async () => {
    const forms = {
      '/object': [201, { 'Set-Cookie': ['a=1', 'b=2'] }],
      '/reason': [201, 'Made', { 'Set-Cookie': ['a=1', 'b=2'] }],
      '/no-reason': [201, undefined, { 'Set-Cookie': ['a=1', 'b=2'] }],
      '/flat': [201, ['Set-Cookie', 'a=1', 'set-cookie', 'b=2']],
      '/pairs': [
        201,
        [
          ['Set-Cookie', 'a=1'],
          ['Set-Cookie', 'b=2'],
        ],
      ],
    };
    for (const compress of [false, true]) {
      const handler = stack.raw((req, res) =>
        res
          .setHeader('Content-Type', 'text/css')
          .writeHead(...forms[req.url])
          .end(CSS),
      );
      const { get } = await serve(stack.mimeMiddleware({ compress }), handler);
      for (const url of Object.keys(forms))
        expect(await get(url, GZIP)).toMatchObject({
          status: 201,
          text: CSS,
          headers: { 'set-cookie': ['a=1', 'b=2'] },
        });
      expect((await get('/reason', GZIP)).message).toBe('Made');
    }
  });
});

describe.each(EXPRESS_STACKS)('$name only', (stack) => {
  test('a rendered view stays HTML', async () => {
    const app = stack.app(stack.mimeMiddleware(), (_req, res) => res.render('view.txt'));
    app
      .engine('txt', (_path, _options, done) => done(null, 'a{}'))
      .set('views', directoryOf({ 'view.txt': '' }));
    expect((await (await listen(app)).get('/a.css')).headers['content-type']).toBe(
      'text/html; charset=utf-8',
    );
  });

  test('sendFile is typed with every validator off, keeps a type in its headers, and leaves no trace when it fails', async () => {
    const root = directoryOf({ 'a.cjs': '1' });
    const routes = {
      '/bare': (res) =>
        res.sendFile(join(root, 'a.cjs'), { acceptRanges: false, cacheControl: false, lastModified: false }),
      '/chosen': (res) => res.sendFile(join(root, 'a.cjs'), { headers: { 'Content-Type': 'image/gif' } }),
      '/failed': (res) => res.sendFile(join(root, 'b.css'), () => res.json({})),
    };
    const { get } = await listen(
      stack.app(stack.mimeMiddleware(), (req, res) => routes[req.url](res)).set('etag', false),
    );
    const types = await Promise.all(
      Object.keys(routes).map(async (url) => (await get(url)).headers['content-type']),
    );
    expect(types).toEqual(['text/javascript; charset=utf-8', 'image/gif', 'application/json; charset=utf-8']);
  });

  test("an app with a file sender's habits does not get its text promoted", async () => {
    const handler = (_req, res) => {
      if (!res.getHeader('Cache-Control')) res.setHeader('Cache-Control', 'no-store');
      if (!res.getHeader('Content-Type')) res.setHeader('Content-Type', 'text/plain');
      res.end(Buffer.from('<script>'));
    };
    const { get } = await listen(stack.app(stack.mimeMiddleware(), handler));
    expect((await get('/a.html')).headers['content-type']).toBe('text/plain; charset=utf-8');
  });
});

describe.each(KOA_STACKS)('$name only', (stack) => {
  test.each([
    [
      'a type set after the body',
      'text/plain; charset=utf-8',
      (ctx) => Object.assign(ctx, { body: 'a', type: 'text' }),
    ],
    [
      'JSON in place of a string',
      'application/json; charset=utf-8',
      (ctx) => Object.assign(Object.assign(ctx, { body: 'a' }), { body: {} }),
    ],
    [
      'a page turned into bytes',
      'text/html; charset=utf-8',
      (ctx) => Object.assign(Object.assign(ctx, { body: '<p>' }), { body: Buffer.from('<p>') }),
    ],
    ['a late error', 'text/plain; charset=utf-8', (ctx) => Object.assign(ctx, { body: 'a', status: 500 })],
    ["Koa's 404", 'text/plain; charset=utf-8', () => {}],
  ])('%s', async (_what, type, handler) => {
    const { get } = await listen(stack.app(stack.mimeMiddleware(), handler));
    for (const url of ['/a.js', '/a.json']) expect((await get(url)).headers['content-type']).toBe(type);
  });

  test("koa-static's precompressed file has its original's type", async () => {
    const { get } = await listen(
      stack.app(
        stack.mimeMiddleware(),
        stack.files(directoryOf({ 'a.cjs': '1', 'a.cjs.gz': gzipSync('1') })),
      ),
    );
    expect((await get('/a.cjs', GZIP)).headers).toMatchObject({
      'content-type': 'text/javascript; charset=utf-8',
      'content-encoding': 'gzip',
      vary: 'Accept-Encoding',
    });
  });
});

describe("node:http2's compatibility API", () => {
  const bodies = {
    '/whole.css': (res) => res.end(CSS),
    '/head.css': (res) => res.writeHead(200, { etag: '"1"' }).end(CSS),
    '/stream.css': (res) => res.write(CSS.slice(0, 9), () => res.end(CSS.slice(9))),
  };
  const plain = (options, root) => {
    const [mime, assets] = [
      forHttp.mimeMiddleware(options),
      forHttp.staticAssets(root, { cache: { maxFileBytes: 100_000 } }),
    ];
    return (req, res) => mime(req, res, () => assets(req, res, () => bodies[req.url](res)));
  };
  const koa = (options, root) =>
    new Koa()
      .use(forKoa.mimeMiddleware(options))
      .use(forKoa.staticAssets(root, { cache: { maxFileBytes: 100_000 } }))
      .use((ctx) => {
        ctx.body = CSS;
      })
      .callback();

  test.each([
    [plain, false],
    [plain, true],
    [koa, false],
    [koa, true],
  ])('%o with compress: %s', async (create, compress) => {
    const contents = { '/file.css': CSS, '/large.css': CSS.repeat(20) };
    const server = http2.createServer(create({ compress }, directoryOf(contents)));
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const session = http2.connect(`http://127.0.0.1:${server.address().port}`);
    onTestFinished(() => {
      session.destroy();
      server.close();
    });
    for (const path of [...Object.keys(bodies), ...Object.keys(contents)]) {
      for (const method of ['GET', 'HEAD']) {
        const stream = session.request({ ':path': path, ':method': method, ...GZIP });
        const [[headers], body] = await Promise.all([once(stream, 'response'), buffer(stream)]);
        const isEncoded = compress || path in contents;
        expect([headers['content-type'], headers.vary, headers['content-encoding']]).toEqual([
          'text/css; charset=utf-8',
          'Accept-Encoding',
          isEncoded ? 'gzip' : undefined,
        ]);
        if (method === 'GET') expect(String(isEncoded ? gunzipSync(body) : body)).toBe(contents[path] ?? CSS);
      }
    }
  });
});

test.each(EXPRESS_STACKS)(
  'on $name, a response that was sealed between two mounts is answered',
  async (stack) => {
    const seal = (_req, res, next) => {
      // Node and Express add these properties later, which a sealed object would refuse.
      Object.assign(res, { statusCode: 200, statusMessage: 'OK' });
      Object.seal(res);
      next();
    };
    const answer = (_req, res) => res.end(CSS);
    const { get } = await listen(stack.app(stack.mimeMiddleware(), seal, stack.mimeMiddleware(), answer));
    const { status, headers } = await get('/a.css');
    expect([status, headers['content-type']]).toEqual([200, 'text/css; charset=utf-8']);
  },
);
