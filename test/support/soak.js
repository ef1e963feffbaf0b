// Random requests over both protocols while files are rewritten and the root is swapped. Each complete body has to be
// a version that its file had at the time. `test/static/soak.test.ts` runs it briefly, and `bench/` for longer.
import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import http2 from 'node:http2';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { setTimeout as delay } from 'node:timers/promises';
import { promisify } from 'node:util';
import zlib from 'node:zlib';

const MIB = 2 ** 20;
const REVALIDATE_MS = 20;
const SCRIPT = '/assets/app-b7d04e62.js';
// These sizes are sent from memory, sent in slices, streamed, and digested by samples.
const SIZES = { '/a.css': 3000, '/b.css': 300_000, '/c.csv': 2 * MIB, '/d.mp4': 5 * MIB, '/e.csv': 33 * MIB };
const NAMES = [...Object.keys(SIZES), '/a.css', '/b.css', SCRIPT, SCRIPT];
const DECODERS = { br: zlib.brotliDecompress, gzip: zlib.gunzip, zstd: zlib.zstdDecompress };

const stored = (path) => fs.readFileSync(new URL(`../stored/${path}`, import.meta.url));
const DICTIONARY = createHash('sha256')
  .update(stored('deltas-1/previous/assets/app-5f3a9c1e.js'))
  .digest('base64');
const SCRIPT_CONTENT = stored(`deltas-2${SCRIPT}`);

function randomFrom(seed) {
  let state = seed;
  return (limit) => {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
    return Math.floor((state / 2 ** 32) * limit);
  };
}

/** All versions of a file have one size. The script's even ones are the content that its deltas yield. */
function contentOf(name, version) {
  if (name !== SCRIPT) return Buffer.alloc(SIZES[name], `version ${version} of ${name}\n`);
  return version % 2 === 0 ? SCRIPT_CONTENT : Buffer.alloc(SCRIPT_CONTENT.length, `// ${version}\n`);
}

/** A site below `scratch/current` that keeps the history of each file. */
function createSite(scratch, random) {
  const root = join(scratch, 'current');
  const history = Object.fromEntries(NAMES.map((name) => [name, []]));
  let [versions, release] = [0, undefined];

  async function replace(names, isInPlace, write) {
    const next = names.map((name) => ({
      name,
      version: ++versions + random(2),
      isInPlace,
      until: Number.POSITIVE_INFINITY,
    }));
    const earlier = names.map((name) => history[name].at(-1));
    for (const one of next) history[one.name].push(one);
    await write(next.map(({ name, version }) => [name, contentOf(name, version)]));
    for (const one of earlier) if (one) one.until = performance.now();
  }

  const swap = () =>
    replace(Object.keys(history), false, async (files) => {
      const [old, fresh] = [release, fs.mkdtempSync(join(scratch, 'release-'))];
      fs.cpSync(new URL('../stored/deltas-2', import.meta.url), fresh, { recursive: true });
      for (const [name, content] of files) await fs.promises.writeFile(fresh + name, content);
      fs.symlinkSync(fresh, `${root}.next`);
      fs.renameSync(`${root}.next`, root);
      release = fresh;
      if (old) fs.rmSync(old, { recursive: true });
    });

  function change() {
    const [name, way] = [NAMES[random(NAMES.length)], random(12)];
    if (way === 0) return swap();
    return replace([name], way < 5, async ([[, content]]) => {
      const path = release + name;
      if (way % 3 === 0)
        await fs.promises.writeFile(`${path}.gz`, await promisify(zlib.gzip)(content, { level: 1 }));
      await fs.promises.writeFile(way < 5 ? path : `${path}.new`, content);
      if (way >= 5) fs.renameSync(`${path}.new`, path);
    });
  }
  return { root, history, swap, change };
}

async function listen(server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return `http://127.0.0.1:${server.address().port}`;
}

async function startServers(mountFor) {
  const listener = (req, res) =>
    mountFor(req)(req, res, (error) => res.writeHead(error ? (error.status ?? 500) : 404).end());
  const [one, two] = [http.createServer(listener), http2.createServer(listener)];
  const [url, session] = [await listen(one), http2.connect(await listen(two))];
  const overHttp1 = async (path, headers) => {
    const [res] = await once(http.get(url + path, { headers, agent: false }), 'response');
    return [res.statusCode, res.headers, res];
  };
  const overHttp2 = async (path, sent) => {
    const stream = session.request({ ':path': path, ...sent }).on('error', () => {});
    const [headers] = await once(stream, 'response');
    return [headers[':status'], headers, stream];
  };
  function stop() {
    session.destroy();
    one.closeAllConnections();
    for (const server of [one, two]) server.close();
  }
  return { protocols: [overHttp1, overHttp2], stop };
}

function headersFor(name, etag, random) {
  const codings = ['identity', 'gzip', 'br', 'zstd, gzip', 'br, dcb, dcz'][
    name === SCRIPT ? 2 + random(3) : random(4)
  ];
  const start = random(2000);
  const extras = [
    {},
    {},
    { range: `bytes=${start}-${start + random(MIB)}` },
    { 'if-none-match': etag },
    { range: `bytes=${start}-`, 'if-range': etag },
  ];
  return {
    'x-mount': random(name === SCRIPT ? 2 : 8) === 0 ? 'restarted' : 'lasting',
    'accept-encoding': codings,
    'available-dictionary': `:${DICTIONARY}:`,
    ...extras[random(extras.length)],
  };
}

async function checkBody(name, headers, raw, candidates) {
  const coding = headers['content-encoding'];
  let body = raw;
  if (coding?.startsWith('dc')) body = SCRIPT_CONTENT;
  else if (coding) body = await promisify(DECODERS[coding])(raw);
  const [, start = 0, total = body.length] = /(\d+)-\d+\/(\d+)/.exec(headers['content-range'] ?? '') ?? [];
  const isVersion = ({ version, isInPlace }) => {
    const content = contentOf(name, version);
    // A copy in place passes through each of its beginnings, none of which may be kept for good.
    const mayBePart = isInPlace && !headers['cache-control'].includes('immutable');
    return (
      (mayBePart || content.length === Number(total)) &&
      body.equals(content.subarray(Number(start), Number(start) + body.length))
    );
  };
  assert.ok(candidates.some(isVersion), `${name} came as no version that it had: ${JSON.stringify(headers)}`);
}

/** Runs for so many seconds, and gives the count of each outcome. Throws at the first wrong answer. */
export async function soak(staticAssets, scratch, { seconds, seed }) {
  const site = createSite(scratch, randomFrom(seed));
  await site.swap();
  const options = {
    revalidate: REVALIDATE_MS,
    immutable: true,
    maxAge: '1y',
    dictionaries: true,
    compress: { level: 1 },
  };
  const mount = () => staticAssets(site.root, { ...options, cache: { maxBytes: 3 * MIB } });
  // A file that has just changed gets no delta, unless the server has started since. So one mount keeps restarting.
  const mounts = { lasting: mount(), restarted: mount() };
  const { protocols, stop } = await startServers((req) => mounts[req.headers['x-mount']]);
  let end = performance.now() + seconds * 1000;
  const [counts, etags] = [{}, {}];
  // A short run goes on for a while if chance has not yet brought a delta.
  const isRunning = () => performance.now() < end + (counts['200 delta'] ? 0 : 15_000);

  async function ask(random) {
    const [name, begun] = [NAMES[random(NAMES.length)], performance.now()];
    const [status, headers, stream] = await protocols[random(2)](
      name,
      headersFor(name, etags[name] ?? '""', random),
    );
    etags[name] = headers.etag ?? etags[name];
    // 416 and 503 are for a file that is being copied.
    assert.ok([200, 206, 304, 416, 503].includes(status), `${name} gave ${status}`);
    if (random(8) === 0) return delay(0).then(() => stream.destroy() && 'cancelled');
    const raw = await buffer(stream).catch(() => undefined);
    if (!raw) return 'visibly cut';
    if (status >= 300) return status;
    const candidates = site.history[name].filter(({ until }) => until >= begun - REVALIDATE_MS);
    await checkBody(name, headers, raw, candidates);
    return `${status} ${headers['content-encoding']?.replace(/^dc./, 'delta') ?? 'plain'}`;
  }
  async function client(random) {
    while (isRunning()) {
      // On HTTP/1.1 a cut may come before the headers have left.
      const outcome = await ask(random).catch((error) =>
        error.code === 'ECONNRESET' ? 'visibly cut' : Promise.reject(error),
      );
      counts[outcome] = (counts[outcome] ?? 0) + 1;
    }
  }
  async function deployer() {
    while (isRunning()) {
      await site.change().then(() => delay(40));
      if (site.history[SCRIPT].at(-1).version % 2 === 0) mounts.restarted = mount();
    }
  }
  const tasks = [deployer(), ...[1, 2, 3, 4, 5, 6].map((number) => client(randomFrom(seed * 7 + number)))];
  try {
    await Promise.all(tasks);
  } finally {
    end = Number.NEGATIVE_INFINITY;
    await Promise.allSettled(tasks);
    // Node 20's client uses freed memory if it is stopped while it is handing over data.
    await delay(0).then(stop);
  }
  return counts;
}
