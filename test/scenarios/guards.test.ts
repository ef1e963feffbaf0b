// A guard that the router applies is never walked around. The framework's own file server is the oracle.
import fastifyStatic from '@fastify/static';
import { serveStatic as honoStatic } from '@hono/node-server/serve-static';
import Router from '@koa/router';
import * as forExpress from '@mimewise/express';
import * as forFastify from '@mimewise/fastify';
import * as forHono from '@mimewise/hono';
import * as forFetch from '@mimewise/http/fetch';
import * as forKoa from '@mimewise/koa';
import express from 'express';
import fc from 'fast-check';
import Fastify from 'fastify';
import { Hono } from 'hono';
import Koa from 'koa';
import koaStatic from 'koa-static';
import { describe, expect, test } from 'vitest';
import serveStaticDropIn from '../../packages/express/src/compat/serve-static.ts';
import koaStaticDropIn from '../../packages/koa/src/compat/koa-static.ts';
import { listen } from '../support/client.ts';
import { directoryOf } from '../support/files.ts';
import { listenerOf } from '../support/stacks/fetch.ts';

const FOLDERS = ['private', '@team', 'priv\u00e9', 'mace\u0301', 'a+b', 'a b', 'x/deep', 'k=v,w'];
const root = directoryOf({
  ...Object.fromEntries(FOLDERS.map((folder) => [`${folder}/s.txt`, `secret in ${folder}`])),
  'a.css': 'open',
  'logo@2x.png': 'logo',
});

const deny = {
  express: (_req, res) => res.sendStatus(401),
  koa: (ctx) => ctx.throw(401),
  fastify: (_request, reply) => reply.code(401).send(),
  hono: (c) => c.body(null, 401),
};

const expressApp = (files) => (guarded, options) =>
  express()
    .set('case sensitive routing', options.flag)
    .use(new RegExp(`^/${encodeURI(guarded).replace('+', '\\+')}(?=/)`), deny.express)
    .use(files(root));

const koaApp = (files) => (guarded, options) => {
  const pattern = `/${encodeURI(guarded).replace('+', '\\+')}/{*rest}`;
  const router = new Router({ sensitive: options.flag }).all(pattern, deny.koa);
  return Object.assign(new Koa(), { silent: true }).use(router.routes()).use(files(root)).callback();
};

const fastifyApp = (plugin) => (guarded, options) => {
  const app = Fastify({
    routerOptions: {
      caseSensitive: options.flag,
      ignoreDuplicateSlashes: options.slashes,
      ignoreTrailingSlash: options.trailing,
      useSemicolonDelimiter: options.semicolon,
    },
  });
  app.get(`/${guarded}/*`, deny.fastify).register(...plugin());
  return (req, res) => app.ready(() => app.routing(req, res));
};

const honoApp = (files) => (guarded, options) =>
  listenerOf(new Hono({ strict: options.flag }).use(`/${guarded}/*`, deny.hono).use(files()).fetch, false);

const expressOwn = expressApp(express.static);
const koaOwn = koaApp(koaStatic);
const PAIRS = [
  ['Express', expressApp(forExpress.staticAssets), expressOwn],
  ['the serve-static drop-in', expressApp(serveStaticDropIn), expressOwn],
  ['Koa', koaApp(forKoa.staticAssets), koaOwn],
  ['the koa-static drop-in', koaApp(koaStaticDropIn), koaOwn],
  ['Fastify', fastifyApp(() => [forFastify.staticAssets(root)]), fastifyApp(() => [fastifyStatic, { root }])],
  ['Hono', honoApp(() => forHono.staticAssets(root)), honoApp(() => honoStatic({ root }))],
];

const hex = (character) => Buffer.from(character).toString('hex').replace(/../g, '%$&');
const rarely = (usual, ...others) =>
  fc.oneof({ weight: 5, arbitrary: fc.constant(usual) }, fc.constantFrom(...others));

function equivalentUrlsOf(folder) {
  const character = (one) =>
    one === '/'
      ? rarely('/', '//', '/./', '%2F', '\\', '/y/../', ';a/')
      : rarely(encodeURI(one), hex(one), hex(one).toUpperCase(), hex(one).replace('%', '%25'));
  return fc
    .constantFrom(folder, folder, folder.normalize('NFC'), folder.normalize('NFD'), folder.toUpperCase())
    .chain((name) =>
      fc.tuple(
        rarely('/', '//', '///', '/./', '/y/../', '/%2e/', 'http://host/', 'http://host//', '/;/'),
        ...[...`${name}/`].map(character),
        rarely('s.txt', '%73.txt', 's.txt/', 's.txt?/', 's.txt;a'),
      ),
    )
    .map((parts) => parts.join(''));
}

async function follow(get, target) {
  let answer = await get(target);
  for (let hops = 0; answer.status === 301; hops++) {
    expect(hops, `${target} is redirected without end`).toBeLessThan(4);
    answer = await get(answer.headers.location);
  }
  return answer;
}

describe.each(PAIRS)('%s', (_name, ours, own) => {
  test('serves no spelling that its own server refuses and its router does not guard', async () => {
    const flags = {
      flag: fc.boolean(),
      slashes: fc.boolean(),
      trailing: fc.boolean(),
      semicolon: fc.boolean(),
    };
    const settings = fc.sample(fc.record(flags), 2 * FOLDERS.length);
    const statuses = new Set();
    for (const [at, options] of settings.entries()) {
      const folder = FOLDERS[at % FOLDERS.length];
      const [we, they] = [await listen(ours(folder, options)), await listen(own(folder, options))];
      expect((await we.get(encodeURI(`/${folder}/s.txt`))).status).toBe(401);
      for (const target of fc.sample(equivalentUrlsOf(folder), { numRuns: 25, seed: at })) {
        const { status, text } = await follow(we.get, target);
        statuses.add(status);
        if (text.startsWith('secret'))
          expect([target, options, (await they.get(target)).text]).toEqual([target, options, text]);
      }
    }
    expect([...statuses]).toEqual(expect.arrayContaining([401, 404]));
  });

  test('takes a decomposed name to the guard of the composed one', async () => {
    const { get } = await listen(ours('priv\u00e9', { flag: true }));
    expect((await follow(get, '/prive%CC%81/s.txt')).status).toBe(401);
  });

  test('keeps an honest link with an escape working', async () => {
    const { get } = await listen(ours('private', { flag: true }));
    expect((await follow(get, '/logo%402x.png')).text).toBe('logo');
  });
});

test.each(PAIRS.slice(0, 3))('%s still serves an empty segment', async (_name, ours) => {
  const { get } = await listen(ours('private', { flag: true }));
  expect((await get('//a.css')).text).toBe('open');
});

describe.each([
  ...PAIRS.slice(4),
  [
    'Fetch',
    () =>
      listenerOf(
        (request) => forFetch.staticAssets(root)(request, () => new Response(null, { status: 404 })),
        false,
      ),
  ],
])('%s', (_name, ours) => {
  test.each([
    ['//private/s.txt', '/private/s.txt'],
    ['/%40team/s.txt?a=%40', '/@team/s.txt?a=%40'],
    ['/x//deep/s.txt', '/x/deep/s.txt'],
    // Whether a file exists in a guarded folder does not show.
    ['/%40team/missing.txt', '/@team/missing.txt'],
    // No file has it, so it is the app's.
    ['/users/jo%40example.org', undefined],
    ['//example.org/a.css', undefined],
  ])('%s is redirected to %s', async (target, location) => {
    const { status, headers } = await (await listen(ours('other', { flag: true }))).get(target);
    expect([status, headers.location]).toEqual([location ? 301 : 404, location]);
  });
});
