// One hot file on each stack.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import zlib from 'node:zlib';
import { noise, stylesheet } from './inputs.js';
import { hasNginx, startNginx } from './load.js';
import { race } from './race.js';
import { compare, STACK_NAMES } from './report.js';

const BARE = 'from memory, no validators';
const FLOOR = 'the same from memory';
const INCUMBENT = 'express.static + compression';
const REMEMBERING = '`revalidate: 1000`';
const PEERS = {
  express: ['sirv', 'express-static-gzip'],
  koa: ['koa-static'],
  fastify: ['@fastify/static'],
  hono: ['serveStatic'],
  http: [FLOOR],
};

/** `staticAssets` against file servers that have precompressed files. It has to reach their size by itself. */
export async function files(scratch) {
  const content = stylesheet(232_000);
  const encoded = { br: zlib.brotliCompressSync(content), gz: zlib.gzipSync(content, { level: 9 }) };
  const [plain, precompressed] = [join(scratch, 'plain'), join(scratch, 'precompressed')];
  for (const root of [plain, precompressed]) {
    mkdirSync(root);
    writeFileSync(join(root, 'site.css'), content);
  }
  for (const [suffix, bytes] of Object.entries(encoded))
    writeFileSync(join(precompressed, `site.css.${suffix}`), bytes);

  const css = { path: '/site.css', content, steadySize: encoded.br.length, neverSteady: INCUMBENT };
  const ours = { use: ['staticAssets'], root: plain };
  const results = [];
  for (const [stack, peers] of Object.entries(PEERS)) {
    const configs = { mimewise: ours };
    for (const name of peers) configs[name] = { use: [name], root: precompressed };
    if (stack === 'express') {
      configs[REMEMBERING] = { ...ours, options: { revalidate: 1000 } };
      configs[INCUMBENT] = { use: ['compression', 'express.static'], root: plain };
      configs[FLOOR] = { use: [FLOOR], root: precompressed };
      configs.dropIn = { use: ['the serve-static drop-in'], root: plain };
    }
    if (stack === 'http') configs[BARE] = { use: [BARE], root: precompressed };
    const [samples] = await race(stack, configs, [
      { ...css, turns: ['http', 'express'].includes(stack) ? 7 : 3 },
    ]);
    const work = `A 232 kB stylesheet, ${STACK_NAMES[stack]}`;
    results.push(compare(work, 'req/s', samples, peers, true));
    if (samples[BARE]) results.push(compare(work, 'req/s', samples, [BARE], true));
    if (stack !== 'express') continue;
    for (const peer of [INCUMBENT, FLOOR, REMEMBERING])
      results.push(compare(work, 'req/s', samples, [peer], true));
    results.push(
      compare(
        'A 232 kB stylesheet, the serve-static drop-in',
        'req/s',
        { ...samples, mimewise: samples.dropIn },
        ['sirv'],
        true,
      ),
    );
  }
  if (!hasNginx()) return results;
  const [samples] = await race('http', { mimewise: ours, nginx: () => startNginx(scratch, precompressed) }, [
    { ...css, coding: 'gzip', steadySize: encoded.gz.length, warmUp: 1, turns: 3 },
  ]);
  return [...results, compare('A 232 kB stylesheet in gzip, node:http', 'req/s', samples, ['nginx'], true)];
}

/** A hot image with `variants` on, against the same bytes without the option. */
export async function variants(scratch) {
  const [root, content] = [join(scratch, 'variants'), noise(10_000)];
  mkdirSync(root);
  for (const name of ['a.jpg', 'a.avif', 'a.webp']) writeFileSync(join(root, name), content);
  const site = (options) => ({ use: ['staticAssets'], root, options });
  const configs = { mimewise: site({ variants: ['avif', 'webp', 'md'] }), 'without it': site({}) };
  const accept = 'image/avif,image/webp,image/apng,image/svg+xml,image/*,*/*;q=0.8';
  const [samples] = await race('http', configs, [{ path: '/a.jpg', content, isEncoded: false, accept }]);
  return [compare('An image with `variants`, node:http', 'req/s', samples, ['without it'], true)];
}
