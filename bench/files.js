// One hot file on each stack.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import zlib from 'node:zlib';
import { stylesheet } from './inputs.js';
import { hasNginx, startNginx } from './load.js';
import { race } from './race.js';
import { compare, STACK_NAMES } from './report.js';

const BARE = 'from memory, no validators';
const PEERS = {
  express: ['sirv', 'express-static-gzip'],
  koa: ['koa-static'],
  fastify: ['@fastify/static'],
  hono: ['serveStatic'],
  http: ['the same from memory'],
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

  const css = { path: '/site.css', content, steadySize: encoded.br.length };
  const ours = { use: ['staticAssets'], root: plain };
  const results = [];
  for (const [stack, peers] of Object.entries(PEERS)) {
    const configs = { mimewise: ours };
    for (const name of peers) configs[name] = { use: [name], root: precompressed };
    if (stack === 'express') configs.strict = { ...ours, options: { revalidate: 0 } };
    if (stack === 'http') configs[BARE] = { use: [BARE], root: precompressed };
    const [samples] = await race(stack, configs, [css]);
    const work = `A 232 kB stylesheet, ${STACK_NAMES[stack]}`;
    results.push(compare(work, 'req/s', samples, peers, true));
    if (samples[BARE]) results.push(compare('The same', 'req/s', samples, [BARE], true));
    if (samples.strict)
      results.push(
        compare('The same, `revalidate: 0`', 'req/s', { ...samples, mimewise: samples.strict }, peers, true),
      );
  }
  if (!hasNginx()) return results;
  const [samples] = await race('http', { mimewise: ours, nginx: () => startNginx(scratch, precompressed) }, [
    { ...css, coding: 'gzip', steadySize: encoded.gz.length, warmUp: 0.4 },
  ]);
  return [...results, compare('The same in gzip', 'req/s', samples, ['nginx'], true)];
}
