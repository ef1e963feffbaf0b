// How the cost of staticAssets grows, on node:http. Each case gets a new process.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { mkdirSync, truncateSync, writeFileSync } from 'node:fs';
import { Agent, get } from 'node:http';
import { join } from 'node:path';
import { brotliDecompressSync } from 'node:zlib';
import { stylesheet } from './inputs.js';
import { fetchRaw, load, start } from './load.js';
import { figure, interleave, median, table } from './report.js';

const MIB = 2 ** 20;
const CACHE = { cache: { maxBytes: 8 * MIB } };

/** Asks for `count` distinct missing URLs; gives requests a second. */
async function askForMissing(url, count) {
  const agent = new Agent({ keepAlive: true });
  const begun = performance.now();
  let next = 0;
  const worker = async () => {
    while (next < count) {
      const [res] = await once(get(`${url}/missing/${next++}.css`, { agent }), 'response');
      assert.equal(res.statusCode, 404);
      await once(res.resume(), 'end');
    }
  };
  await Promise.all(Array.from({ length: 16 }, worker));
  agent.destroy();
  return figure((count / (performance.now() - begun)) * 1000, 'req/s');
}

async function download(url, size) {
  const begun = performance.now();
  const [res] = await once(get(url, { agent: false }), 'response');
  let received = 0;
  for await (const chunk of res) received += chunk.length;
  assert.equal(received, size);
  return figure((size / MIB / (performance.now() - begun)) * 1000, 'MiB/s');
}

/** A table of rates and of the memory that each case adds to its server. */
export async function growth(scratch) {
  const root = join(scratch, 'many');
  mkdirSync(root);
  for (let index = 0; index < 10_000; index++)
    writeFileSync(join(root, `${index}.css`), stylesheet(10_000, index));
  writeFileSync(join(root, 'huge.bin'), '');
  truncateSync(join(root, 'huge.bin'), 1024 * MIB);

  const rate = (path, options) => async (url) =>
    figure(
      median((await interleave(5, { only: () => load(url + path, { seconds: 2, ...options }) })).only),
      'req/s',
    );
  const cases = [
    ['1,000 files of 10 kB, 8 MiB cache', rate('/', { files: 1000 })],
    ['10,000 files of 10 kB, 8 MiB cache', rate('/', { files: 10_000 })],
    ['One file, 16 connections', rate('/0.css', { connections: 16 })],
    ['One file, 160 connections', rate('/0.css', { connections: 160 })],
    ['10,000 distinct missing URLs', (url) => askForMissing(url, 10_000)],
    ['100,000 distinct missing URLs', (url) => askForMissing(url, 100_000)],
    ['A 1 GiB download', (url) => download(`${url}/huge.bin`, 1024 * MIB)],
  ];
  const rows = [];
  for (const [name, measure] of cases) {
    const server = await start({ stack: 'http', setup: 'mimewise', root, options: CACHE });
    try {
      assert.ok(
        brotliDecompressSync((await fetchRaw(`${server.url}/7.css`, 'br')).raw).equals(stylesheet(10_000, 7)),
      );
      const before = await server.memory();
      const result = await measure(server.url);
      const after = await server.memory();
      rows.push([
        name,
        result,
        ...[after.retained - before.retained, after.peakRss - before.rss].map(
          (bytes) => `${(Math.max(bytes, 0) / MIB).toFixed(1)} MiB`,
        ),
      ]);
    } finally {
      server.stop();
    }
  }
  return table(['Growth case', 'Rate', 'Memory retained', 'Peak resident growth'], rows);
}
