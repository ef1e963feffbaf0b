// The build inside hosts that replace the socket, the response or the globals.
import { spawnSync } from 'node:child_process';
import { EventEmitter, once } from 'node:events';
import { createRequire } from 'node:module';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { listen } from '../../support/client.ts';
import { CHECKOUT, directoryOf } from '../../support/files.ts';
import { needZstd } from '../../support/outside.ts';
import { startServer } from '../../support/processes.ts';

const require = createRequire(import.meta.url);
const requireBuild = createRequire(CHECKOUT);
const { FILES, PATHS, ROUTES, expectedAt, expressApp, koaApp, outline } = require('./app.cjs');
const root = directoryOf(FILES);
const GZIP = { 'accept-encoding': 'gzip' };

const APPS = {
  express4: (compress) => expressApp(require('express4'), root, compress),
  express: (compress) => expressApp(require('express'), root, compress),
  koa: (compress) => koaApp(require('koa'), root, compress).callback(),
};

async function invoke(handler, path, headers) {
  const event = {
    version: '2.0',
    rawPath: path,
    rawQueryString: '',
    headers,
    requestContext: { http: { method: 'GET', path, sourceIp: '127.0.0.1' } },
  };
  const result = await handler(event, {});
  return {
    status: result.statusCode,
    headers: result.headers,
    raw: Buffer.from(result.body, result.isBase64Encoded ? 'base64' : 'utf8'),
  };
}

const injected = ({ statusCode, headers, rawPayload }) => ({ status: statusCode, headers, raw: rawPayload });

const HOSTS = {
  'serverless-express': (app, path) =>
    invoke(
      require('@codegenie/serverless-express')({ app, binarySettings: { contentTypes: ['video/*'] } }),
      path,
      GZIP,
    ),
  'serverless-http': (app, path) =>
    invoke(require('serverless-http')(app, { binary: ['video/*'] }), path, GZIP),
  // Given an Express app itself, it changes prototypes that all apps of that Express share; so it comes last.
  'light-my-request': async (app, url) =>
    injected(await require('light-my-request')(app, { url, headers: GZIP })),
};

test.for([
  ['serverless-http', (app) => require('serverless-http')(app, { binary: true })],
  [
    'serverless-express',
    (app) => require('@codegenie/serverless-express')({ app, binarySettings: { isBinary: () => true } }),
  ],
])('%s carries zstd with the documented setting', async ([, wrap], context) => {
  needZstd(context);
  const answer = await invoke(wrap(APPS.express()), '/large', { 'accept-encoding': 'zstd' });
  expect(outline('/large', answer)).toEqual(expectedAt('/large', 'zstd'));
});

describe.each(Object.keys(HOSTS))('%s', (host) => {
  test.each(Object.keys(APPS).flatMap((name) => PATHS.map((path) => [name, path])))(
    '%s at %s',
    async (name, path) => {
      expect(outline(path, await HOSTS[host](APPS[name](), path))).toEqual(expectedAt(path));
    },
  );
});

describe('mimewise/http', () => {
  const { mimeMiddleware, staticAssets } = requireBuild('mimewise/http');
  const [mime, assets] = [mimeMiddleware({ compress: true }), staticAssets(root)];
  const listener = (req, res) =>
    mime(req, res, () =>
      assets(req, res, () => {
        const [type, text, makeBody] = ROUTES[req.url];
        const body = makeBody();
        if (body.pipe) body.pipe(res);
        else res.setHeader('Content-Type', type).end(text);
      }),
    );

  test.each(PATHS)('under fastify.inject at %s', async (url) => {
    const app = require('fastify')().get('/*', (request, reply) => listener(request.raw, reply.hijack().raw));
    expect(outline(url, injected(await app.inject({ url, headers: GZIP })))).toEqual(expectedAt(url));
  });

  test.each(PATHS)('under node-mocks-http at %s', async (url) => {
    const { req, res } = require('node-mocks-http').createMocks(
      { url, headers: GZIP },
      { eventEmitter: EventEmitter },
    );
    const finished = once(res, 'finish');
    listener(req, res);
    await finished;
    expect(
      outline(url, { status: res.statusCode, headers: res.getHeaders(), raw: res._getBuffer() }),
    ).toEqual(expectedAt(url));
  });

  test('under node-mocks-http without compress', () => {
    const { req, res } = require('node-mocks-http').createMocks({ url: '/a.css' });
    mimeMiddleware()(req, res, () => res.end('a{}'));
    expect([res.getHeader('content-type'), res._getData()]).toEqual(['text/css; charset=utf-8', 'a{}']);
  });
});

test.each([
  ['zone.js/node', 'express'],
  ['zone.js/node', 'koa'],
  ['./no-web-globals.cjs', 'koa2'],
])('after %s, on %s', async (preload, framework) => {
  const { get } = await startServer([
    '--require',
    require.resolve(preload),
    'test/ecosystem/hosts/server.cjs',
    framework,
    root,
  ]);
  for (const path of PATHS) expect(outline(path, await get(path, GZIP))).toEqual(expectedAt(path));
});

test("Jest's jsdom environment", { timeout: 120_000 }, () => {
  const config = {
    rootDir: 'test/ecosystem/hosts',
    testEnvironment: 'jsdom',
    testRegex: 'jest\\.cjs$',
    transform: {},
  };
  const { status, stderr } = spawnSync(
    process.execPath,
    [require.resolve('jest/bin/jest'), '--config', JSON.stringify(config)],
    {
      cwd: CHECKOUT,
      env: { ...process.env, ROOT: root },
      encoding: 'utf8',
    },
  );
  expect(status, stderr).toBe(0);
});

test.each([
  [new Blob(['a,b'], { type: 'text/csv' }), 'text/csv; charset=utf-8'],
  [new File(['a'], 'a', { type: 'image/png' }), 'image/png'],
  [new Blob(['a{}']), 'text/css; charset=utf-8'],
])('on Koa 3.0.0, %o is %s', async (body, type) => {
  const app = new (require('koa300'))().use(requireBuild('mimewise/koa').mimeMiddleware()).use((ctx) => {
    ctx.body = body;
  });
  expect((await (await listen(app.callback())).get('/a.css')).headers['content-type']).toBe(type);
});

test.each([
  ["require('hono')", "await import('mimewise/hono')"],
  ["await import('hono')", "require('mimewise/hono')"],
])('%s serves files with %s', (hono, adapter) => {
  const script = `(async () => {
    const [{ Hono }, { mimeMiddleware, staticAssets }] = [${hono}, ${adapter}];
    const app = new Hono().use(mimeMiddleware()).use('/in/*', staticAssets('docs'));
    process.stdout.write((await app.request('/in/cli.md')).headers.get('content-type'));
  })()`;
  const { stdout, stderr } = spawnSync(process.execPath, ['-e', script], { cwd: CHECKOUT, encoding: 'utf8' });
  expect(stdout, stderr).toBe('text/markdown; charset=utf-8');
});

test("jsdom's File is read", async () => {
  const { window } = new (require('jsdom').JSDOM)();
  vi.stubGlobal('FileReader', window.FileReader);
  onTestFinished(() => vi.unstubAllGlobals());
  const file = new window.File(['name;city\r\nZoë;Köln\r\n'], 'a.csv');
  expect(await requireBuild('mimewise/detect').checkUpload(file, { accept: '.csv' })).toMatchObject({
    ok: true,
  });
});
