import { utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { expect, test } from 'vitest';
import serveStatic from '../../packages/express/src/compat/serve-static.ts';
import koaStatic from '../../packages/koa/src/compat/koa-static.ts';
import { listen } from '../support/client.ts';
import { directoryOf, stylesheet } from '../support/files.ts';
import { startNginx } from '../support/nginx.ts';
import { mimewise } from '../support/processes.ts';
import { express5Stack } from '../support/stacks/express.ts';
import { koa3Stack } from '../support/stacks/koa.ts';

const CSS = stylesheet();

test('behind proxy_cache, each client gets bytes that it can decode, also after revalidation', async (context) => {
  const roots = [directoryOf({ 'a.css': CSS }), directoryOf({ 'a.css': CSS })];
  utimesSync(join(roots[1], 'a.css'), 1, 1);
  const answers = [[], []];
  const replicas = await Promise.all(
    [express5Stack, koa3Stack].map((stack, index) => {
      const record = stack.before((res) => res.on('finish', () => answers[index].push(res.statusCode)));
      const dynamic = stack.reply({ headers: { ETag: '"1"', 'Cache-Control': 'max-age=2' }, body: CSS });
      return listen(
        stack.app(
          record,
          stack.mimeMiddleware({ compress: true }),
          stack.staticAssets(roots[index], { maxAge: '2s' }),
          dynamic,
        ),
      );
    }),
  );
  const { get } = await startNginx(
    context,
    `proxy_cache_path cache keys_zone=site:1m; upstream replicas { ${replicas.map(({ port }) => `server 127.0.0.1:${port};`).join(' ')} }`,
    'location = /ready { return 204; } location / { proxy_pass http://replicas; proxy_http_version 1.1; proxy_cache site; proxy_cache_revalidate on; add_header X-Cache $upstream_cache_status; }',
  );
  const everyClientGets = async (url, content, cache, codings = ['br', 'gzip', undefined]) => {
    for (const coding of codings) {
      const { headers, text } = await get(url, coding && { 'accept-encoding': coding });
      expect([url, headers['content-encoding'], headers['x-cache'], text === content]).toEqual([
        url,
        coding,
        cache,
        true,
      ]);
    }
  };
  for (const url of ['/a.css', '/dynamic.css'])
    for (const cache of ['MISS', 'HIT']) await everyClientGets(url, CSS, cache);
  await delay(3100);
  // The other URL first, so that round-robin asks each replica about what the other one sent.
  for (const url of ['/dynamic.css', '/a.css'])
    for (const cache of ['REVALIDATED', 'HIT']) await everyClientGets(url, CSS, cache);
  for (const statuses of answers) expect(statuses).toEqual([200, 200, 200, 304, 304, 304]);
  for (const root of roots) writeFileSync(join(root, 'a.css'), `${CSS}!`);
  await delay(3100);
  await everyClientGets('/a.css', `${CSS}!`, 'EXPIRED');
});

test('proxy_cache does not give a file behind a login to a stranger', async (context) => {
  const root = directoryOf({ 'admin-BX7kq2Lm.js': 'secret' });
  const [express, koa] = [express5Stack, koa3Stack];
  const login = {
    express: (req, res, next) => (req.headers.authorization ? next() : res.sendStatus(401)),
    koa: (ctx, next) => (ctx.get('authorization') ? next() : ctx.throw(401)),
  };
  const byCookie = (req, res, next) =>
    req.headers.cookie ? res.set('Cache-Control', 'private, no-cache') && next() : res.sendStatus(401);
  const apps = [
    express.app(login.express, express.staticAssets(root, { immutable: () => true })),
    express.app(login.express, serveStatic(root, { maxAge: '1y' })),
    koa.app(login.koa, koa.staticAssets(root, { maxAge: '1y' })),
    koa.app(login.koa, koaStatic(root, { maxage: 1e9 })),
    express.app(byCookie, express.staticAssets(root, { maxAge: '1y' })),
  ];
  const ports = await Promise.all(apps.map(async (app) => (await listen(app)).port));
  const { get } = await startNginx(
    context,
    'proxy_cache_path cache keys_zone=site:1m;',
    `location = /ready { return 204; } ${ports.map((port) => `location /${port}/ { proxy_pass http://127.0.0.1:${port}/; proxy_cache site; proxy_cache_valid 200 1h; }`).join(' ')}`,
  );
  for (const port of ports) {
    const url = `/${port}/admin-BX7kq2Lm.js`;
    const user = await get(url, port === ports.at(-1) ? { cookie: 'id=1' } : { authorization: 'Basic eDp5' });
    expect([user.text, (await get(url)).status]).toEqual(['secret', 401]);
  }
});

test('nginx accepts an export, without a warning', async (context) => {
  const files = {
    'mime.types': mimewise(['export', '--format', 'nginx']).stdout,
    'html/a.cjs': '',
    'html/a.mp4': '',
  };
  const { get, log } = await startNginx(
    context,
    'types_hash_max_size 4096; types_hash_bucket_size 128; include mime.types;',
    'root html; log_not_found off;',
    files,
  );
  expect([
    (await get('/a.cjs')).headers['content-type'],
    (await get('/a.mp4')).headers['content-type'],
    log(),
  ]).toEqual(['text/javascript', 'video/mp4', '']);
});

const CACHE = 'proxy_cache_path cache keys_zone=site:1m;';
const proxying = (port, more = '') =>
  `location = /ready { return 204; } location / { proxy_pass http://127.0.0.1:${port}; proxy_cache site; add_header X-Cache $upstream_cache_status always; ${more} }`;

test("behind a CDN that drops Accept and ignores Vary, deep links need fallbackWhen: 'path'", async (context) => {
  const [stack, root] = [express5Stack, directoryOf({ 'index.html': 'shell' })];
  const asCdn =
    'proxy_set_header Accept ""; proxy_set_header Sec-Fetch-Mode ""; proxy_ignore_headers Vary; proxy_cache_valid any 1m;';
  const browser = { accept: 'text/html', 'sec-fetch-mode': 'navigate' };
  for (const [fallbackWhen, status] of [
    [undefined, 404],
    ['path', 200],
  ]) {
    const { port } = await listen(
      stack.app(stack.staticAssets(root, { fallback: 'index.html', fallbackWhen })),
    );
    const { get } = await startNginx(context, CACHE, proxying(port, asCdn));
    const answers = [
      await get('/posts/1'),
      await get('/posts/1', browser),
      await get('/assets/a.js', browser),
    ];
    expect(answers.map((answer) => answer.status)).toEqual([status, status, 404]);
  }
});

test('behind proxy_cache, each client gets its own variant', async (context) => {
  const stack = express5Stack;
  const root = directoryOf({
    'a.jpg': 'jpeg..',
    'a.avif': 'avif',
    'a.webp': 'webp.',
    'a.html': 'html',
    'a.md': 'md',
  });
  const assets = stack.staticAssets(root, { variants: ['avif', 'webp', 'md'], maxAge: '1h' });
  const { get } = await startNginx(context, CACHE, proxying((await listen(stack.app(assets))).port));
  for (const cache of ['MISS', 'HIT'])
    for (const [url, accept, text] of [
      ['/a.jpg', '*/*', 'jpeg..'],
      ['/a.jpg', 'image/avif,image/webp,*/*', 'avif'],
      ['/a.jpg', 'image/webp,*/*', 'webp.'],
      ['/a.html', 'text/markdown', 'md'],
      ['/a.html', 'text/html,*/*;q=0.8', 'html'],
    ])
      expect(await get(url, { accept })).toMatchObject({ text, headers: { 'x-cache': cache } });
});
