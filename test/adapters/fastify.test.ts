import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createReadStream } from 'node:fs';
import { connect } from 'node:http2';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { brotliCompressSync, deflateSync, gunzipSync, gzipSync } from 'node:zlib';
import cors from '@fastify/cors';
import helmet from '@fastify/helmet';
import fastifyStatic from '@fastify/static';
import { mimeMiddleware, staticAssets } from '@mimewise/fastify';
import fc from 'fast-check';
import Fastify from 'fastify';
import { describe, expect, onTestFinished, test } from 'vitest';
import { clientFor } from '../support/client.ts';
import { descriptorsIn } from '../support/descriptors.ts';
import { directoryOf, stylesheet } from '../support/files.ts';
import { needProc } from '../support/outside.ts';

const CSS = stylesheet();
const VIDEO = randomBytes(12_000_000);
const GZIP = { 'accept-encoding': 'gzip' };
const PAGE = { accept: 'text/html' };
const root = directoryOf({ 'a.css': CSS, 'a.mp4': VIDEO, 'index.html': 'shell', 'private/a.txt': 'secret' });
const other = directoryOf({ 'a.css': 'second', 'b.css': 'second' });

function appWithLog(options = {}) {
  const log = [];
  const stream = { write: (line) => log.push(JSON.parse(line)) };
  const app = Fastify({ logger: { stream }, forceCloseConnections: true, ...options });
  onTestFinished(() => app.close());
  return { app, log };
}

async function listening(app) {
  onTestFinished(() => void app.server.close());
  await app.listen({ port: 0, host: '127.0.0.1' });
  return clientFor(app.server.address().port);
}

const bodies = (app, ...urls) => Promise.all(urls.map(async (url) => (await app.inject(url)).body));

describe.each([
  ['at the root', (app, setUp) => setUp(app)],
  ['in a plugin', (app, setUp) => app.register(async (scope) => void setUp(scope))],
])('staticAssets %s', (_where, within) => {
  test('keeps the headers of cors and helmet, and every cookie', async () => {
    const app = Fastify().register(cors, { origin: true }).register(helmet);
    app.addHook('onRequest', async (_request, reply) => void reply.header('set-cookie', ['a=1', 'b=2']));
    app.addHook('onSend', async (_request, reply) => void reply.header('set-cookie', 'd=4'));
    const setHeaders = (res) => res.setHeader('set-cookie', 'c=3').setHeader('x-frame-options', 'DENY');
    within(app, (scope) => scope.register(staticAssets(root, { setHeaders })));
    for (const [url, headers] of [
      ['/a.css', GZIP],
      ['/a.css', { 'if-none-match': '*' }],
      ['/a.mp4', {}],
    ])
      expect(
        (await app.inject({ url, headers: { ...headers, origin: 'https://example.org' } })).headers,
      ).toMatchObject({
        'access-control-allow-origin': 'https://example.org',
        'x-content-type-options': 'nosniff',
        'x-frame-options': 'DENY',
        'set-cookie': ['a=1', 'b=2', 'c=3', 'd=4'],
        vary: url === '/a.css' ? 'Origin, Accept-Encoding' : 'Origin',
      });
  });

  test('runs each hook and log line once, whenever the hook was added', async () => {
    const { app, log } = appWithLog();
    const hooks = ['onRequest', 'preValidation', 'preHandler', 'onSend', 'onResponse'];
    const ran = [];
    within(app, (scope) => {
      scope.register(staticAssets(root));
      for (const name of hooks) scope.addHook(name, async () => void ran.push(name));
    });
    expect([...(await bodies(app, '/a.css')), ran]).toEqual([CSS, hooks]);
    expect(log.map(({ msg, res }) => [msg, res?.statusCode])).toEqual([
      ['incoming request', undefined],
      ['request completed', 200],
    ]);
  });

  test('is behind a later login check', async () => {
    const app = Fastify();
    within(app, (scope) =>
      scope
        .register(staticAssets(root))
        .addHook('preHandler', (_request, reply, _done) => void reply.code(401).send('no')),
    );
    expect(await bodies(app, '/a.css')).toEqual(['no']);
  });

  test("yields to the app's routes, and leaves misses to the not-found handler", async () => {
    const app = Fastify().setNotFoundHandler((_request, reply) => reply.code(404).send('missed'));
    app.get('/private/*', (_request, reply) => reply.callNotFound()).get('/api', () => 'api');
    within(app, (scope) => scope.register(staticAssets(root, { fallback: 'index.html' })));
    expect(
      await bodies(
        app,
        '/private/a.txt',
        { url: '/api', headers: PAGE },
        { url: '/route', headers: PAGE },
        '/b.js',
        { url: '/a.css', method: 'POST' },
      ),
    ).toEqual(['missed', 'api', 'shell', 'missed', 'missed']);
  });

  test.each([
    ['returns', () => 'app'],
    ['resolves', async () => 'app'],
    ['sends later', (_request, reply) => void setTimeout(() => reply.send('app'), 5)],
  ])('goes before a catch-all that %s, in the order of its mounts', async (_how, handler) => {
    const app = Fastify();
    within(app, (scope) => scope.register(staticAssets(root)).register(staticAssets(other)));
    app.register(async (later) => void later.get('/*', handler));
    expect(await bodies(app, '/a.css', '/b.css', '/c.css')).toEqual([CSS, 'second', 'app']);
    expect((await app.inject({ url: '/a.css', method: 'HEAD' })).headers['content-length']).toBe('20000');
  });

  test.each(['/at', '/at/', 'at'])('keeps to the prefix %s', async (prefix) => {
    const app = Fastify().setNotFoundHandler(() => 'missed');
    within(app, (scope) => scope.register(staticAssets(root), { prefix }));
    expect(
      await bodies(app, '/at/a.css?b', '/%61t/a.css', '/at/', '/a.css', '/ata.css', '/atlas/a.css'),
    ).toEqual([CSS, CSS, 'shell', 'missed', 'missed', 'missed']);
    expect((await app.inject('/at?a')).headers.location).toBe('/at/?a');
  });

  test("a hook's failure is sent without the file's headers", async () => {
    const app = Fastify().addHook('onSend', async (_request, reply) => {
      if (reply.statusCode === 200) throw new Error('failed');
    });
    within(app, (scope) => scope.register(staticAssets(root, { maxAge: '1y' })));
    const answer = await app.inject({ url: '/a.css', headers: GZIP });
    expect([
      answer.json().message,
      answer.headers['content-encoding'],
      answer.headers['cache-control'],
    ]).toEqual(['failed', undefined, undefined]);
  });

  test('a client that leaves is no error, and frees the file', async (context) => {
    needProc(context);
    const { app, log } = appWithLog();
    within(app, (scope) => scope.register(staticAssets(root)));
    const { port, open } = await listening(app);
    (await open('/a.mp4')).destroy();
    for (let wait = 0; wait < 6; wait++)
      await fetch(`http://127.0.0.1:${port}/a.mp4`, { signal: AbortSignal.timeout(wait) }).catch(() => {});
    await expect.poll(() => descriptorsIn(root)).toBe(0);
    expect(log.filter(({ level }) => level > 30)).toEqual([]);
  });
});

test("a plugin's prefix and hooks hold for its own files only", async () => {
  const app = Fastify()
    .get('/v1', () => 'own')
    .setNotFoundHandler(() => 'missed');
  const mark = async (request, reply) => void reply.header('x-in', request.params.user ?? 'v1');
  for (const prefix of ['/v1', '/users/:user'])
    app.register(async (scope) => void scope.addHook('onRequest', mark).register(staticAssets(root)), {
      prefix,
    });
  app.register(staticAssets(other));
  expect(await bodies(app, '/v1/a.css', '/users/1/a.css', '/a.css', '/v1', '/v1/none')).toEqual([
    CSS,
    CSS,
    'second',
    'own',
    'missed',
  ]);
  const marks = await Promise.all(['/v1/a.css', '/users/7/a.css', '/a.css'].map((url) => app.inject(url)));
  expect(marks.map(({ headers }) => headers['x-in'])).toEqual(['v1', '7', undefined]);
});

test('inject gets a large file whole', async () => {
  const app = Fastify()
    .register(mimeMiddleware({ compress: true }))
    .register(staticAssets(root));
  expect((await app.inject('/a.mp4')).rawPayload.equals(VIDEO)).toBe(true);
});

describe('mimeMiddleware', () => {
  const PAYLOADS = {
    string: () => CSS,
    bytes: () => new TextEncoder().encode(CSS),
    stream: () => createReadStream(join(root, 'a.css')),
    web: () => Readable.toWeb(Readable.from([Buffer.from(CSS)])),
    response: () => new Response(Buffer.from(CSS), { headers: { vary: 'Origin' } }),
  };

  test.each(Object.keys(PAYLOADS))('types and compresses a %s, on routes declared anywhere', async (name) => {
    const app = Fastify().register(async (scope) => void scope.get('/a.css', PAYLOADS[name]));
    app.register(mimeMiddleware({ compress: true }));
    const { headers, rawPayload } = await app.inject({ url: '/a.css', headers: GZIP });
    const vary = name === 'response' ? 'Origin, Accept-Encoding' : 'Accept-Encoding';
    expect([headers['content-type'], headers.vary, String(gunzipSync(rawPayload))]).toEqual([
      'text/css; charset=utf-8',
      vary,
      CSS,
    ]);
    expect((await (await listening(app)).get('/a.css', GZIP)).text).toBe(CSS);
  });

  test('serialised objects, errors and misses stay JSON, and a type from a hook stays', async () => {
    const app = Fastify().register(mimeMiddleware());
    app.get('/a.css', () => ({ a: 1 })).get('/b.css', () => Promise.reject(new Error('failed')));
    app.get('/d.css', { onSend: async (_request, reply) => void reply.type('text/csv') }, () => 'a');
    const answers = await Promise.all(['/a.css', '/b.css', '/c.css', '/d.css'].map((url) => app.inject(url)));
    expect(answers.map(({ headers }) => headers['content-type'])).toEqual([
      ...Array(3).fill('application/json; charset=utf-8'),
      'text/csv; charset=utf-8',
    ]);
  });

  test.each([
    [{}, {}, { vary: 'Accept-Encoding' }],
    [{}, { vary: 'Origin' }, { vary: 'Origin, Accept-Encoding' }],
    [{ nosniff: true }, {}, { 'x-content-type-options': 'nosniff' }],
    [{ compress: true }, {}, { 'content-encoding': 'gzip' }],
  ])(
    'a serialised object under a second mount with %j and the headers %j',
    async (options, headers, expected) => {
      const app = Fastify().register(mimeMiddleware()).register(mimeMiddleware(options));
      app.get('/', (_request, reply) => reply.headers(headers).send({ CSS }));
      const { get } = await listening(app);
      expect(await get('/', GZIP)).toMatchObject({ text: JSON.stringify({ CSS }), headers: expected });
      expect((await app.inject({ url: '/', headers: GZIP })).headers).toMatchObject(expected);
    },
  );

  test('a string that a hook compresses keeps its charset', async () => {
    const onSend = async (_request, reply, text) => {
      reply.header('content-encoding', 'gzip');
      return gzipSync(text);
    };
    const app = Fastify()
      .register(mimeMiddleware())
      .get('/a.css', { onSend }, () => 'é{}');
    expect((await app.inject('/a.css')).headers['content-type']).toBe('text/css; charset=utf-8');
  });

  test.each([
    ['gzip', 'gz', gzipSync],
    ['br', 'br', brotliCompressSync],
    ['deflate', 'deflate', deflateSync],
  ])("corrects @fastify/static's type for a file precompressed with %s", async (coding, suffix, encode) => {
    const files = {
      'a.cjs': CSS,
      [`a.cjs.${suffix}`]: encode(CSS),
      [`index.html.${suffix}`]: encode('shell'),
    };
    const app = Fastify()
      .register(mimeMiddleware())
      .register(fastifyStatic, {
        root: directoryOf({ ...files, 'index.html': 'shell' }),
        preCompressed: true,
      })
      .get('/sent.css', (_request, reply) => reply.sendFile('a.cjs'));
    const { get } = await listening(app);
    for (const method of ['GET', 'HEAD'])
      for (const [path, type] of Object.entries({
        '/a.cjs': 'javascript',
        '/sent.css': 'javascript',
        '/': 'html',
      }))
        expect((await get(path, { 'accept-encoding': coding }, method)).headers).toMatchObject({
          'content-type': `text/${type}; charset=utf-8`,
          'content-encoding': coding,
        });
  });

  test("keeps the type that @fastify/static's setHeaders gives an encoded file", async () => {
    const setHeaders = (reply) =>
      reply.header('content-type', 'application/x-own').header('content-encoding', 'gzip');
    const app = Fastify()
      .register(mimeMiddleware())
      .register(fastifyStatic, { root: directoryOf({ 'a.cjs.gz': gzipSync(CSS) }), setHeaders });
    expect((await app.inject('/a.cjs.gz')).headers['content-type']).toBe('application/x-own');
  });

  test('works over HTTP/2', async () => {
    const app = Fastify({ http2: true })
      .register(mimeMiddleware({ compress: true }))
      .register(staticAssets(root));
    const session = connect((await listening(app.get('/b.css', () => CSS))).url);
    onTestFinished(() => {
      session.destroy();
      return app.close();
    });
    for (const path of ['/a.css', '/b.css']) {
      const stream = session.request({ ':path': path, ...GZIP });
      const [headers] = await once(stream, 'response');
      expect([headers['content-type'], String(gunzipSync(await buffer(stream)))]).toEqual([
        'text/css; charset=utf-8',
        CSS,
      ]);
    }
  });

  test.each([
    ['a strict router', {}],
    [
      'a lenient router',
      {
        routerOptions: {
          caseSensitive: false,
          ignoreDuplicateSlashes: true,
          ignoreTrailingSlash: true,
          useSemicolonDelimiter: true,
        },
      },
    ],
    ['a rewrite', { rewriteUrl: ({ url }) => url.replace(/^\/u\//, '/uploads/') }],
  ])('whatever %s takes for an upload is sandboxed', async (_what, options) => {
    const { app } = appWithLog({ ...options, logger: false });
    app.register(mimeMiddleware({ untrusted: (path) => path.startsWith('/uploads/') }));
    for (const route of ['/uploads/:id/:name', '/uploads/*'])
      app.get(route, (_request, reply) => reply.type('text/html').send('upload'));
    const { get } = await listening(app);
    const targets = fc
      .tuple(
        fc.constantFrom(
          '/',
          '/',
          '/',
          '//',
          '*',
          'http://host/',
          'http://host//',
          'HTTP://host/',
          'http://host?/',
          'http://host#/',
        ),
        fc.constantFrom('uploads', 'uploads', 'UPLOADS', '%75ploads', 'u'),
        fc.array(
          fc.constantFrom('/', '/1', '/x.html', '/..', '/%2e%2e', '/..%2F..%2Fx.html', ';a', '%252F', '#/..'),
          { maxLength: 3 },
        ),
      )
      .map((parts) => parts.flat().join(''));
    let uploadsSent = 0;
    await fc.assert(
      fc.asyncProperty(targets, async (target) => {
        const { text, headers } = await get(target);
        if (text !== 'upload') return;
        uploadsSent++;
        expect(headers['content-security-policy']).toContain('sandbox');
      }),
      { numRuns: 250 },
    );
    expect(uploadsSent).toBeGreaterThan(10);
  });
});
