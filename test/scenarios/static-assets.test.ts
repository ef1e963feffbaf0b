// The table of staticAssets' rules, on all stacks. Each row also checks that HEAD carries what GET does.
import { join } from 'node:path';
import koaMount from 'koa-mount';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { listen } from '../support/client.ts';
import { directoryOf, stylesheet } from '../support/files.ts';
import { listenHttp2 } from '../support/http2.ts';
import { skipUnless } from '../support/outside.ts';
import { HTTP2_STACKS, SITE_STACKS } from '../support/stacks/all.ts';
import { httpStack } from '../support/stacks/http.ts';
import { KOA_STACKS } from '../support/stacks/koa.ts';
import { DEPLOY_SCENARIOS, MORE_FILES } from './deploy-rows.ts';
import { SITE, SITE_SCENARIOS } from './static-rows.ts';

const root = directoryOf({ ...SITE, ...MORE_FILES });

// [stacks, why a row cannot apply to them, which rows]
const LEFT_OUT = [
  [
    ['http'],
    'Connect does not say what a mount took off, so a rewrite to `/` looks like a mount point',
    (app) => app.needsMountPath,
  ],
  [['hono', 'fetch'], 'setHeaders is given Headers, which have no status', (app) => app.needsNodeResponse],
  [['hono', 'fetch'], "a Request's URL cannot be rewritten", (app) => app.rewrite],
  [
    ['fetch'],
    'there are no mounts, and no response before the handler has made it',
    (app) => app.mount || app.status || app.headers,
  ],
  [['fastify'], 'Fastify itself answers a malformed escape with 400', (_app, url) => url === '/100%'],
];
const appliesTo =
  (stack) =>
  ([, url, , , , app = {}]) =>
    !LEFT_OUT.some(([kinds, , covers]) => kinds.includes(stack.kind) && covers(app, url));

function silenceWarnings() {
  const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
}

const mounted = (stack, prefix, assets) => (stack.kind === 'koa' ? koaMount : stack.mount)(prefix, assets);

describe.each([...SITE_STACKS, ...HTTP2_STACKS])('$name', (stack) => {
  const serve = stack.isHttp2 ? listenHttp2 : listen;
  const rows = [...SITE_SCENARIOS, ...DEPLOY_SCENARIOS].filter(appliesTo(stack));
  test.each(rows.map((row) => [row[0], row]))(
    '%s',
    async (_what, [, url, request, options, expected, app = {}]) => {
      const { status = 200, text, isPassedOn, ...headers } = expected;
      if (options?.notFound === 'no.html') silenceWarnings();
      const assets = stack.staticAssets(root, options);
      const later = stack.reply({ status: 404, body: 'from the app' });
      const client = await serve(
        stack.app(stack.prelude(app), app.mount ? mounted(stack, app.mount, assets) : assets, later),
      );
      for (const method of ['GET', 'HEAD']) {
        const answer = await client.get(url, request, method);
        // Express tags the app's own text.
        if (answer.status === 404 && text === undefined) delete answer.headers.etag;
        const seen = Object.fromEntries(Object.keys(headers).map((name) => [name, answer.headers[name]]));
        expect([method, answer.status, seen]).toEqual([method, status, headers]);
        if (method === 'GET' && (text || isPassedOn)) expect(answer.text).toBe(text ?? 'from the app');
      }
    },
  );

  test('a well-known name is typed under a mount', async (context) => {
    skipUnless(context, stack.mount, 'a Fetch handler has no mounts');
    const assets = stack.staticAssets(join(root, '.well-known'));
    const { get } = await serve(stack.app(mounted(stack, '/.well-known', assets)));
    expect((await get('/.well-known/openid-configuration')).headers['content-type']).toBe(
      'application/json; charset=utf-8',
    );
  });
});

test('a redirect encodes a rewritten URL', async () => {
  const assets = httpStack.staticAssets(directoryOf({ 'snow ☃é/index.html': '' }));
  const { get } = await listen((req, res) => assets(Object.assign(req, { url: '/snow ☃é?é' }), res));
  expect((await get('/snow')).headers.location).toBe('/snow%20%E2%98%83%C3%A9/?%C3%A9');
});

describe.each(KOA_STACKS)('$name only', (stack) => {
  test('ctx.compress = false reaches staticAssets', async () => {
    const optOut = (ctx, next) => Object.assign(ctx, { compress: false }) && next();
    const { get } = await listen(stack.app(optOut, stack.staticAssets(root)));
    expect((await get('/a.css', { 'accept-encoding': 'br' })).raw.toString()).toBe(stylesheet(3000));
  });

  test.each([[{}], [{ cache: { maxFileBytes: 0 } }]])(
    'a status chosen afterwards gets the whole file: %j',
    async (options) => {
      const late = async (ctx, next) => {
        await next();
        ctx.status = 503;
        ctx.set('Retry-After', '5');
      };
      const assets = stack.staticAssets(root, { ...options, maxAge: '1y' });
      const { get } = await listen(stack.app(stack.mimeMiddleware({ compress: true }), late, assets));
      const conditions = [
        { 'if-none-match': '*' },
        { 'if-match': '"x"' },
        { range: 'bytes=0-1' },
        { range: 'bytes=9999-' },
      ];
      for (const request of [{}, { 'accept-encoding': 'br' }, ...conditions])
        for (const method of ['GET', 'HEAD']) {
          const { status, text, headers } = await get('/a.css', request, method);
          expect([request, status, text]).toEqual([request, 503, method === 'GET' ? stylesheet(3000) : '']);
          expect(headers).toMatchObject({
            'content-type': 'text/css; charset=utf-8',
            'cache-control': 'public, max-age=0',
            'retry-after': '5',
          });
          expect([headers.etag, headers['content-range']]).toEqual([undefined, undefined]);
        }
    },
  );

  test('HEAD has a body for middleware that takes none for a miss', async () => {
    const orMissing = (ctx, next) => next().then(() => ctx.body ?? ctx.throw(404));
    const { head } = await listen(stack.app(orMissing, stack.staticAssets(root)));
    expect(await head('/a.css')).toMatchObject({ status: 200, headers: { 'content-length': '3000' } });
  });
});
