import assert from 'node:assert/strict';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import zlib from 'node:zlib';
import { noise, records, script, stylesheet } from './inputs.js';
import { fetchRaw, load, start, startNginx } from './load.js';
import { compare, interleave } from './report.js';

const STACK_NAMES = { express: 'Express', koa: 'Koa', http: 'node:http' };
const DECODERS = { br: zlib.brotliDecompressSync, gzip: zlib.gunzipSync };

async function withServers(stack, configs, use) {
  const servers = {};
  try {
    for (const [name, config] of Object.entries(configs)) servers[name] = await start({ stack, ...config });
    return await use(servers);
  } finally {
    for (const server of Object.values(servers)) server.stop();
  }
}

/** Checks each server's answer, warms it up, and then takes turns among them. */
async function race(servers, path, { content, coding = 'br', isEncoded = true, rounds }) {
  for (const [name, { url }] of Object.entries(servers)) {
    const answer = await fetchRaw(url + path, coding);
    assert.deepEqual([name, answer.status, answer.coding], [name, 200, isEncoded ? coding : undefined]);
    assert.ok(
      (DECODERS[answer.coding]?.(answer.raw) ?? answer.raw).equals(content),
      `${name} sends other content`,
    );
  }
  const contenders = Object.fromEntries(
    Object.entries(servers).map(([name, { url }]) => [name, () => load(url + path, { coding })]),
  );
  await interleave(10, contenders);
  return interleave(rounds, contenders);
}

/** `mimeMiddleware()` on a small response, against the same app without it. */
export async function middleware() {
  const results = [];
  for (const stack of ['express', 'koa']) {
    const configs = {
      mimewise: { setup: 'small, mimewise' },
      'without it': { setup: 'small' },
      'only a Vary header': { setup: 'small, vary' },
    };
    const samples = await withServers(stack, configs, (servers) =>
      race(servers, '/', { content: Buffer.from('{"hello":"world"}'), isEncoded: false, rounds: 121 }),
    );
    const work = `\`mimeMiddleware()\`, ${STACK_NAMES[stack]}`;
    results.push(
      compare(work, 'req/s', samples, ['without it'], 0.95),
      compare(work, 'req/s', samples, ['only a Vary header']),
    );
  }
  return results;
}

/** `compress: true` on 50 kB of JSON, against the incumbent at the same coding and level. */
export async function compress() {
  const results = [];
  const content = Buffer.from(JSON.stringify(records()));
  for (const [stack, peer] of [
    ['express', 'compression'],
    ['koa', 'koa-compress'],
  ]) {
    await withServers(
      stack,
      { mimewise: { setup: 'json, mimewise' }, [peer]: { setup: 'json, incumbent' } },
      async (servers) => {
        for (const coding of ['br', 'gzip']) {
          const samples = await race(servers, '/', { content, coding, rounds: 51 });
          results.push(
            compare(
              `\`compress\`, 50 kB JSON, ${coding}, ${STACK_NAMES[stack]}`,
              'req/s',
              samples,
              [peer],
              1,
            ),
          );
        }
      },
    );
  }
  return results;
}

function writeSites(scratch, files) {
  const [plain, precompressed] = [join(scratch, 'plain'), join(scratch, 'precompressed')];
  for (const root of [plain, precompressed]) {
    mkdirSync(root);
    for (const [name, { content }] of Object.entries(files)) writeFileSync(join(root, name), content);
  }
  for (const [name, { content, isEncoded = true }] of Object.entries(files)) {
    if (!isEncoded) continue;
    writeFileSync(join(precompressed, `${name}.br`), zlib.brotliCompressSync(content));
    writeFileSync(join(precompressed, `${name}.gz`), zlib.gzipSync(content, { level: 9 }));
  }
  return { plain, precompressed };
}

/** mimewise is given no precompressed files: it has to reach Brotli 11's size by itself. */
async function untilSteady(url, content) {
  const best = zlib.brotliCompressSync(content).length;
  for (let tries = 0; (await fetchRaw(url, 'br')).raw.length > best; tries++) {
    assert.ok(tries < 100, `${url} stays larger than Brotli 11`);
    await delay(100);
  }
}

/** `staticAssets` against file servers, and against a handler that sends bytes from memory. */
export async function statics(scratch) {
  const files = {
    'site.css': { label: '232 kB CSS', content: stylesheet(232_000), rounds: 61 },
    'app.js': { label: '4 kB script', content: script(4000), rounds: 21 },
    'photo.png': { label: '30 kB image', content: noise(30_000), isEncoded: false, rounds: 21 },
  };
  const { plain, precompressed } = writeSites(scratch, files);
  const prepared = (setup) => ({ setup, root: precompressed });
  const onTheFly = { setup: 'on the fly', root: plain };
  const plans = {
    express: {
      peers: {
        sirv: prepared('sirv'),
        'express-static-gzip': prepared('express-static-gzip'),
        'express.static + compression': onTheFly,
      },
      goals: [3, 0.85],
    },
    koa: {
      peers: { 'koa-static, precompressed': prepared('koa-static'), 'koa-static + koa-compress': onTheFly },
      goals: [5, 0.75],
    },
    http: { peers: {}, goals: [undefined, 0.85] },
  };
  const results = [];
  for (const [stack, { peers, goals }] of Object.entries(plans)) {
    const ours = { setup: 'mimewise', root: plain };
    const configs = {
      mimewise: ours,
      'memory handler': prepared('memory'),
      ...peers,
      strict: { ...ours, options: { revalidate: 0 } },
    };
    await withServers(stack, configs, async ({ strict, ...servers }) => {
      const peerNames = Object.keys(peers);
      for (const [name, file] of Object.entries(files)) {
        const isMain = name === 'site.css';
        if (file.isEncoded !== false)
          for (const { url } of [servers.mimewise, strict]) await untilSteady(`${url}/${name}`, file.content);
        const samples = await race(isMain ? { ...servers, strict } : servers, `/${name}`, file);
        const work = `\`staticAssets\`, ${file.label}, ${STACK_NAMES[stack]}`;
        if (peerNames.length > 0)
          results.push(compare(work, 'req/s', samples, peerNames, isMain ? goals[0] : undefined));
        results.push(compare(work, 'req/s', samples, ['memory handler'], isMain ? goals[1] : undefined));
        if (isMain)
          results.push(
            compare(
              `${work}, \`revalidate: 0\``,
              'req/s',
              { ...samples, mimewise: samples.strict },
              peerNames.length > 0 ? peerNames : ['memory handler'],
            ),
          );
      }
      const nginx = stack === 'http' && (await startNginx(scratch, precompressed));
      if (!nginx) return;
      const samples = await race({ mimewise: servers.mimewise, nginx }, '/site.css', {
        ...files['site.css'],
        coding: 'gzip',
      }).finally(nginx.stop);
      results.push(compare('`staticAssets`, 232 kB CSS, gzip, node:http', 'req/s', samples, ['nginx']));
    });
  }
  return results;
}
