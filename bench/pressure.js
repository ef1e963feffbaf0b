// What a file server on Express costs its process under pressure. Each case gets a new process.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { linkSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { Agent, get } from 'node:http';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { fetchRaw } from './load.js';
import { withServer } from './race.js';
import { compare, interleave } from './report.js';

const PEER = 'express.static + compression';
const SCRIPT = readFileSync(createRequire(import.meta.url).resolve('typescript/lib/typescript.js'));
const BROWSER = { 'accept-encoding': 'gzip, deflate, br, zstd' };
const indexes = (count) => Array.from({ length: count }, (_, index) => index);

async function open(url, agent = false) {
  const [res] = await once(get(url, { headers: BROWSER, agent }), 'response');
  return res.on('error', () => {});
}

/** Asks for `count` URLs over so many connections; gives the milliseconds to the first response. */
async function askForAll(urlOf, count, connections, status = 200) {
  const agent = new Agent({ keepAlive: true });
  const begun = performance.now();
  let next = 0;
  let first;
  const worker = async () => {
    while (next < count) {
      const res = await open(urlOf(next++), agent);
      first ??= performance.now() - begun;
      assert.equal(res.statusCode, status);
      await once(res.resume(), 'end');
    }
  };
  await Promise.all(indexes(connections).map(worker));
  agent.destroy();
  return first;
}

const peakOf = async (server) => (await server.memory()).peakRss / 1e6;

const coldFiles = (count) => async (server) => {
  const first = await askForAll((index) => `${server.url}/${index}.js`, count, 1000);
  return [await peakOf(server), first];
};

const stalledReaders = (count) => async (server) => {
  const readers = await Promise.all(indexes(count).map(() => open(`${server.url}/huge.js`)));
  // This waits until the sockets' buffers are full and the server has nothing left to do.
  while ((await server.ask('busy')) > 0.2) await delay(500);
  const peak = await peakOf(server);
  for (const res of readers) res.destroy();
  return [peak];
};

async function missingUrls(server) {
  await askForAll((index) => `${server.url}/missing/${index}.css`, 50_000, 16, 404);
  return [(await server.memory()).retained / 1e6];
}

/** Asked for twice, a file is due for the best level; a second later that is under way. */
async function startImproving(server, paths) {
  for (const path of [...paths, ...paths]) await fetchRaw(server.url + path, 'br');
  await delay(1000);
}

async function exit(server) {
  await startImproving(server, ['/4mb.js']);
  const begun = performance.now();
  server.child.send('close');
  await once(server.child, 'exit');
  return [performance.now() - begun];
}

async function ownReads(server) {
  await startImproving(
    server,
    indexes(4).map((mount) => `/${mount}/4mb.js`),
  );
  return [await server.ask('slowest read')];
}

// A row is [work, unit, whether the docs list it].
const CASES = [
  {
    measure: coldFiles(1000),
    rows: [
      ['Peak memory for 1,000 first requests at once, for files of 1 MB', 'MB', true],
      ['First response to 1,000 first requests at once', 'ms'],
    ],
  },
  {
    measure: stalledReaders(100),
    rows: [['Peak memory with 100 stalled downloads of a 100 MB script', 'MB', true]],
  },
  { measure: missingUrls, rows: [['Memory kept after 50,000 missing URLs', 'MB']] },
  { measure: exit, rows: [['Exit while a 4 MB file is being recompressed', 'ms', true]], rounds: 5 },
  {
    measure: ownReads,
    rows: [["The app's slowest `readFile` while four mounts recompress", 'ms']],
    mounts: 4,
  },
];

const SCALED = [
  ['10,000 cold files, 1,000 at a time', coldFiles(10_000), '1,000 files', coldFiles(1000)],
  ['500 stalled readers', stalledReaders(500), '100 readers', stalledReaders(100)],
];

function writeSite(root, count) {
  mkdirSync(root);
  // Links spare the disk 10 GB, and neither server can tell them from copies.
  for (const index of indexes(count)) {
    const path = join(root, `${index}.js`);
    if (index < 8) writeFileSync(path, SCRIPT.subarray(index * 1e6, (index + 1) * 1e6));
    else linkSync(join(root, `${index % 8}.js`), path);
  }
  writeFileSync(join(root, '4mb.js'), SCRIPT.subarray(0, 4e6));
  writeFileSync(join(root, 'huge.js'), Buffer.alloc(1e8, SCRIPT));
  return root;
}

/** Memory and delays, against the usual stack in the same run. */
export async function pressure(scratch) {
  const root = writeSite(join(scratch, 'pressure'), 1000);
  const results = [];
  for (const { measure, rows, mounts, rounds = 1 } of CASES) {
    const { ours, theirs } = await interleave(rounds, {
      ours: () => withServer({ use: ['staticAssets'], root, mounts }, measure),
      theirs: () => withServer({ use: ['compression', 'express.static'], root, mounts }, measure),
    });
    for (const [index, [work, unit, isListed]] of rows.entries()) {
      const column = (runs) => runs.map((figures) => figures[index]);
      results.push(compare(work, unit, { mimewise: column(ours), [PEER]: column(theirs) }, [PEER], isListed));
    }
  }
  return results;
}

/** Whether memory stays flat as the load grows: mimewise against itself under less. */
export async function scale(scratch) {
  const config = { use: ['staticAssets'], root: writeSite(join(scratch, 'scale'), 10_000) };
  const peakUnder = async (load) => (await withServer(config, load)).slice(0, 1);
  const results = [];
  for (const [work, larger, peer, smaller] of SCALED) {
    const samples = { mimewise: await peakUnder(larger), [peer]: await peakUnder(smaller) };
    results.push(compare(`${work}: peak memory`, 'MB', samples, [peer]));
  }
  return results;
}
