// What mimewise costs, or gains, the app's own routes.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import zlib from 'node:zlib';
import { page, records } from './inputs.js';
import { checkAnswer, race, withServer } from './race.js';
import { compare, STACK_NAMES } from './report.js';

const TINY = { path: '/tiny', content: Buffer.from('{"hello":"world"}'), isEncoded: false };
const JSON_TEXT = JSON.stringify(records());
const FLOOR = 'only hashing';
const BROWSER = 'gzip, deflate, br, zstd';
const SAME = { path: '/json', content: Buffer.from(JSON_TEXT), coding: BROWSER, warmUp: 0.5, turns: 3 };
const UNIQUE = {
  ...SAME,
  path: '/unique',
  content: Buffer.from(JSON_TEXT.slice(0, -1)),
  warmUp: 0.3,
  turns: 7,
};
const PAGE = { ...SAME, path: '/page', content: Buffer.from(page()) };

/** `mimeMiddleware()` on a tiny response, against a middleware that only sets the header it has to add. */
export async function middleware() {
  const results = [];
  for (const stack of ['express', 'koa', 'fastify', 'hono']) {
    const configs = {
      mimewise: { use: ['mimeMiddleware'] },
      'middleware that only sets `Vary`': { use: ['vary'] },
    };
    if (stack === 'koa') configs['the same app'] = configs.mimewise;
    const [samples] = await race(stack, configs, [TINY]);
    results.push(
      compare(
        `A tiny response through \`mimeMiddleware()\`, ${STACK_NAMES[stack]}`,
        'req/s',
        samples,
        ['middleware that only sets `Vary`'],
        true,
      ),
    );
    if (stack === 'koa')
      results.push(compare('Control: one Koa app against itself', 'req/s', samples, ['the same app'], true));
  }
  return results;
}

/** The bytes that each contender sends for a page, once it has repeated for a while. */
async function repeatedPageSizes(configs) {
  const sizes = {};
  for (const [name, config] of Object.entries(configs))
    await withServer(config, async ({ url }) => {
      for (let count = 0; count < 20; count++) await checkAnswer(name, url + PAGE.path, PAGE);
      await delay(1000);
      sizes[name] = [await checkAnswer(name, url + PAGE.path, PAGE)];
    });
  return sizes;
}

/** `compress: true`, against the incumbent at the same coding and level. */
export async function compress() {
  const ours = { use: ['mimeMiddleware'], compress: true };
  const pair = { mimewise: ours, compression: { use: ['compression'] } };
  const [tiny, unique] = await race('express', pair, [{ ...TINY, coding: BROWSER }, UNIQUE]);
  const [json, ready] = await race('express', { ...pair, [FLOOR]: { use: [FLOOR] } }, [SAME, PAGE]);
  const sizes = await repeatedPageSizes(pair);
  const onKoa = await race('koa', { mimewise: ours, 'koa-compress': { use: ['koa-compress'] } }, [
    { ...SAME, coding: 'br', warmUp: 1.5 },
    { ...UNIQUE, coding: 'br' },
  ]);
  const row = (what, samples, peer) => compare(`Compressing ${what}`, 'req/s', samples, [peer], true);
  const results = [
    row('a tiny body, Express', tiny, 'compression'),
    row('50 kB of JSON that repeats, Express', json, 'compression'),
    row('50 kB of JSON that repeats, Express', json, FLOOR),
    row('40 kB of HTML that repeats, Express', ready, 'compression'),
    row('40 kB of HTML that repeats, Express', ready, FLOOR),
    compare('Bytes sent for 40 kB of HTML that repeats', 'B', sizes, ['compression'], true),
    row('50 kB of JSON that never repeats, Express', unique, 'compression'),
    row('50 kB of JSON that repeats, Koa', onKoa[0], 'koa-compress'),
    row('50 kB of JSON that never repeats, Koa', onKoa[1], 'koa-compress'),
  ];
  if (!zlib.zstdCompress) return results;
  const zstdFirst = { ...ours, compress: { encodings: ['zstd', 'br', 'gzip'] } };
  const [samples] = await race('express', { mimewise: zstdFirst, 'Brotli first': ours }, [UNIQUE]);
  return [...results, row('JSON that never repeats with zstd first, Express', samples, 'Brotli first')];
}

/** An API route behind a file server, with another id in each request. */
export async function api(scratch) {
  const root = join(scratch, 'api');
  mkdirSync(root);
  writeFileSync(join(root, 'index.html'), page());
  const configs = {
    mimewise: { use: ['staticAssets'], root },
    'no file server': { use: [] },
    sirv: { use: ['sirv'], root },
    'express.static': { use: ['express.static'], root },
  };
  const [samples] = await race('express', configs, [{ ...TINY, path: '/api/users/0', paths: 1e9 }]);
  return Object.keys(configs)
    .slice(1)
    .map((peer) => compare('An API route behind the file server', 'req/s', samples, [peer], true));
}
