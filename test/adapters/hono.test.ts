import { randomBytes } from 'node:crypto';
import { brotliCompressSync, gzipSync } from 'node:zlib';
import { mimeMiddleware, staticAssets } from '@mimewise/hono';
import { Hono } from 'hono';
import { cors } from 'hono/cors';
import { HTTPException } from 'hono/http-exception';
import { secureHeaders } from 'hono/secure-headers';
import { expect, test, vi } from 'vitest';
import { listen } from '../support/client.ts';
import { descriptorsIn } from '../support/descriptors.ts';
import { directoryOf, stylesheet } from '../support/files.ts';
import { needProc } from '../support/outside.ts';
import { listenerOf } from '../support/stacks/fetch.ts';

const CSS = stylesheet();
const GZIP = { 'accept-encoding': 'gzip' };
const root = directoryOf({ 'a.css': CSS, 'index.html': 'shell', 'a.mp4': randomBytes(12_000_000) });
const serve = (app) => listen(listenerOf(app.fetch));
const assets = staticAssets(root);

test.each([
  ['route', '/at', () => new Hono().route('/at', new Hono().use(assets))],
  ['basePath', '/at', () => new Hono().basePath('/at').use(assets)],
  ['a pattern', '/at', () => new Hono().use('/at/*', assets)],
  ['all three', '/a/b/c', () => new Hono().basePath('/a').route('/b', new Hono().get('/c/*', assets))],
  ['parameters', '/en/7', () => new Hono().route('/:language/:id{[^/]+}', new Hono().use(assets))],
  ['an escaped name', '/caf%C3%A9', () => new Hono().basePath('/café').use(assets)],
  ['a lenient app', '/at', () => new Hono({ strict: false }).basePath('/at').use(assets)],
  [
    'routing by host',
    '/at',
    () => new Hono({ getPath: ({ url }) => `/host${new URL(url).pathname}` }).use('/host/at/*', assets),
  ],
])('staticAssets is mounted by %s', async (_what, prefix, create) => {
  const { get } = await serve(create());
  expect([(await get(`${prefix}/a.css?a=/b`)).text, (await get(`${prefix}/`)).text]).toEqual([CSS, 'shell']);
  expect([(await get(prefix)).headers.location, (await get('/a.css')).status]).toEqual([`${prefix}/`, 404]);
});

test('a route with no wildcard names the file', async () => {
  const { get } = await serve(new Hono().basePath('/at').get('/a.css', assets));
  expect((await get('/at/a.css')).text).toBe(CSS);
});

test("other middleware's headers are kept, and no stale one comes back", async () => {
  const app = new Hono().use(
    mimeMiddleware({ compress: true }),
    cors({ origin: (origin) => origin }),
    secureHeaders(),
  );
  app.use((c, next) => {
    for (const cookie of ['a=1', 'b=2']) c.header('set-cookie', cookie, { append: true });
    return next();
  });
  app
    .use(assets)
    .get('/b.css', (c) =>
      c.body(CSS, 200, { 'content-type': 'text/css', 'content-length': '20000', etag: '"1"' }),
    );
  const { get } = await serve(app);
  for (const path of ['/a.css', '/b.css']) {
    const { text, raw, headers } = await get(path, { ...GZIP, origin: 'https://example.org' });
    expect([text, headers.vary.split(', ').sort()]).toEqual([CSS, ['Accept-Encoding', 'Origin']]);
    expect(headers).toMatchObject({
      'access-control-allow-origin': 'https://example.org',
      'x-frame-options': 'SAMEORIGIN',
      'set-cookie': ['a=1', 'b=2'],
      'content-encoding': 'gzip',
      'content-length': String(raw.length),
      etag: expect.stringMatching(/^W\//),
    });
  }
});

test('a whole body keeps its length when its response is made anew', async () => {
  const { get } = await serve(
    new Hono().use(mimeMiddleware({ untrusted: true })).get('/', (c) => c.json([1])),
  );
  expect((await get('/')).headers['content-length']).toBe('3');
});

test('a getPath that adds the host and keeps the escapes leads to the file', async () => {
  const app = new Hono({ getPath: ({ url }) => url.replace(/^https?:\/([^?]+).*$/, '$1') });
  app.use(staticAssets(directoryOf({ 'a é/%41.txt': 'file' })));
  expect(await (await app.request('/a%20%C3%A9/%2541.txt')).text()).toBe('file');
});

test("an inner app's sandbox survives the outer app's secureHeaders", async () => {
  const uploads = new Hono().use(staticAssets(directoryOf({ 'x.html': '' }), { untrusted: true }));
  const app = new Hono().use(secureHeaders({ contentSecurityPolicy: { imgSrc: ['*'] } }), mimeMiddleware());
  app.get('/en/*', (c) => uploads.fetch(new Request(c.req.url.replace('/en/', '/'))));
  expect((await app.request('/en/x.html')).headers.get('content-security-policy')).toMatch(
    /^img-src \*, sandbox/,
  );
});

test('a getPath that takes a prefix off leads to the file', async () => {
  const getPath = ({ url }) => new URL(url).pathname.replace(/^\/en\//, '/');
  for (const [route, path] of [
    ['/*', '/en/a.css'],
    ['/at/*', '/en/at/a.css'],
  ])
    expect(await (await new Hono({ getPath }).use(route, assets).request(path)).text()).toBe(CSS);
});

test.each([
  ['gzip', gzipSync],
  ['br', brotliCompressSync],
])('behind cors, %s is kept only on a body that has it', async (coding, encode) => {
  const headers = { 'content-type': 'text/css', 'content-encoding': coding };
  const bodies = [CSS, '{}', '3 items in the list, and so on'];
  const upstream = await listen((req, res) =>
    res.writeHead(200, headers).end(encode(bodies[req.url.slice(1)])),
  );
  for (const order of [
    [cors(), mimeMiddleware()],
    [mimeMiddleware(), cors()],
  ]) {
    const app = new Hono().use(...order);
    app.get('/proxied/:at', (c) => fetch(`${upstream.url}/${c.req.param('at')}`));
    app.get('/own/:at', (c) => c.body(encode(bodies[c.req.param('at')]), 200, headers));
    const { get } = await serve(app);
    for (const [at, body] of bodies.entries())
      for (const route of ['proxied', 'own']) expect((await get(`/${route}/${at}`, GZIP)).text).toBe(body);
  }
});

test('a raised miss reaches onError as an HTTPException', async () => {
  const app = new Hono().use(staticAssets(root, { fallthrough: false }));
  app.onError((error, c) => c.json([error instanceof HTTPException, error.status]));
  expect(await (await app.request('/none')).json()).toEqual([true, 404]);
});

test('text never becomes a page, and Headers that the app shares stay its own', async () => {
  const shared = new Headers({ 'x-a': '1' });
  const app = new Hono().use(mimeMiddleware());
  app.get('/text.html', (c) => c.body('<script>1</script>', 200, { 'x-a': '1' }));
  const { get } = await serve(app.get('/*', () => new Response(Buffer.from('a'), { headers: shared })));
  const types = [];
  for (const path of ['/text.html', '/a.css', '/a.png'])
    types.push((await get(path)).headers['content-type']);
  expect(types).toEqual(['text/plain;charset=UTF-8', 'text/css; charset=utf-8', 'image/png']);
});

test("untrusted holds for the router's own reading of a path", async () => {
  const app = new Hono({ getPath: ({ url }) => new URL(url).pathname.replace(/^\/u\//, '/uploads/') });
  app.use(mimeMiddleware({ untrusted: (path) => path.startsWith('/uploads/') }));
  const { get } = await serve(app.get('/uploads/*', (c) => c.html('upload')));
  for (const path of ['/u/a', '/uploads/1/..%2F..%2Fa.html'])
    expect((await get(path)).headers['content-security-policy']).toContain('sandbox');
});

test.for(["the server's", "Node's"])(
  'with %s Response, a client that leaves is no error, and frees the file',
  async (whose, context) => {
    needProc(context);
    const logged = vi.spyOn(console, 'error');
    const leaving = (c, next) => {
      if (c.req.query('leave')) c.env.incoming.socket.destroy();
      return next();
    };
    const app = new Hono().use(leaving, mimeMiddleware({ nosniff: true }), assets);
    const { open } = await listen(listenerOf(app.fetch, whose !== "Node's"));
    await expect(open('/a.mp4?leave=1')).rejects.toThrow();
    (await open('/a.mp4')).destroy();
    await expect.poll(() => descriptorsIn(root)).toBe(0);
    expect(logged).not.toHaveBeenCalled();
  },
);

test("an error page that replaces a compressed file is readable, once onError has cleared Hono's response", async () => {
  const app = new Hono().use(async (_c, next) => {
    await next();
    throw new Error('late');
  }, assets);
  app.onError((error, c) => {
    c.res = undefined;
    return c.json(error.message, 500);
  });
  const { status, text } = await (await serve(app)).get('/a.css', GZIP);
  expect([status, text]).toEqual([500, '"late"']);
});

test('the route that answers decides whether a name is a file or a host', async () => {
  const bytes = (c) => c.body(Buffer.from('found'), { headers: {} });
  const app = new Hono().use(mimeMiddleware(), cors());
  app.route('/get', new Hono().get('/install.sh', bytes)).get('/:folder/:name', bytes);
  const { get } = await serve(app);
  expect((await get('/get/install.sh')).headers['content-type']).toMatch(/^application\/x-sh/);
  expect((await get('/sites/install.sh')).headers['content-type']).toMatch(/^text\/plain/);
});
