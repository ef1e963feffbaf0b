// Files that grow, change or are redeployed, their precompressed files, and the validators that clients keep of them.
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import zlib from 'node:zlib';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { directoryOf, stylesheet } from '../support/files.ts';
import { setLimits } from '../support/limits.ts';
import { needZstd } from '../support/outside.ts';
import { serveDirectory } from '../support/serve-directory.ts';
import { letFilesSettle } from '../support/settling.ts';
import { buffer } from '../support/streams.ts';

const MIB = 1 << 20;
const CSS = stylesheet();
const NOISE = randomBytes(34 * MIB);
const GZIP = { 'accept-encoding': 'gzip' };
const SHRUNK = { maxDigestedBytes: 11 * MIB };
// Both are more than the sockets' buffers hold, so that a download stalls until it is read.
const SIZES = [
  ['digested', 10 * MIB + 5],
  ['sampled', 12 * MIB],
];
const text = (size) => Buffer.alloc(size, CSS);
const gzip = (bytes) => zlib.gzipSync(bytes, { level: 1 });

function overwrite(path, position) {
  const fd = fs.openSync(path, 'r+');
  fs.writeSync(fd, 'edited', position);
  fs.closeSync(fd);
}

async function serveOne(name, content, options) {
  const root = directoryOf({ [name]: content });
  return { path: join(root, name), ...(await serveDirectory(root, options)) };
}

describe('a file that is appended to all the time', () => {
  test.each([['small', 3000], ...SIZES])(
    '%s: each answer is the file as it was at some moment',
    async (_, size) => {
      setLimits(SHRUNK);
      const { path, get } = await serveOne('a.log', text(size), { revalidate: 50 });
      const appending = setInterval(() => fs.appendFileSync(path, 'one more line\n'), 1);
      onTestFinished(() => clearInterval(appending));
      for (const headers of [{}, GZIP, {}, { range: 'bytes=100-' }]) {
        const { body } = await get('/a.log', headers);
        const start = headers.range ? 100 : 0;
        expect(body.length).toBeGreaterThanOrEqual(size - start);
        expect(body.equals(fs.readFileSync(path).subarray(start, start + body.length))).toBe(true);
      }
    },
  );
});

describe.each(SIZES)('during the download of a %s file', (kind, size) => {
  const content = NOISE.subarray(0, size);
  const outcomeOf = async (change, headers) => {
    setLimits(SHRUNK);
    const { path, open } = await serveOne('a.bin', content);
    await delay(25);
    const res = await open('/a.bin', headers);
    change(path);
    const expected = headers ? content.subarray(MIB, 9 * MIB) : content;
    return buffer(res).then(
      (body) => (body.equals(expected) ? 'whole' : 'corrupt'),
      () => 'cut',
    );
  };
  const middle = { range: `bytes=${MIB}-${9 * MIB - 1}` };
  const record = (path) => {
    fs.appendFileSync(path, 'frames');
    overwrite(path, 8);
  };

  test.each([
    ['a deletion', 'whole', (path) => fs.rmSync(path)],
    ['a change of mode', 'whole', (path) => fs.chmodSync(path, 0o600)],
    ['a recording that goes on', 'whole', record, middle],
    ['an edit ahead', 'cut', (path) => overwrite(path, size - 3 * MIB)],
    ['a longer file copied over it', 'cut', (path) => fs.writeFileSync(path, text(size + MIB))],
    ['a truncation', 'cut', (path) => fs.truncateSync(path, size - MIB)],
    // Samples cannot show that the rest is untouched.
    ['a touch', kind === 'sampled' ? 'cut' : 'whole', (path) => fs.utimesSync(path, 9e8, 9e8)],
    [
      'an edit outside the range',
      kind === 'sampled' ? 'cut' : 'whole',
      (path) => overwrite(path, size - 9),
      middle,
    ],
  ])('%s leaves it %s', async (...[, outcome, change, headers]) => {
    expect(await outcomeOf(change, headers)).toBe(outcome);
  });
});

test.each([3000, 6 * MIB])(
  'a trusted file of %i bytes whose body is not held is read anew after an edit',
  async (size) => {
    const { path, head, get } = await serveOne('a.bin', text(size), { revalidate: Number.POSITIVE_INFINITY });
    const before = (await head('/a.bin')).headers.etag;
    overwrite(path, size - 6);
    const { headers, body } = await get('/a.bin');
    expect([headers.etag === before, String(body.subarray(-6))]).toEqual([false, 'edited']);
  },
);

test('a file that is rewritten all the time is never sent mixed', async () => {
  const { path, get } = await serveOne('a.txt', Buffer.alloc(600_000, 'a'));
  let turn = 0;
  const writing = setInterval(() => fs.writeFileSync(path, Buffer.alloc(600_000, 97 + (++turn % 26))), 15);
  onTestFinished(() => clearInterval(writing));
  let whole = 0;
  for (let n = 0; n < 40; n++) {
    const { status, body } = await get('/a.txt', n % 2 ? GZIP : {}).catch(() => ({}));
    if (status !== 200) continue;
    expect(body.equals(Buffer.alloc(body.length, body[0]))).toBe(true);
    whole++;
  }
  expect(whole).toBeGreaterThan(0);
});

describe('entity tags', () => {
  const tagOf = async (content, time, options) => {
    const { path, head } = await serveOne('a.bin', content, options);
    fs.utimesSync(path, time, time);
    return (await head('/a.bin')).headers.etag;
  };

  test('up to 32 MiB come from the whole content, whatever the time or the cache', async () => {
    const content = Buffer.from(NOISE.subarray(0, 32 * MIB));
    const tag = await tagOf(content, 1e9);
    expect(await tagOf(content, 1.1e9, { cache: false })).toBe(tag);
    content[17 * MIB + 5] ^= 1;
    expect(await tagOf(content, 1e9)).not.toBe(tag);
  });

  test('above that come from size, time and samples', async () => {
    const tag = await tagOf(NOISE, 1e9);
    const edited = Buffer.concat([NOISE.subarray(0, -1), Buffer.from([NOISE.at(-1) ^ 1])]);
    const others = [await tagOf(NOISE, 1e9), await tagOf(NOISE, 1.1e9), await tagOf(edited, 1e9)];
    expect(others.map((other) => other === tag)).toEqual([true, false, false]);
  });
});

describe('precompressed files', () => {
  test.each([['large', 6 * MIB], SIZES[1]])(
    'of a %s file are passed over while stale or cut',
    async (_, size) => {
      setLimits(SHRUNK);
      const content = text(size);
      const good = gzip(content);
      const { path, get } = await serveOne('a.txt', content, { compress: false });
      const twoMembers = Buffer.concat([gzip(content.subarray(0, MIB)), gzip(content.subarray(MIB))]);
      for (const bad of [gzip(Buffer.alloc(size, 'old')), good.subarray(0, good.length >> 1), twoMembers]) {
        fs.writeFileSync(`${path}.gz`, bad);
        expect((await get('/a.txt', GZIP)).raw.equals(content)).toBe(true);
      }
      fs.writeFileSync(`${path}.gz`, good);
      expect((await get('/a.txt', GZIP)).raw.equals(good)).toBe(true);
    },
  );

  test('of a sampled file are checked to their end', async () => {
    setLimits(SHRUNK);
    const content = Buffer.concat([text(11 * MIB), NOISE.subarray(0, MIB)]);
    const good = zlib.brotliCompressSync(content, { params: { 1: 1 } });
    const { path, head } = await serveOne('a.txt', content, { compress: false });
    const lengths = [];
    for (const precompressed of [good.subarray(0, -9), good]) {
      fs.writeFileSync(`${path}.br`, precompressed);
      lengths.push(Number((await head('/a.txt', { 'accept-encoding': 'br' })).headers['content-length']));
    }
    expect(lengths).toEqual([content.length, good.length]);
  });

  test.each(['a.css', 'a.bin'])(
    'that appear later, or failed to open once, are picked up for %s',
    async (name) => {
      const { path, get } = await serveOne(name, CSS);
      await get(`/${name}`, GZIP);
      fs.writeFileSync(`${path}.gz`, gzip(CSS));
      const { open } = fs;
      const spy = vi
        .spyOn(fs, 'open')
        .mockImplementation((file, flags, done) =>
          file.endsWith('.gz')
            ? done(Object.assign(new Error('too many'), { code: 'EMFILE' }))
            : open(file, flags, done),
        );
      const first = await get(`/${name}`, GZIP).finally(() => spy.mockRestore());
      expect([first.text, first.raw.equals(gzip(CSS))]).toEqual([CSS, false]);
      expect((await get(`/${name}`, GZIP)).raw).toEqual(gzip(CSS));
    },
  );

  test('with bytes after their end are passed over', async () => {
    const { path, get } = await serveOne('a.css', CSS, { compress: false });
    fs.writeFileSync(`${path}.br`, Buffer.concat([zlib.brotliCompressSync(CSS), Buffer.from('more')]));
    expect(String((await get('/a.css', { 'accept-encoding': 'br' })).raw)).toBe(CSS);
  });

  test.for([
    [23, '', 'zstd'],
    [24, '', undefined],
    // A skippable frame, as from pzstd, after which Node's `fetch` reads nothing.
    [23, '502a4d180400000000000000', undefined],
  ])('in zstd with a window of 2^%i bytes after %j give %s', async ([windowLog, start, coding], context) => {
    needZstd(context);
    const content = text(17 * MIB);
    const { path, head } = await serveOne('a.txt', content, { compress: false });
    const frame = zlib.zstdCompressSync(content, {
      params: { [zlib.constants.ZSTD_c_windowLog]: windowLog },
    });
    fs.writeFileSync(`${path}.zst`, Buffer.concat([Buffer.from(start, 'hex'), frame]));
    expect((await head('/a.txt', { 'accept-encoding': 'zstd' })).headers['content-encoding']).toBe(coding);
  });
});

describe('dates', () => {
  test('Last-Modified is never later than Date, and then validates nothing', async () => {
    const { path, get } = await serveOne('a.css', CSS);
    fs.utimesSync(path, 4e9, 4e9);
    const { date, 'last-modified': modified } = (await get('/a.css')).headers;
    expect(modified).toBe(date);
    expect((await get('/a.css', { 'if-modified-since': modified })).status).toBe(200);
  });

  test.each([0, 1, 315_532_801, 499_162_500, 946_684_800, 1_540_000_000])(
    'the fixed time %i is no validator',
    async (time) => {
      const { path, get } = await serveOne('a.css', CSS);
      fs.utimesSync(path, time, time);
      const date = new Date(time * 1000).toUTCString();
      for (const headers of [{ 'if-modified-since': date }, { 'if-range': date, range: 'bytes=0-1' }]) {
        const answer = await get('/a.css', headers);
        expect([answer.status, answer.headers['last-modified']]).toEqual([200, undefined]);
      }
    },
  );

  test('a resume by date gets the whole file if the client may hold an encoded start', async () => {
    const { get } = await serveOne('a.css', CSS);
    const resume = { range: 'bytes=100-', 'if-range': (await get('/a.css', GZIP)).headers['last-modified'] };
    expect(await get('/a.css', { ...GZIP, ...resume })).toMatchObject({ status: 200, text: CSS });
  });
});

test('an immutable file that changes gives one warning, and is marked no more', async () => {
  const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  const { path, get } = await serveOne('assets/index-Cnek8ilR.js', 'one', { immutable: 'auto' });
  const seen = [];
  for (const content of ['one', 'two', 'one']) {
    fs.writeFileSync(path, content);
    const { headers } = await letFilesSettle(() => get('/assets/index-Cnek8ilR.js'));
    seen.push(headers['cache-control'].includes('immutable'));
  }
  expect([seen, warn.mock.calls.length]).toEqual([[true, false, false], 1]);
});

test('text is checked for UTF-8 to its end, across blocks', async () => {
  const valid = Buffer.from('€'.repeat(400_000));
  const { head } = await serveDirectory(
    directoryOf({ 'valid.txt': valid, 'late.txt': Buffer.concat([valid, Buffer.from([0xe9, 32])]) }),
  );
  const types = await Promise.all(
    ['/valid.txt', '/late.txt'].map(async (url) => (await head(url)).headers['content-type']),
  );
  expect(types).toEqual(['text/plain; charset=utf-8', 'text/plain']);
});
