// One app for each framework, with the built mimewise or with the usual file server and compressor.
const { createHash } = require('node:crypto');
const { once } = require('node:events');
const { createReadStream, writeFileSync } = require('node:fs');
const { createServer, get } = require('node:http');
const { join } = require('node:path');
const { Readable } = require('node:stream');
const { gunzipSync } = require('node:zlib');

const { ROOT, REPORT, FAKED } = process.env;
const LINES = ['first line\n'.repeat(200), 'last line\n'.repeat(200)];
const lines = () => Readable.from(LINES.map((line) => Buffer.from(line)));

function loadMimewise() {
  const names = ['express', 'koa', 'fastify', 'hono'];
  return Object.fromEntries(names.map((name) => [name, require(`../../../dist/${name}.cjs`)]));
}

function expressApp(express, ours) {
  const files = (ours?.staticAssets ?? express.static)(ROOT);
  return express()
    .use(ours ? ours.mimeMiddleware({ compress: true }) : require('compression')(), files)
    .get('/api', (_req, res) => res.json({ ok: true }))
    .get('/stream', (_req, res) => lines().pipe(res.type('text')))
    .get('/miss', (req, res) => {
      if (ours) files.send(req, res, 'missing.css');
      else res.sendFile('missing.css', { root: ROOT });
    })
    .use((error, _req, res, _next) => res.status(error.status).end());
}

function koaApp(ours) {
  const files = (ours?.staticAssets ?? require('koa-static'))(ROOT);
  const app = new (require('koa'))()
    .use(ours ? ours.mimeMiddleware({ compress: true }) : require('koa-compress')())
    .use(files)
    .use((ctx) => {
      // Koa has no answer to a promise that is not returned.
      if (ctx.path === '/miss') return ours && files.send(ctx, 'missing.css');
      ctx.type = ctx.path === '/api' ? 'json' : 'text';
      ctx.body = ctx.path === '/api' ? { ok: true } : lines();
    });
  return app.callback();
}

async function fastifyApp(ours) {
  const app = require('fastify')();
  const files = ours?.staticAssets(ROOT);
  if (ours) app.register(ours.mimeMiddleware({ compress: true })).register(files);
  // Jest cannot load @fastify/static, which has an ES module among its dependencies.
  else app.get('/:name', (request, reply) => reply.send(createReadStream(join(ROOT, request.params.name))));
  await app
    .get('/api', async () => ({ ok: true }))
    .get('/stream', (_request, reply) => reply.type('text/plain').send(lines()))
    .get('/miss', (_request, reply) => {
      if (ours) files.send(reply, 'missing.css');
      else reply.callNotFound();
    })
    .ready();
  return app.routing;
}

function honoApp(ours) {
  const files =
    ours?.staticAssets(ROOT) ?? require('@hono/node-server/serve-static').serveStatic({ root: ROOT });
  const app = new (require('hono').Hono)()
    .use(ours ? ours.mimeMiddleware({ compress: true }) : require('hono/compress').compress(), files)
    .get('/api', (c) => c.json({ ok: true }))
    .get('/stream', (c) => c.body(Readable.toWeb(lines()), 200, { 'Content-Type': 'text/plain' }))
    .get('/miss', (c) => (ours ? files.send(c, 'missing.css') : c.notFound()));
  return require('@hono/node-server').getRequestListener(app.fetch);
}

const APPS = {
  'Express 4': (mimewise) => expressApp(require('express4'), mimewise?.express),
  'Express 5': (mimewise) => expressApp(require('express'), mimewise?.express),
  Koa: (mimewise) => koaApp(mimewise?.koa),
  Fastify: (mimewise) => fastifyApp(mimewise?.fastify),
  Hono: (mimewise) => honoApp(mimewise?.hono),
};

const PATHS = ['/small.css', '/large.css', '/video.mp4', '/api', '/stream', '/miss'];

/** Gives up by a timer inside Node, which no library fakes. */
const within = (milliseconds, promise) => {
  const signal = AbortSignal.timeout(milliseconds);
  return Promise.race([promise, once(signal, 'abort').then(() => 'no answer')]);
};

function outlineAt(port, path) {
  const options = { host: '127.0.0.1', port, path, agent: false, headers: { 'accept-encoding': 'gzip' } };
  return new Promise((resolve) => {
    const fail = (error) => resolve(error.message);
    get(options, (res) => {
      const chunks = [];
      res.on('data', (chunk) => chunks.push(chunk)).on('error', fail);
      res.on('end', () => {
        const coding = res.headers['content-encoding'];
        const body = coding ? gunzipSync(Buffer.concat(chunks)) : Buffer.concat(chunks);
        resolve({ status: res.statusCode, coding, digest: createHash('sha1').update(body).digest('hex') });
      });
    }).on('error', fail);
  });
}

/** Starts an app and gives its port. Fastify never gets ready if `process.nextTick` is already fake. */
async function start(app) {
  const listener = await within(2000, app);
  if (typeof listener !== 'function') return undefined;
  const server = createServer(listener);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return server.address().port;
}

/** Path → the outlines of two requests. The second may be answered from a cache. */
async function outlinesAt(port, paths, patience) {
  const twice = async (path) => [await outlineAt(port, path), await outlineAt(port, path)];
  const outlines = paths.map(async (path) => [path, await within(patience, twice(path))]);
  return Object.fromEntries(await Promise.all(outlines));
}

/**
 * Writes to the file REPORT which paths each app answers without mimewise, and how it answers them with it.
 * FAKED says whether `useFakeTimers` is called `before` mimewise is loaded, or `after` the apps have started.
 */
async function report(useFakeTimers) {
  if (FAKED === 'before') useFakeTimers();
  const mimewise = loadMimewise();
  const apps = Object.entries(APPS).map(([name, make]) => [name, make(), make(mimewise)]);
  const started = await Promise.all(apps.map(([name, ...both]) => Promise.all([name, ...both.map(start)])));
  if (FAKED === 'after') useFakeTimers();
  const results = started.map(async ([name, usualPort, ourPort]) => {
    const usual = usualPort ? await outlinesAt(usualPort, PATHS, 2000) : {};
    const working = PATHS.filter((path) => usual[path]?.[1]?.status < 500);
    return [name, { working, outlines: ourPort ? await outlinesAt(ourPort, working, 15_000) : {} }];
  });
  writeFileSync(REPORT, JSON.stringify(Object.fromEntries(await Promise.all(results))));
}

module.exports = { LINES, report };
