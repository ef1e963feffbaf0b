// How long small work waits while large work is under way. Each sample has a new process, so that all is cold.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { linkSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { get } from 'node:http';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import zlib from 'node:zlib';
import { noise, stylesheet } from './inputs.js';
import { settings, withServer } from './race.js';
import { compare, interleave } from './report.js';

const MIB = 2 ** 20;
const PEER = 'express.static + compression';
const SCRIPT = readFileSync(createRequire(import.meta.url).resolve('typescript/lib/typescript.js'));
const BROTLI = { 'accept-encoding': 'br' };
const indexes = (count) => Array.from({ length: count }, (_, index) => index);

async function ask(url, headers) {
  const [res] = await once(get(url, { headers, agent: false }), 'response');
  await once(res.resume(), 'end');
  return res;
}

/** Starts requests that the end of the server will cut, and gives them a head start. */
function startAll(count, urlOf, headers) {
  for (const index of indexes(count)) ask(urlOf(index), headers).catch(() => {});
  return delay(50);
}

async function timed(work) {
  const begun = performance.now();
  await work();
  return performance.now() - begun;
}

const stylesheetBehind =
  (nameOf, headers) =>
  async ({ url }) => {
    await startAll(60, (index) => `${url}/${nameOf(index)}`, headers);
    return timed(async () => assert.equal((await ask(`${url}/tiny.css`)).statusCode, 200));
  };

async function behindTables({ url }) {
  await startAll(4, (index) => `${url}/${index}.csv`, BROTLI);
  return timed(async () => {
    const [bundle, api] = [await ask(`${url}/bundle.css`, BROTLI), await ask(`${url}/json`, BROTLI)];
    const again = await ask(`${url}/bundle.css`, { ...BROTLI, 'if-none-match': bundle.headers.etag });
    assert.deepEqual(
      [bundle.headers['content-encoding'], api.headers['content-encoding'], again.statusCode],
      ['br', 'br', 304],
    );
  });
}

async function behindBestLevel(server) {
  await startAll(4, (index) => `${server.url}/${index}.js`, BROTLI);
  return server.ask('slowest stat');
}

const CASES = [
  [
    'Wait for a stylesheet while 60 videos are first read',
    stylesheetBehind((index) => `${index}.mp4`, { range: 'bytes=0-65535' }),
  ],
  [
    'Wait for a stylesheet during 60 gzip downloads of 40 MiB',
    stylesheetBehind(() => '0.log', { 'accept-encoding': 'gzip' }),
  ],
  ['Wait for three small responses while four 17 MiB files are first read', behindTables],
  [
    "The app's slowest `stat` behind four scripts at `level: 11`",
    behindBestLevel,
    { compress: { level: 11 } },
  ],
];

function writeSite(root) {
  const bundle = stylesheet(232_000);
  const table = indexes(900_000).map((row) => `${row},${(row * 7919) % 100_003},item ${row % 977}\n`);
  const copies = [
    ['mp4', 60, Buffer.alloc(30 * MIB, noise(MIB + 1))],
    ['csv', 4, Buffer.alloc(17 * MIB, table.join(''))],
    ['log', 1, Buffer.alloc(40 * MIB, table.join(''))],
    ['js', 4, SCRIPT.subarray(0, 1e6)],
  ];
  mkdirSync(root);
  for (const [extension, count, content] of copies) {
    const pathOf = (index) => join(root, `${index}.${extension}`);
    writeFileSync(pathOf(0), content);
    for (const index of indexes(count).slice(1)) linkSync(pathOf(0), pathOf(index));
  }
  writeFileSync(join(root, 'tiny.css'), 'a{}');
  writeFileSync(join(root, 'bundle.css'), bundle);
  writeFileSync(join(root, 'bundle.css.br'), zlib.brotliCompressSync(bundle));
}

/** Delays, against the usual stack at its default level. */
export async function fairness(scratch) {
  const root = join(scratch, 'fairness');
  writeSite(root);
  const results = [];
  for (const [work, measure, options] of CASES) {
    const sample = (use) => () => withServer({ use, root, options, compress: true }, measure);
    const samples = await interleave(settings.rounds, {
      mimewise: sample(['mimeMiddleware', 'staticAssets']),
      [PEER]: sample(['compression', 'express.static']),
    });
    results.push(compare(work, 'ms', samples, [PEER], true));
  }
  return results;
}
