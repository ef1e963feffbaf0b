// On Fastify a file is sent only after its mount's own hooks have run. @fastify/static is the oracle.
import { once } from 'node:events';
import fastifyStatic from '@fastify/static';
import websocket from '@fastify/websocket';
import { staticAssets } from '@mimewise/fastify';
import fc from 'fast-check';
import Fastify from 'fastify';
import { expect, onTestFinished, test, vi } from 'vitest';
import { listen } from '../support/client.ts';
import { directoryOf } from '../support/files.ts';

const root = directoryOf({ 'a.css': 'open', 'admin/report.txt': 'secret' });
const USER = { authorization: 'yes' };
const login = async (request, reply) =>
  request.headers.authorization ? undefined : reply.code(401).send('no');
const addLogin = (route) => Object.assign(route, { preHandler: [login, route.preHandler ?? []].flat() });

const ours = (scope, folder) => scope.register(staticAssets(folder));
// With `wildcard: false` it can stand beside a catch-all of the same pattern.
const theirs = (scope, folder) =>
  scope.register(fastifyStatic, { root: folder, wildcard: false, decorateReply: false });

async function bodiesOf(app, requests) {
  const answers = await Promise.all(requests.map((request) => app.inject(request)));
  return answers.map(({ body }) => body);
}

const GUARDS = {
  'a hook': (scope) => scope.addHook('onRequest', login),
  'a late hook': (scope) => scope.addHook('preHandler', login),
  onRoute: (scope) => scope.addHook('onRoute', addLogin),
  'a wrapped handler': (scope) =>
    scope.addHook('onRoute', (route) => {
      const { handler } = route;
      route.handler = async (request, reply) => (await login(request, reply)) ?? handler(request, reply);
    }),
  'a hook that spares public routes': (scope) =>
    scope.addHook('onRequest', async (request, reply) =>
      request.routeOptions.config.public ? undefined : login(request, reply),
    ),
};

const HEADERS = [
  {},
  { upgrade: 'websocket' },
  { upgrade: 'WebSocket', connection: 'keep-alive, Upgrade' },
  { upgrade: 'h2c', connection: 'Upgrade' },
  { 'accept-version': '1.x' },
  { host: 'other.test' },
  { accept: 'text/html', 'sec-fetch-mode': 'navigate' },
  { range: 'bytes=0-' },
];

const catchAll = fc.record({
  url: fc.constantFrom('/*', '*', '/admin/*', '/:section/*'),
  config: fc.constantFrom(undefined, { public: true }),
  constraints: fc.constantFrom(undefined, undefined, { host: 'other.test' }),
});

const setUps = fc.record({
  guard: fc.constantFrom(...Object.keys(GUARDS)),
  outer: fc.option(catchAll),
  inner: fc.option(fc.record({ config: fc.constantFrom(undefined, { public: true }) })),
  hasSocketRoute: fc.boolean(),
  exposeHeadRoutes: fc.boolean(),
  outerOrder: fc.shuffledSubarray(['public', 'catch-all', 'admin'], { minLength: 3 }),
  innerOrder: fc.shuffledSubarray(['guard', 'catch-all', 'files'], { minLength: 3 }),
});

async function appOf(
  { guard, outer, inner, hasSocketRoute, exposeHeadRoutes, outerOrder, innerOrder },
  files,
) {
  const app = Fastify({ exposeHeadRoutes });
  const isTaken = outer?.url === '/admin/*' && !outer.constraints;
  const admin = async (scope) => {
    const steps = {
      guard: () => GUARDS[guard](scope),
      'catch-all': () => inner && !isTaken && scope.get('/*', inner, () => 'page'),
      files: () => files(scope, `${root}/admin`),
    };
    for (const step of innerOrder) await steps[step]();
  };
  const steps = {
    // @fastify/static lists each file as a route, so its public folder must not hold the guarded one.
    public: () => files(app, files === ours ? root : directoryOf({ 'a.css': 'open' })),
    'catch-all': () => outer && app.get(outer.url, { ...outer }, () => 'page'),
    admin: () => app.register(admin, { prefix: '/admin' }),
  };
  if (hasSocketRoute)
    await app.register(websocket).then(() => void app.get('/rooms/*', { websocket: true }, () => {}));
  for (const step of outerOrder) await steps[step]();
  return app;
}

test('no order of registration, route config or request header gets a file past its guard', async () => {
  const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  const statuses = new Set();
  await fc.assert(
    fc.asyncProperty(setUps, async (setUp) => {
      const [we, they] = [await appOf(setUp, ours), await appOf(setUp, theirs)];
      for (const headers of HEADERS)
        for (const method of ['GET', 'HEAD']) {
          const request = { url: '/admin/report.txt', method, headers };
          const answer = await we.inject(request);
          statuses.add(answer.statusCode);
          if (answer.headers.etag)
            expect([request, (await they.inject(request)).statusCode]).not.toContain(401);
        }
      if (warn.mock.calls.splice(0).length === 0)
        expect((await we.inject({ url: '/admin/report.txt', headers: USER })).body).toBe('secret');
    }),
    { numRuns: 120 },
  );
  expect([...statuses]).toEqual(expect.arrayContaining([200, 401]));
});

test.each([{ upgrade: 'websocket' }, { upgrade: 'websocket', connection: 'upgrade' }])(
  "%j does not take a guarded mount's route away",
  async (headers) => {
    const app = ours(Fastify(), root).get('/*', () => 'page');
    app.register(async (scope) => void ours(scope.addHook('onRequest', login), `${root}/admin`), {
      prefix: '/admin',
    });
    expect((await app.inject({ url: '/admin/report.txt', headers })).statusCode).toBe(401);
  },
);

test('a public catch-all does not make the files public', async () => {
  const app = ours(GUARDS['a hook that spares public routes'](Fastify()), root);
  app.get('/*', { config: { public: true } }, () => 'page');
  const requests = ['/a.css', { url: '/a.css', headers: USER }, '/login'];
  expect(await bodiesOf(app, requests)).toEqual(['no', 'open', 'page']);
});

test('an onRoute guard that comes after the catch-all holds for the mount', async () => {
  const app = Fastify().get('/*', () => 'page');
  expect((await ours(GUARDS.onRoute(app), root).inject('/a.css')).statusCode).toBe(401);
});

test('an app without a mount has its routes as it declared them', async () => {
  const handler = Object.assign(async () => 'page', { roles: ['admin'] });
  const seen = [];
  await Fastify({ exposeHeadRoutes: false })
    .addHook('onRoute', (route) => void seen.push(route))
    .get('/*', handler)
    .ready();
  expect(seen).toHaveLength(1);
  expect(seen[0].handler).toBe(handler);
  expect(Object.keys(seen[0]).filter((key) => /^(?:on|pre[A-Z])/.test(key))).toEqual([]);
});

test.each(['/*', '/files/*'])("a guard by a handler's property holds for %s and its files", async (url) => {
  const app = Fastify().addHook('onRoute', (route) => route.handler.roles && addLogin(route));
  app.register(staticAssets(root), { prefix: '/files' });
  app.get(
    url,
    Object.assign(async () => 'page', { roles: ['admin'] }),
  );
  const requests = ['/files/none', '/files/a.css', { url: '/files/a.css', headers: USER }];
  const answers = await Promise.all(requests.map((request) => app.inject(request)));
  expect(answers.map(({ body }) => body)).toEqual(['no', 'no', 'open']);
});

test("a guard that wraps the catch-all's very handler keeps the files closed, with a warning", async () => {
  const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  const page = () => 'page';
  const app = Fastify().addHook('onRoute', (route) => {
    if (route.handler === page) route.handler = login;
  });
  ours(app, root).get('/*', page);
  expect((await app.inject('/a.css')).statusCode).toBe(401);
  expect(warn.mock.calls).toEqual([[expect.stringContaining('has wrapped that very handler')]]);
});

test.each(['/*', '/files/*'])(
  'a wrapper of every handler that goes by config guards the files under %s',
  async (url) => {
    const app = await Fastify().register(websocket);
    app.addHook('onRoute', (route) => {
      const { handler, config } = route;
      route.handler = async (request, reply) =>
        config?.role && !request.headers.authorization ? 'denied' : handler(request, reply);
    });
    app.register(staticAssets(root), { prefix: '/files' }).get(url, { config: { role: 'a' } }, () => 'page');
    const requests = [
      '/files/a.css',
      ...['/files/a.css', '/files/b'].map((path) => ({ url: path, headers: USER })),
    ];
    expect(await bodiesOf(app, requests)).toEqual(['denied', 'open', 'page']);
  },
);

test("a file passes the catch-all's onSend, and a miss keeps none of the mount's headers", async () => {
  const app = Fastify().addHook('onRequest', async ({ routeOptions }, reply) => {
    if (routeOptions.url === '/at/*') reply.header('x-mount', 'yes');
  });
  const onSend = async (_request, reply) => void reply.header('cache-control', 'private, no-store');
  app
    .register(staticAssets(root, { maxAge: '1h' }), { prefix: '/at' })
    .get('/*', { onSend, config: {} }, () => 'page');
  const [file, miss] = [await app.inject('/at/a.css'), await app.inject('/at/b')];
  expect(file).toMatchObject({
    body: 'open',
    headers: { 'cache-control': 'private, no-store', 'x-mount': 'yes' },
  });
  expect([miss.body, miss.headers['x-mount']]).toEqual(['page', undefined]);
});

test("a HEAD does not get past the hook of a catch-all's plugin that takes only GET", async () => {
  const app = ours(Fastify({ exposeHeadRoutes: false }), root);
  app.register(async (scope) => void scope.addHook('onRequest', login).get('/*', () => 'page'));
  expect((await app.inject({ url: '/a.css', method: 'HEAD' })).statusCode).toBe(404);
});

test('a route with parameters does not take the files of a mount under a guarded catch-all', async () => {
  const app = Fastify().register(staticAssets(root), { prefix: '/at' });
  app.get('/:lang/:page', () => 'page').get('/*', { preHandler: login }, () => 'app');
  const answers = [await app.inject({ url: '/at/a.css', headers: USER }), await app.inject('/at/b')];
  expect(answers.map(({ body }) => body)).toEqual(['open', 'page']);
});

test('a catch-all that takes pages and WebSockets keeps both, and the files go first', async () => {
  const app = await Fastify().register(websocket);
  const wsHandler = (socket) => socket.on('message', () => socket.send('hello'));
  await ours(app, root)
    .route({ method: 'GET', url: '/*', handler: () => 'page', wsHandler })
    .ready();
  const socket = await app.injectWS('/rooms/1');
  socket.send('');
  const [message] = await once(socket, 'message');
  socket.terminate();
  expect([String(message), (await app.inject('/a.css')).body, (await app.inject('/b')).body]).toEqual([
    'hello',
    'open',
    'page',
  ]);
});

test('a target with a host does not get past a hook that tests the URL', async () => {
  const app = ours(Fastify(), root).addHook('onRequest', async (request, reply) =>
    request.url.startsWith('/admin') ? login(request, reply) : undefined,
  );
  const { get } = await listen((await app.ready()).routing);
  expect((await get('http://x/admin/report.txt')).status).toBe(404);
});

test('a POST to a target with a host is refused, and not routed again', async () => {
  const app = Fastify()
    .register(staticAssets(root, { fallthrough: false }))
    .post('/*', () => 'page');
  const { get } = await listen((await app.ready()).routing);
  expect((await get('http://x/a.css', {}, 'POST')).status).toBe(405);
});
