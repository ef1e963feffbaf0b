// What staticAssets does once, what it keeps, and how it answers at its caps and to clients that leave.
import { spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import zlib from 'node:zlib';
import Koa3 from 'koa';
import Koa2 from 'koa2';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { CODECS } from '../../packages/http/src/codings/codecs.ts';
import { whenIdle } from '../../packages/http/src/codings/queues/background.ts';
import { enqueue, throttled } from '../../packages/http/src/codings/queues/queue.ts';
import { hasRoomFor } from '../../packages/http/src/files/cache/uncached-bytes.ts';
import { listen } from '../support/client.ts';
import { descriptorsIn } from '../support/descriptors.ts';
import { CHECKOUT, directoryOf, stylesheet } from '../support/files.ts';
import { setLimits } from '../support/limits.ts';
import { needProc } from '../support/outside.ts';
import { serveDirectory } from '../support/serve-directory.ts';
import { httpStack } from '../support/stacks/http.ts';
import { STACKS } from '../support/stacks/node.ts';
import { buffer } from '../support/streams.ts';

const MIB = 1 << 20;
const CSS = stylesheet();
const BR = { 'accept-encoding': 'br' };
const TRUSTING = { revalidate: Number.POSITIVE_INFINITY };
const numbered = (count, suffix) => Array.from({ length: count }, (_, n) => `/${n}${suffix}`);

function spyOn(owner, method) {
  const spy = vi.spyOn(owner, method);
  onTestFinished(() => spy.mockRestore());
  return spy.mock.calls;
}

/** A directory in which each name is a link to one file, which takes no time to make. */
function copiesOf(content, names) {
  const root = directoryOf({ original: content });
  for (const name of names) fs.linkSync(join(root, 'original'), join(root, name));
  return root;
}

describe('compressed once', () => {
  const level = { compress: { level: 2 } };

  test('a file far above maxFileBytes, if its compressed form fits', async () => {
    const content = Buffer.alloc(9 * MIB, CSS);
    const made = spyOn(CODECS.br, 'compressor');
    const { get } = await serveDirectory(directoryOf({ 'a.js': content }), level);
    const answers = [...(await Promise.all([get('/a.js', BR), get('/a.js', BR)])), await get('/a.js', BR)];
    for (const { headers, raw, body } of answers)
      expect([headers['content-length'], body.equals(content)]).toEqual([String(raw.length), true]);
    expect(made).toHaveLength(1);
  });

  test('a sampled file in the background, while the first requests get it live', async () => {
    setLimits({ maxDigestedBytes: MIB });
    const content = Buffer.alloc(6 * MIB, CSS);
    const { get, head } = await serveDirectory(directoryOf({ 'a.js': content }), level);
    expect((await head('/a.js', BR)).headers).toMatchObject({ 'content-encoding': 'br' });
    await whenIdle();
    expect((await head('/a.js', BR)).headers['content-length']).toBeDefined();
    expect((await get('/a.js', BR)).body.equals(content)).toBe(true);
  });

  test('a site many times the cache, if its compressed forms fit', async () => {
    const names = numbered(40, '.css');
    const { get } = await serveDirectory(copiesOf(stylesheet(100_000), names), {
      ...level,
      cache: { maxBytes: 2 * MIB },
    });
    const made = spyOn(CODECS.br, 'compressor');
    for (const name of [...names, ...names]) await get(name, BR);
    expect(made).toHaveLength(40);
  });

  test('a file that a deploy writes again unchanged', async () => {
    const root = directoryOf({ 'a.css': CSS });
    const { get } = await serveDirectory(root, level);
    const made = spyOn(CODECS.br, 'compressor');
    await get('/a.css', BR);
    fs.writeFileSync(join(root, 'a.css'), CSS);
    fs.utimesSync(join(root, 'a.css'), 1e9, 1e9);
    expect([(await get('/a.css', BR)).headers['last-modified'], made.length]).toEqual([
      'Sun, 09 Sep 2001 01:46:40 GMT',
      1,
    ]);
  });

  test('the best level, made in slices, decodes and is smaller', async () => {
    const content = stylesheet(300_000);
    const { get } = await serveDirectory(directoryOf({ 'a.css': content }));
    const quick = (await get('/a.css', BR)).raw.length;
    // Only a body that is sent again is worth the best level.
    await get('/a.css', BR);
    await whenIdle();
    expect((await get('/a.css', BR)).raw.length).toBeLessThan(quick);
    expect((await get('/a.css', BR)).text).toBe(content);
  });
});

describe('a small cache', () => {
  test('needs no second read for a 304 or HEAD, nor a second decode of a precompressed file', async () => {
    const names = numbered(30, '.css');
    const content = randomBytes(15_000).toString('hex');
    const root = copiesOf(content, names);
    const precompressed = zlib.gzipSync(content);
    for (const name of names) fs.writeFileSync(join(root, `${name}.gz`), precompressed);
    await delay(30);
    const { get, head } = await serveDirectory(root, { cache: { maxBytes: 100_000 } });
    const forms = [{}, BR, { 'accept-encoding': 'gzip' }];
    const first = [];
    for (const name of names) for (const headers of forms) first.push((await get(name, headers)).headers);
    const [opened, decoded] = [spyOn(fs, 'open'), spyOn(CODECS.gzip, 'decompressor')];
    for (const [index, headers] of forms.entries()) {
      expect((await get(names[0], { ...headers, 'if-none-match': first[index].etag })).status).toBe(304);
      expect((await head(names[0], headers)).headers['content-length']).toBe(first[index]['content-length']);
    }
    expect(opened).toEqual([]);
    expect([(await get(names[0], forms[2])).raw, opened.length, decoded]).toEqual([precompressed, 1, []]);
  });

  test('keeps its popular files through a crawl', async () => {
    const [popular, others] = [numbered(8, '.css'), numbered(600, '.txt')];
    const root = copiesOf(CSS, [...popular, ...others]);
    const { get } = await serveDirectory(root, { ...TRUSTING, cache: { maxBytes: 250_000 } });
    for (const name of [...popular, ...popular, ...others]) await get(name);
    for (const name of popular) fs.rmSync(join(root, name));
    for (const name of popular) expect((await get(name)).text).toBe(CSS);
  });

  test('takes in files that become popular', async () => {
    const [old, fresh] = [numbered(8, '.css'), numbered(8, '.txt')];
    const root = copiesOf(CSS, [...old, ...fresh]);
    const { get } = await serveDirectory(root, { ...TRUSTING, cache: { maxBytes: 200_000 } });
    for (const names of [old, fresh])
      for (let round = 0; round < 17; round++) for (const name of names) await get(name);
    for (const name of fresh) fs.rmSync(join(root, name));
    for (const name of fresh) expect((await get(name)).text).toBe(CSS);
  });
});

describe('at a cap', () => {
  test('stalled readers get Brotli, then gzip, then plain bytes, and free their encoders when they leave', async (context) => {
    needProc(context);
    const content = Buffer.from(randomBytes(9 * MIB).toString('hex'));
    const root = directoryOf({ 'a.js': content });
    const { open } = await serveDirectory(root, { cache: { maxFileBytes: 0 }, compress: { level: 0 } });
    const accept = { 'accept-encoding': 'br, gzip' };
    const readers = await Promise.all(Array.from({ length: 90 }, () => open('/a.js', accept)));
    const count = (coding) => readers.filter(({ headers }) => headers['content-encoding'] === coding).length;
    expect([count('br'), count('gzip'), count(undefined)]).toEqual([16, 64, 10]);
    expect((await buffer(readers.find(({ headers }) => !headers['content-encoding']))).equals(content)).toBe(
      true,
    );
    for (const res of readers) res.destroy();
    await expect.poll(() => descriptorsIn(root)).toBe(0);
    expect((await open('/a.js', accept)).headers['content-encoding']).toBe('br');
  });

  test('live encoders take three threads at most, and stalled ones take none', async () => {
    const content = Buffer.from(randomBytes(MIB).toString('hex'));
    const root = directoryOf({ 'a.js': content });
    const assets = httpStack.staticAssets(root, {
      cache: { maxFileBytes: 0 },
    });
    const { get } = await listen((req, res) => {
      if (req.url.endsWith('stalled')) res.cork();
      assets(req, res);
    });
    const accept = { 'accept-encoding': 'gzip' };
    await get('/a.js', accept);
    const { _transform } = zlib.Gzip.prototype;
    let [working, most] = [0, 0];
    const spy = vi
      .spyOn(zlib.Gzip.prototype, '_transform')
      .mockImplementation(function (chunk, encoding, done) {
        // The empty chunk ends the stream.
        const weight = Math.sign(chunk.length);
        working += weight;
        most = Math.max(most, working);
        _transform.call(this, chunk, encoding, () => {
          working -= weight;
          done();
        });
      });
    onTestFinished(() => spy.mockRestore());
    for (let n = 0; n < 4; n++) get('/a.js?stalled', accept).catch(() => {});
    const downloads = await Promise.all(Array.from({ length: 8 }, () => get('/a.js', accept)));
    expect([most, downloads.every(({ body }) => body.equals(content))]).toEqual([3, true]);
  });

  test('an encoder that fails or is dropped in the middle of a chunk gives its thread back', async () => {
    for (let n = 0; n < 8; n++) {
      const encoder = zlib.createGzip();
      encoder._transform = () => (n % 2 ? stream.destroy() : encoder.destroy(new Error('Out of memory')));
      const stream = throttled(encoder);
      stream.end(CSS);
      await expect(buffer(stream)).rejects.toThrow(n % 2 ? 'Premature close' : 'Out of memory');
    }
  });

  test('with the queue full, a cold file goes out plain at once, and is compressed later', async () => {
    const { get } = await serveDirectory(directoryOf({ 'a.css': CSS }));
    let release: () => void;
    const held = new Promise((resolve) => {
      release = resolve;
    });
    const jobs = [];
    for (let job = enqueue(MIB, () => held); job; job = enqueue(MIB, () => held)) jobs.push(job);
    const during = await get('/a.css', BR).finally(release);
    await Promise.all(jobs);
    expect([String(during.raw), (await get('/a.css', BR)).headers['content-encoding']]).toEqual([CSS, 'br']);
  });

  test('with the queue full of large jobs, small files, precompressed files and replies are as when idle', async () => {
    const bundle = stylesheet(3 * MIB);
    const root = directoryOf({
      'a.css': CSS,
      'b.js': bundle,
      'b.js.gz': zlib.gzipSync(bundle, { level: 1 }),
    });
    const stack = httpStack;
    const api = stack.reply({ type: 'application/json', body: stylesheet(50_000) });
    const { get } = await listen(
      stack.app(stack.mimeMiddleware({ compress: true }), stack.staticAssets(root), api),
    );
    let release: () => void;
    const held = new Promise((resolve) => {
      release = resolve;
    });
    onTestFinished(release);
    for (const bytes of [2 * MIB, 17 * MIB, 100 * MIB]) while (enqueue(bytes, () => held));
    for (const url of ['/a.css', '/b.js', '/api'])
      expect([url, (await get(url, { 'accept-encoding': 'gzip' })).headers['content-encoding']]).toEqual([
        url,
        'gzip',
      ]);
  });

  test('streams hold no more descriptors than the limit, and all of them finish', async (context) => {
    needProc(context);
    setLimits({ maxHeldDescriptors: 16 });
    const names = numbered(40, '.bin');
    const content = randomBytes(600_000);
    const root = copiesOf(content, names);
    await delay(30);
    const assets = httpStack.staticAssets(root, {
      cache: { maxFileBytes: 0 },
    });
    const corked = [];
    const { get } = await listen((req, res) => {
      corked.push(res);
      res.cork();
      assets(req, res);
    });
    const downloads = names.map((name) => get(name));
    await expect.poll(() => corked.filter((res) => res.headersSent).length).toBe(40);
    await expect.poll(() => descriptorsIn(root)).toBe(16);
    for (const res of corked) res.uncork();
    expect((await Promise.all(downloads)).every(({ raw }) => raw.equals(content))).toBe(true);
    await expect.poll(() => descriptorsIn(root)).toBe(0);
  });

  test('bodies that left the cache under stalled readers are counted, and further files are streamed', async (context) => {
    needProc(context);
    setLimits({ maxUncachedBytes: 16 * MIB });
    const names = numbered(8, '.bin');
    const root = copiesOf(Buffer.alloc(8 * MIB), names);
    const { open } = await serveDirectory(root, { cache: { maxBytes: 18 * MIB, maxFileBytes: 8 * MIB } });
    const readers = [];
    for (const name of names) readers.push(await open(name), await open(name));
    expect([hasRoomFor(MIB), descriptorsIn(root) > 0]).toEqual([false, true]);
    for (const res of readers) res.destroy();
    await expect.poll(() => [hasRoomFor(MIB), descriptorsIn(root)]).toEqual([true, 0]);
  });
});

test('a next that throws after a miss runs once, and its error is uncaught', () => {
  const program = `
    import { staticAssets } from 'mimewise/http';
    process.on('uncaughtException', (error, origin) => console.log(origin, error.message));
    const res = { setHeader() {} };
    staticAssets('docs')({ method: 'GET', url: '/none', headers: {} }, res, () => {
      console.log('next');
      throw new Error('of the app');
    });`;
  const { stdout } = spawnSync(process.execPath, ['--input-type=module', '-e', program], {
    cwd: CHECKOUT,
    encoding: 'utf8',
  });
  expect(stdout).toBe('next\nuncaughtException of the app\n');
});

const root = directoryOf({
  'a.bin': randomBytes(6 * MIB),
  'b.bin': randomBytes(3 * MIB),
  'a.txt': randomBytes(5 * MIB).toString('hex'),
});

describe.each(STACKS)('$name', (stack) => {
  test('a client that leaves at any moment is no error, and leaks nothing', async (context) => {
    needProc(context);
    const assets = stack.staticAssets(root, { fallthrough: false });
    const errors = [];
    const note = (error) => errors.push(error);
    const Koa = { 'Koa 2': Koa2, 'Koa 3': Koa3 }[stack.name];
    const { port } = await listen(
      Koa
        ? new Koa().use(assets).on('error', note).callback()
        : stack.app(assets, (error, _req, _res, _next) => note(error)),
    );
    for (let n = 0; n < 36; n++) {
      const socket = connect(port, '127.0.0.1').on('error', () => {});
      socket.write(
        `GET ${['/a.bin', '/b.bin', '/a.txt'][n % 3]} HTTP/1.1\r\nHost: a\r\nAccept-Encoding: br\r\n\r\n`,
      );
      await once(socket, n > 26 ? 'data' : 'connect');
      await delay(n % 9);
      if (n % 2) socket.resetAndDestroy();
      else socket.destroy();
    }
    await delay(100);
    await expect.poll(() => descriptorsIn(root)).toBe(0);
    expect(errors).toEqual([]);
  });
});
