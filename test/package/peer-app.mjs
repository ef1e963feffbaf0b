// Runs the main job on the framework that the first argument names, in a project where both are installed.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { createServer, request } from 'node:http';
import { resolve } from 'node:path';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { gunzipSync } from 'node:zlib';

const name = process.argv[2];
const framework = await import(name);
const { mimeMiddleware, staticAssets } = await import(`mimewise/${name}`);

const CSS = 'a { color: red }\n'.repeat(200);
const LARGE = CSS.repeat(2000);
mkdirSync('site/docs', { recursive: true });
for (const [file, text] of Object.entries({
  'a.css': CSS,
  'a.cjs': '1',
  'large.css': LARGE,
  'docs/index.html': 'docs',
}))
  writeFileSync(`site/${file}`, text);

const middleware = mimeMiddleware({ compress: true });
const assets = staticAssets('site');
const stream = () => Readable.from([Buffer.from(CSS)], { objectMode: false });

const LISTENERS = {
  express() {
    const app = framework.default().use(middleware).use('/at', assets);
    app.use('/own', framework.default.static('site'));
    app.get('/file', (_req, res) => res.sendFile(resolve('site/a.cjs')));
    app.get('/theme.css', (_req, res) => res.send(Buffer.from(CSS)));
    app.get('/stream.css', (_req, res) => stream().pipe(res));
    app.get('/json.css', (_req, res) => res.json({ a: 1 }));
    app.get('/send/:name', (req, res) => void assets.send(req, res, req.params.name));
    return app.use((error, _req, res, _next) => res.status(error.status).end());
  },
  koa() {
    const app = new framework.default();
    app.silent = true;
    app.use(middleware);
    app.use((ctx, next) => {
      if (ctx.path.startsWith('/send/')) return assets.send(ctx, ctx.path.slice('/send/'.length));
      if (ctx.path === '/theme.css') ctx.body = Buffer.from(CSS);
      else if (ctx.path === '/stream.css') ctx.body = stream();
      else if (ctx.path === '/json.css') ctx.body = { a: 1 };
      else {
        // As koa-mount does.
        ctx.path = ctx.path.slice('/at'.length);
        return next();
      }
    });
    app.use(assets);
    return app.callback();
  },
  async fastify() {
    const app = framework.default().register(middleware).register(assets, { prefix: '/at' });
    app.get('/theme.css', async () => Buffer.from(CSS));
    app.get('/stream.css', async () => stream());
    app.get('/json.css', async () => ({ a: 1 }));
    app.get('/send/:name', (request, reply) => assets.send(reply, request.params.name));
    await app.ready();
    return app.routing;
  },
  async hono() {
    const { getRequestListener } = await import('@hono/node-server');
    const app = new framework.Hono().use(middleware).use('/at/*', assets);
    app.get('/theme.css', (c) => c.body(Buffer.from(CSS), { headers: {} }));
    app.get('/stream.css', (c) => c.body(Readable.toWeb(stream()), { headers: {} }));
    app.get('/json.css', (c) => c.json({ a: 1 }));
    app.get('/send/:name', (c) => assets.send(c, c.req.param('name')));
    return getRequestListener(app.fetch);
  },
};

const server = createServer(await LISTENERS[name]()).listen(0, '127.0.0.1');
await once(server, 'listening');

async function get(path, headers = {}, method = 'GET') {
  const { port } = server.address();
  const signal = AbortSignal.timeout(20_000);
  const [res] = await once(
    request({ host: '127.0.0.1', port, path, headers, method, signal }).end(),
    'response',
  );
  const raw = await buffer(res);
  const { 'content-type': type, 'content-encoding': encoding } = res.headers;
  const text = String(encoding && raw.length > 0 ? gunzipSync(raw) : raw);
  return { ...res.headers, status: res.statusCode, type, encoding, text };
}

async function check(path, headers, expected, method = 'GET') {
  const answer = await get(path, headers, method);
  for (const [key, value] of Object.entries(expected))
    assert.ok(answer[key] === value, `${method} ${path}: ${key} is ${String(answer[key]).slice(0, 80)}`);
  return answer;
}

const GZIP = { 'accept-encoding': 'gzip' };
const SHEET = { status: 200, type: 'text/css; charset=utf-8', encoding: 'gzip', vary: 'Accept-Encoding' };
const SCRIPT = { status: 200, type: 'text/javascript; charset=utf-8', text: '1' };

for (const path of ['/theme.css', '/stream.css']) await check(path, GZIP, { ...SHEET, text: CSS });
assert.match((await check('/json.css', GZIP, { text: '{"a":1}' })).type, /^application\/json/);
for (const prefix of ['/at', '/send']) {
  const { etag } = await check(`${prefix}/a.css`, GZIP, { ...SHEET, text: CSS });
  await check(`${prefix}/a.css`, { ...GZIP, 'if-none-match': etag }, { status: 304, type: undefined });
  await check(`${prefix}/a.css`, {}, { status: 200, 'content-length': String(CSS.length), text: '' }, 'HEAD');
  await check(`${prefix}/a.css`, { range: 'bytes=4-8' }, { status: 206, text: 'color' });
  await check(`${prefix}/large.css`, {}, { status: 200, text: LARGE });
  await check(`${prefix}/a.cjs`, {}, SCRIPT);
  await check(`${prefix}/missing.css`, {}, { status: 404 });
}
await check('/at/docs', {}, { status: 301, location: '/at/docs/' });
await check('/at/docs/', {}, { status: 200, type: 'text/html; charset=utf-8', text: 'docs' });
if (name === 'express') for (const path of ['/own/a.cjs', '/file']) await check(path, {}, SCRIPT);

server.closeAllConnections();
server.close();
console.log('ok');
