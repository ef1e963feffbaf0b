// A deploy leaves no wrong answer behind.
import fs from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import zlib from 'node:zlib';
import { staticAssets } from '@mimewise/http';
import { makeDelta } from '@mimewise/http/command';
import { afterAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { updateDeltas } from '../../packages/cli/src/precompress/write-deltas.ts';
import { whenIdle } from '../../packages/http/src/codings/queues/background.ts';
import { listen } from '../support/client.ts';
import { CHECKOUT, directoryOf, stylesheet } from '../support/files.ts';
import { setLimits } from '../support/limits.ts';
import { pretendNetworkMounts } from '../support/mounts.ts';
import { skipUnless } from '../support/outside.ts';
import { mimewise } from '../support/processes.ts';
import { serveDirectory } from '../support/serve-directory.ts';
import { letFilesSettle } from '../support/settling.ts';
import { holding, NEW_SCRIPT, OLD_CONTENT, OLD_SCRIPT, STORED_DELTAS } from '../support/stored-deltas.ts';

vi.mock('@mimewise/http/command', { spy: true });
// The next file runs in the same process.
afterAll(() => void vi.doUnmock('@mimewise/http/command'));

const MIB = 1 << 20;
const TRUSTING = { revalidate: Number.POSITIVE_INFINITY };
const BR = { 'accept-encoding': 'br' };
const brotli = (bytes) =>
  zlib.brotliCompressSync(bytes, { params: { [zlib.constants.BROTLI_PARAM_QUALITY]: 1 } });

test.each([[{ immutable: 'auto' }], [{ immutable: true, maxAge: '1y' }]])(
  'half a copy gets neither trust nor immutable, and the whole gets both once it has settled: %j',
  async (options) => {
    const root = directoryOf({ 'assets/.keep': '' });
    const { get } = await serveDirectory(root, { ...options, ...TRUSTING });
    const look = async () => {
      const { text, headers } = await get(NEW_SCRIPT);
      return `${text}: ${headers['cache-control']}`;
    };
    await delay(20);
    const seen = [];
    for (const part of ['half', ' and half']) {
      fs.appendFileSync(join(root, NEW_SCRIPT), part);
      seen.push(await look());
    }
    await letFilesSettle(async () => seen.push(await look()));
    fs.rmSync(join(root, NEW_SCRIPT));
    expect([...seen, await look()]).toEqual([
      'half: public, max-age=0',
      'half and half: public, max-age=0',
      ...Array(2).fill('half and half: public, max-age=31536000, immutable'),
    ]);
  },
);

test.each(
  ['before', 'after'].flatMap((when) => [
    [when, 'local'],
    [when, 'network'],
  ]),
)('a swap that removes the old release %s a stat of it is no miss, on a %s disk', async (when, disk) => {
  const base = directoryOf({ 'one/d/a.txt': 'one', 'two/d/a.txt': 'two' });
  const root = join(base, 'current');
  fs.symlinkSync('one', root);
  const { get } = await serveDirectory(root, TRUSTING);
  const swap = () => {
    fs.symlinkSync('two', join(base, 'next'));
    fs.renameSync(join(base, 'next'), root);
    fs.rmSync(join(base, 'one'), { recursive: true });
  };
  pretendNetworkMounts(...(disk === 'local' ? [] : [base]));
  const { statSync } = fs;
  // The system has followed the link already, when the deploy comes between.
  const spy = vi.spyOn(fs, disk === 'local' ? 'statSync' : 'stat').mockImplementationOnce((_path, done) => {
    if (when === 'before') swap();
    const stats = statSync(join(base, 'one/d/a.txt'), { throwIfNoEntry: false });
    if (when === 'after') swap();
    return disk === 'local' ? stats : done(stats ? null : { code: 'ENOENT' }, stats);
  });
  onTestFinished(() => spy.mockRestore());
  expect((await get('/d/a.txt')).text).toBe('two');
});

test('a miss between two renames of the root is not remembered', async () => {
  const base = directoryOf({ 'dist/a.txt': 'old', 'next/a.txt': 'new' });
  const { get } = await serveDirectory(join(base, 'dist'), TRUSTING);
  fs.renameSync(join(base, 'dist'), join(base, 'old'));
  const during = await get('/a.txt');
  fs.renameSync(join(base, 'next'), join(base, 'dist'));
  expect([during.status, (await get('/a.txt')).text]).toEqual([404, 'new']);
});

describe.each([
  ['first', join(STORED_DELTAS, 'current')],
  ['second', join(CHECKOUT, 'test/stored/deltas-2')],
])('a delta of the %s format', (format, stored) => {
  const content = fs.readFileSync(join(stored, NEW_SCRIPT), 'utf8');
  const edited = content.replace('version 2', 'version 3');
  const rebuild = (text) => (path) => {
    fs.writeFileSync(path, text);
    fs.writeFileSync(`${path}.br`, brotli(text));
  };
  const codingAfter = async (change, codings) => {
    const root = directoryOf();
    fs.cpSync(stored, root, { recursive: true });
    change(join(root, NEW_SCRIPT), root);
    const { head } = await serveDirectory(root, { immutable: 'auto', dictionaries: true });
    return (await head(NEW_SCRIPT, holding(OLD_CONTENT, codings))).headers['content-encoding'];
  };

  test.each(['dcb', 'dcz'])('is served as %s, whatever its age', async (coding) => {
    expect(await codingAfter((path) => fs.utimesSync(path, 4e9, 4e9), `br, ${coding}`)).toBe(coding);
  });

  test('outlives a precompress of the same content', async () => {
    expect(await codingAfter((_path, root) => mimewise(['precompress', root]))).toMatch(/^dc/);
  });

  test('is gone after an edit, with the precompressed files deleted, and another precompress', async () => {
    const again = (path, root) => {
      fs.writeFileSync(path, edited);
      for (const suffix of ['.br', '.gz', '.zst']) fs.rmSync(path + suffix, { force: true });
      mimewise(['precompress', root]);
      expect(fs.readdirSync(join(root, 'assets')).filter((name) => /\.dc[bz]$/.test(name))).toEqual([]);
    };
    expect(await codingAfter(again)).toBe('br');
  });

  test('is passed over after a rebuild of another length is copied over the folder', async () => {
    expect(await codingAfter(rebuild(`${edited}//`))).toBe('br');
  });

  test('and after one of the same length', async (context) => {
    skipUnless(context, format === 'second', 'a delta in the first format is not named for its content');
    expect([edited === content, await codingAfter(rebuild(edited))]).toEqual([false, 'br']);
  });
});

test('half a copy of a delta is not sent, and the whole is once it has settled', async () => {
  const root = directoryOf();
  fs.cpSync(join(CHECKOUT, 'test/stored/deltas-2'), root, { recursive: true });
  const name = fs.readdirSync(join(root, 'assets')).find((name) => name.endsWith('.dcb'));
  const path = join(root, 'assets', name);
  const delta = fs.readFileSync(path);
  const { head } = await serveDirectory(root, { immutable: 'auto', dictionaries: true, ...TRUSTING });
  const look = async () => (await head(NEW_SCRIPT, holding(OLD_CONTENT, 'br, dcb'))).headers;
  await delay(20);
  fs.writeFileSync(path, delta.subarray(0, -10));
  expect((await look())['content-encoding']).toBe('br');
  fs.appendFileSync(path, delta.subarray(-10));
  expect(await letFilesSettle(look)).toMatchObject({
    'content-encoding': 'dcb',
    'content-length': String(delta.length),
  });
});

test('a stale delta of the first format never has a name of the second, even if precompress fails', async () => {
  const root = directoryOf();
  fs.cpSync(join(STORED_DELTAS, 'current'), root, { recursive: true });
  const [path, previous] = [join(root, NEW_SCRIPT), join(STORED_DELTAS, 'previous')];
  fs.writeFileSync(path, fs.readFileSync(path, 'utf8').replace('version 2', 'version 3'));
  vi.mocked(makeDelta).mockRejectedValueOnce(new Error('Out of memory'));
  const updating = updateDeltas(path, [join(previous, OLD_SCRIPT)], ['dcb'], Infinity, {
    written: 0,
    fresh: 0,
  });
  await expect(updating).rejects.toThrow('Out of memory');
  expect(fs.readdirSync(join(root, 'assets')).filter((name) => name.endsWith('.dcb'))).toEqual([]);
});

test.each(['a precompressed file', 'memory'])(
  'a large file that is replaced with its size and time leaves no old Brotli in %s',
  async (where) => {
    setLimits({ maxDigestedBytes: MIB });
    const content = Buffer.alloc(6 * MIB, stylesheet());
    const root = directoryOf({
      'a.csv': content,
      ...(where !== 'memory' && { 'a.csv.br': brotli(content) }),
    });
    const path = join(root, 'a.csv');
    fs.utimesSync(path, 1e9, 1e9);
    const { get, head } = await serveDirectory(root, { compress: { level: 1 } });
    await head('/a.csv', BR);
    await whenIdle();
    expect((await head('/a.csv', BR)).headers['content-length']).toBeDefined();
    // This offset lies between two samples.
    content.write('new', MIB);
    fs.writeFileSync(`${path}.new`, content);
    fs.utimesSync(`${path}.new`, 1e9, 1e9);
    fs.renameSync(`${path}.new`, path);
    expect((await get('/a.csv', BR)).body.equals(content)).toBe(true);
  },
);

test('untrusted is asked about the real name behind a link', async () => {
  const root = directoryOf({ 'uploads/x.html': '' });
  fs.symlinkSync('uploads', join(root, 'latest'));
  for (const followSymlinks of [false, true]) {
    const { get } = await serveDirectory(root, {
      followSymlinks,
      untrusted: (path) => path.startsWith('/uploads/'),
    });
    expect((await get('/latest/x.html')).headers['content-security-policy']).toContain('sandbox');
  }
});

test('a name that only looks like a short one of Windows is served', async () => {
  const { get } = await serveDirectory(directoryOf({ 'a~1/main~2.js': 'own' }));
  expect((await get('/a~1/main~2.js')).text).toBe('own');
});

test.each([
  ['cache-control', 'max-age=99', { authorization: 'Basic eDp5' }, 'private, max-age=0'],
  ['cache-control', 'private="a, immutable, b", max-age=99', {}, 'private="a, immutable, b", max-age=0'],
  ['cloudflare-cdn-cache-control', 'max-age=99', {}, 'max-age=0'],
])('the fallback page shortens an earlier %s: %s, given %j', async (name, value, request, expected) => {
  const assets = staticAssets(directoryOf({ 'index.html': 'shell' }), { fallback: 'index.html' });
  const { get } = await listen((req, res) => assets(req, res.setHeader(name, value), () => res.end()));
  expect((await get('/route', { accept: 'text/html', ...request })).headers[name]).toBe(expected);
});
