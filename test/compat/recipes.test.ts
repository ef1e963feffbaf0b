// The manual's recipes for the servers that have no drop-in, each beside the server that it replaces.
import { join } from 'node:path';
import fastifyStatic from '@fastify/static';
import { staticAssets as onFastify } from '@mimewise/fastify';
import { staticAssets } from '@mimewise/http';
import Fastify from 'fastify';
import sirv from 'sirv';
import { describe, expect, test } from 'vitest';
import { listen } from '../support/client.ts';
import { directoryOf } from '../support/files.ts';
import { expectAlike } from './compare.ts';

const ROOT = directoryOf({
  'index.html': 'home',
  'about.html': 'about',
  'docs/index.html': 'docs',
  'old/index.htm': 'old',
  'logo.svg': '<svg/>',
  'secret.json': '{}',
  '.env': 'dotfile',
});

describe('from @fastify/static', () => {
  const appOf = (setUp) => {
    const app = Fastify();
    setUp(app);
    return (req, res) => app.ready(() => app.routing(req, res));
  };

  function before(app) {
    const allowedPath = (path) => !path.endsWith('.json');
    app.register(fastifyStatic, { root: ROOT, prefix: '/static', maxAge: '1d', allowedPath });
    app.get('/logo', (_request, reply) => reply.download('logo.svg'));
    app.get('/page', (_request, reply) => reply.sendFile('about.html'));
  }

  function after(app) {
    const exclude = (path) => path.endsWith('.json');
    const assets = onFastify(ROOT, { maxAge: '1d', format: true, exclude });
    app.register(assets, { prefix: '/static' });
    app.get('/logo', (_request, reply) => assets.send(reply, 'logo.svg', { download: true }));
    app.get('/page', (_request, reply) => assets.send(reply, 'about.html'));
  }

  test('files, folders and refused paths get the same answers', () => {
    const paths = [
      '',
      'logo.svg',
      'docs',
      'docs/',
      'gone',
      '.env',
      'secret.json',
      'secret.%6Ason',
      'secret.json?a',
    ];
    const requests = paths.map((path) => `/static/${path}`);
    return expectAlike([before, after], appOf, requests, ['cache-control', 'location']);
  });

  test('no other spelling gets past exclude', async () => {
    const { get } = await listen(appOf(after));
    for (const path of [
      'secret.json/',
      'secret.json/.',
      '/secret.json',
      'secret.json%00',
      'secret.json#a',
      'secret%2Ejson',
    ])
      expect([path, (await get(`/static/${path}`)).text]).not.toEqual([path, '{}']);
  });

  test('send stands for sendFile and download', async () => {
    await expectAlike(
      [before, after],
      appOf,
      ['/logo', '/page', ['/page', { range: 'bytes=1-2' }]],
      ['content-range'],
    );
    expect((await (await listen(appOf(after))).get('/logo')).headers).toMatchObject({
      'content-disposition': expect.stringMatching(/^attachment; filename="?logo\.svg/),
      'cache-control': expect.stringContaining('private'),
    });
  });

  test('several roots are registered one by one', () => {
    const root = [ROOT, directoryOf({ 'logo.svg': 'hidden', 'more.txt': 'more' })];
    const setUps = [
      (app) => app.register(fastifyStatic, { root }),
      (app) => root.map((folder) => app.register(onFastify(folder))),
    ];
    return expectAlike(setUps, appOf, ['/logo.svg', '/more.txt', '/gone.txt'], []);
  });
});

describe('from sirv', () => {
  const appOf = (middleware) => (req, res) => middleware(req, res, () => res.writeHead(404).end());
  const DEFAULTS = { extensions: ['html', 'htm'], index: ['index.html', 'index.htm'], format: true };

  test('pages, folders and routes get the same answers', () => {
    const servers = [
      sirv(ROOT, { single: true }),
      staticAssets(ROOT, { fallback: 'index.html', fallbackWhen: 'path', ...DEFAULTS }),
    ];
    const paths = ['/', '/about', '/docs', '/docs/', '/old', '/logo.svg', '/users/7', '/gone.js'];
    return expectAlike(servers, appOf, paths, ['location']);
  });

  test('maxAge has another unit, and setHeaders another path', async () => {
    const setHeaders = (res, path) => res.setHeader('X-Paths', `${path} ${res.req.url}`);
    const servers = [
      sirv(ROOT, { maxAge: 3600, setHeaders }),
      staticAssets(ROOT, { maxAge: 3600 * 1000, setHeaders, ...DEFAULTS }),
    ];
    const seen = async (server) => (await (await listen(appOf(server))).get('/about')).headers;
    expect(await Promise.all(servers.map(seen))).toMatchObject([
      { 'cache-control': 'public,max-age=3600', 'x-paths': '/about /about' },
      { 'cache-control': 'public, max-age=3600', 'x-paths': `${join(ROOT, 'about.html')} /about` },
    ]);
  });
});
