// On Fastify a file is a route, as it is under @fastify/static, and the app's own routes keep what is theirs.
import { once } from 'node:events';
import rateLimit from '@fastify/rate-limit';
import fastifyStatic from '@fastify/static';
import websocket from '@fastify/websocket';
import { mimeMiddleware, staticAssets } from '@mimewise/fastify';
import Fastify from 'fastify';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { listen } from '../support/client.ts';
import { directoryOf } from '../support/files.ts';

const root = directoryOf({ 'a.css': 'file', 'a.html': 'page', 'index.html': 'shell' });
const other = directoryOf({ 'a.css': 'second', 'b.css': 'second' });
const login = async (request, reply) =>
  request.headers.authorization ? undefined : reply.code(401).send('no');
const USER = { authorization: 'yes' };

async function each(app, key, ...requests) {
  const values = [];
  for (const request of requests) values.push((await app.inject(request))[key]);
  return values;
}

const PLACES = [
  ['at the root', (app, ...plugin) => app.register(...plugin)],
  ['in a plugin', (app, ...plugin) => app.register(async (scope) => void scope.register(...plugin))],
];

describe.each(PLACES)('%s', (_where, add) => {
  const withLogin = (route) => Object.assign(route, { preHandler: [login, route.preHandler ?? []].flat() });
  test.each([
    ['a login added by onRoute', [401, 401], (app) => app.addHook('onRoute', withLogin)],
    [
      'a hook that skips is404',
      [401, 401],
      (app) =>
        app.addHook('onRequest', async (request, reply) =>
          request.is404 ? undefined : login(request, reply),
        ),
    ],
    ['a rate limit', [200, 429], (app) => app.register(rateLimit, { max: 1 })],
    [
      'a login on its 404 handler',
      [200, 200],
      (app) => app.setNotFoundHandler({ preHandler: login }, () => 'x'),
    ],
  ])('an app with %s answers as with @fastify/static', async (_what, expected, setUp) => {
    for (const plugin of [[fastifyStatic, { root }], [staticAssets(root)]]) {
      const app = Fastify();
      setUp(app);
      expect(await each(add(app, ...plugin), 'statusCode', '/a.css', '/a.css')).toEqual(expected);
    }
  });

  test('metrics see a route', async () => {
    const seen = [];
    const app = Fastify().addHook('onResponse', async ({ routeOptions }) => void seen.push(routeOptions.url));
    await add(app, staticAssets(root), { prefix: '/at' }).inject('/at/a.css');
    expect(seen).toEqual(['/at/*']);
  });

  test.each([
    ['its own hook', (app, url) => app.get(url, { preHandler: login }, () => 'app')],
    ['its own early hook', (app, url) => app.all(url, { onRequest: [login] }, () => 'app')],
    [
      'its config',
      (app, url) =>
        app
          .addHook('onRequest', async (request, reply) =>
            request.routeOptions.config.isPrivate ? login(request, reply) : undefined,
          )
          .get(url, { config: { isPrivate: true } }, () => 'app'),
    ],
    [
      'a hook that onRoute gives it alone',
      (app, url) =>
        app
          .addHook('onRoute', (route) => route.isPrivate && withLogin(route))
          .get(url, { isPrivate: true }, () => 'app'),
    ],
    [
      'its schema',
      (app, url) =>
        app
          .addHook('onRequest', async (request, reply) =>
            request.routeOptions.schema?.security ? login(request, reply) : undefined,
          )
          .get(url, { schema: { security: [] } }, () => 'app'),
    ],
  ])('a catch-all that is guarded by %s guards the files, which still go first', async (_how, declare) => {
    for (const url of ['/files/*', '/*'])
      for (const isFirst of [true, false]) {
        const app = Fastify();
        if (isFirst) declare(app, url);
        add(app, staticAssets(root), { prefix: '/files', logLevel: isFirst ? 'warn' : undefined });
        if (!isFirst) await app.after().then(() => void declare(app, url));
        const asUser = (path) => ({ url: path, headers: USER });
        expect(await each(app, 'body', '/files/a.css', asUser('/files/a.css'), asUser('/files/b'))).toEqual([
          'no',
          'file',
          'app',
        ]);
        expect(await each(app, 'statusCode', { url: '/files/a.css', method: 'HEAD' })).toEqual([401]);
      }
  });

  test("the hook of a catch-all's plugin guards files with the same pattern", async () => {
    const app = add(Fastify(), staticAssets(root), { prefix: '/files' });
    app.register(async (scope) => void scope.addHook('preHandler', login).get('/files/*', () => 'app'));
    expect(await each(app, 'body', '/files/a.css', { url: '/files/a.css', headers: USER })).toEqual([
      'no',
      'file',
    ]);
  });

  test('a HEAD does not get past the guard of a catch-all that takes only GET', async () => {
    const app = Fastify({ exposeHeadRoutes: false }).get('/*', { onRequest: login }, () => 'app');
    expect(await each(add(app, staticAssets(root)), 'statusCode', { url: '/a.css', method: 'HEAD' })).toEqual(
      [404],
    );
  });

  test('a catch-all with no guard costs a file no second pass', async () => {
    let passes = 0;
    const app = Fastify().addHook('onRequest', async () => void passes++);
    add(
      app.get('/*', () => 'app'),
      staticAssets(root),
      { prefix: '/at' },
    );
    expect([await each(app, 'body', '/at/a.css'), passes]).toEqual([['file'], 1]);
  });

  test('routes with a host or a version keep their requests', async () => {
    const app = Fastify()
      .get('/*', { constraints: { host: 'a.test' } }, () => 'host')
      .get('/api', { constraints: { version: '1.0.0' } }, () => 'version')
      .get('/at', { constraints: { host: 'a.test' } }, () => 'bare');
    add(add(app, staticAssets(root)), staticAssets(root), { prefix: '/at' });
    const onHost = (url) => ({ url, headers: { host: 'a.test' } });
    const versioned = { url: '/api', headers: { 'accept-version': '1.x' } };
    expect(
      await each(app, 'body', onHost('/b'), onHost('/a.css'), onHost('/at'), '/a.css', versioned),
    ).toEqual(['host', 'file', 'bare', 'file', 'version']);
    expect(await each(app, 'statusCode', '/b')).toEqual([404]);
  });

  test("a catch-all with a constraint of the app's making guards only what it matches", async () => {
    const app = Fastify();
    app.addConstraintStrategy({
      name: 'tenant',
      storage: () => new Map(),
      deriveConstraint: (req) => req.headers.tenant,
    });
    app.get('/*', { constraints: { tenant: 'a' }, onRequest: login }, () => 'app');
    add(app, staticAssets(root)).setNotFoundHandler(() => 'none');
    const ofTenant = (headers) => ({ url: '/a.css', headers: { tenant: 'a', ...headers } });
    expect(await each(app, 'body', '/a.css', '/a.css', '/b', ofTenant(), ofTenant(USER))).toEqual([
      'file',
      'file',
      'none',
      'no',
      'file',
    ]);
  });

  test.each(['/*', '/rooms/*'])(
    'a WebSocket route at %s keeps its sockets, and leaves the files',
    async (url) => {
      const app = await Fastify().register(websocket);
      add(app, staticAssets(root)).get(url, { websocket: true }, (socket) =>
        socket.on('message', () => socket.send('hello')),
      );
      await app.ready();
      const socket = await app.injectWS('/rooms/1');
      socket.send('');
      expect([String(await once(socket, 'message')), await each(app, 'body', '/a.css')]).toEqual([
        'hello,false',
        ['file'],
      ]);
      socket.terminate();
    },
  );

  test("a catch-all's reply is typed", async () => {
    const app = Fastify()
      .register(mimeMiddleware())
      .get('/*', () => 'a{}');
    const { headers } = await add(app, staticAssets(root), { prefix: '/at' }).inject('/at/b.css');
    expect(headers['content-type']).toBe('text/css; charset=utf-8');
  });

  test("a miss reaches the not-found handler of the URL's plugin", async () => {
    const app = add(Fastify(), staticAssets(root)).setNotFoundHandler(() => 'root');
    app.register(async (api) => void api.setNotFoundHandler(() => 'api'), { prefix: '/api' });
    expect(await each(app, 'body', '/api/none', '/none')).toEqual(['api', 'root']);
  });

  test('fallthrough: false answers another method with 405', async () => {
    const app = add(Fastify(), staticAssets(root, { fallthrough: false }));
    expect(await each(app, 'statusCode', { url: '/a.css', method: 'DELETE' })).toEqual([405]);
  });

  test('a parameter of the prefix is no dot segment', async () => {
    const app = add(Fastify(), staticAssets(root, { fallback: 'index.html' }), { prefix: '/app/:version' });
    const { get } = await listen((req, res) => app.ready(() => app.routing(req, res)));
    const statuses = [];
    for (const version of ['1.2', '..', '%2e%2E', '.', 'a%2F..'])
      statuses.push((await get(`/app/${version}/a.html`, { accept: 'text/html' })).status);
    expect(statuses).toEqual([200, 404, 404, 404, 404]);
  });
});

test("a plugin's hooks keep to its prefix, and a wider catch-all's plugin to its own routes", async () => {
  const app = Fastify().get('/admin-login', () => 'login');
  app.register(async (scope) => void scope.addHook('onRequest', login).register(staticAssets(root)), {
    prefix: '/admin',
  });
  app.register(async (scope) => void scope.register(staticAssets(root)), { prefix: '/public' });
  app.register(
    async (scope) => void scope.addHook('onRequest', login).get('/*', { config: {} }, () => 'app'),
  );
  expect(await each(app, 'body', '/admin-login', '/admin/a.css', '/public/a.css')).toEqual([
    'login',
    'no',
    'file',
  ]);
  const lone = Fastify().register(
    async (scope) => void scope.addHook('onRequest', login).register(staticAssets(root)),
    { prefix: '/admin' },
  );
  expect(await each(lone, 'statusCode', '/admin-login', '/admin')).toEqual([404, 401]);
});

test("a file that passes a catch-all's guard keeps the hooks of its own plugin", async () => {
  const guard = async (request, reply) => login(request, reply.header('cache-control', 'private'));
  const app = Fastify().get(
    '/*',
    { preHandler: guard },
    (_request, reply) => void setImmediate(() => reply.send('app')),
  );
  const plugin = async (scope) => {
    scope.addHook(
      'onRequest',
      async (_request, reply) => void reply.header('content-disposition', 'attachment'),
    );
    scope.addHook('onSend', async (_request, reply) => void reply.header('x-sent', 'yes'));
    scope.register(staticAssets(root, { revalidate: 1000 }));
  };
  app.register(plugin, { prefix: '/at' });
  for (const _round of ['from disk', 'from memory']) {
    expect(await app.inject({ url: '/at/a.css', headers: USER })).toMatchObject({
      body: 'file',
      headers: { 'content-disposition': 'attachment', 'x-sent': 'yes', 'cache-control': 'private' },
    });
    expect(await each(app, 'body', '/at/a.css', { url: '/at/b', headers: USER })).toEqual(['no', 'app']);
  }
});

test('mounts of several plugins go in their order', async () => {
  const app = Fastify();
  for (const folder of [root, other])
    app.register(async (scope) => void scope.register(staticAssets(folder)));
  expect(await each(app, 'body', '/a.css', '/b.css')).toEqual(['file', 'second']);
});

describe('the options of register', () => {
  test("are ours and Fastify's", async () => {
    const lines = [];
    const app = Fastify({ logger: { stream: { write: (line) => lines.push(line) } } });
    const own = { prefix: '/at', constraints: { host: 'a.test' }, logLevel: 'silent' };
    app.register(staticAssets(root, { maxAge: 5, etag: false }), { untrusted: true, maxAge: '1d', ...own });
    app.register(mimeMiddleware(), { nosniff: true, logLevel: 'warn' }).get('/api', () => 'api');
    const { headers } = await app.inject({ url: '/at/a.html', headers: { host: 'a.test' } });
    expect([headers['cache-control'], headers.etag, lines]).toEqual(['public, max-age=86400', undefined, []]);
    expect(headers['content-security-policy']).toContain('sandbox');
    expect((await app.inject('/at/a.html')).statusCode).toBe(404);
    expect((await app.inject('/api')).headers['x-content-type-options']).toBe('nosniff');
  });

  test.each([[staticAssets(root)], [mimeMiddleware()]])('throw if they are neither', async (plugin) => {
    await expect(Fastify().register(plugin, { wildcard: false }).ready()).rejects.toThrow(
      "unknown option 'wildcard'",
    );
  });
});

test('a catch-all that was declared before the import keeps its requests, with a warning', async () => {
  const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  const app = Fastify().get('/*', { preHandler: login }, () => 'app');
  vi.resetModules();
  app.register((await import('@mimewise/fastify')).staticAssets(root));
  expect(await each(app, 'body', '/a.css')).toEqual(['no']);
  expect(warn.mock.calls).toEqual([[expect.stringContaining("Import 'mimewise/fastify' before")]]);
});
