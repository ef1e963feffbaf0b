// The next request sees a change, in production too, and no disk's trouble reaches another file or mount.
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { afterEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { listen } from '../support/client.ts';
import { directoryOf, PNG, stylesheet } from '../support/files.ts';
import { pretendNetworkMounts } from '../support/mounts.ts';
import { serveDirectory } from '../support/serve-directory.ts';
import { letFilesSettle } from '../support/settling.ts';
import { ALL_STACKS } from '../support/stacks/all.ts';

afterEach(() => {
  vi.restoreAllMocks();
  vi.unstubAllEnvs();
});

const failure = (code) => Object.assign(new Error(code), { code, syscall: 'open' });

/** Makes opening the files that `isAffected` picks call `instead`, with the function that would open them. */
function onOpen(isAffected, instead) {
  const { open } = fs;
  vi.spyOn(fs, 'open').mockImplementation((path, flags, done) =>
    isAffected(path) ? instead(done, () => open(path, flags, done)) : open(path, flags, done),
  );
}

describe.each(ALL_STACKS)('$name in production', (stack) => {
  test.each(['a local disk', 'a network disk'])(
    'on %s, an upload, an edit and a deletion show at once',
    async (disk) => {
      vi.stubEnv('NODE_ENV', 'production');
      const root = directoryOf({ 'avatar.txt': 'old' });
      if (disk === 'a network disk') pretendNetworkMounts(root);
      const { get } = await listen(
        stack.app(stack.staticAssets(root, { maxAge: '1y' }), stack.reply({ body: 'miss' })),
      );
      const texts = () =>
        letFilesSettle(async () => [
          (await get('/avatar.txt?v=2')).text,
          (await get('/uploads/u1/a.txt')).text,
        ]);
      expect([await texts(), await texts()]).toEqual(Array(2).fill(['old', 'miss']));
      fs.mkdirSync(join(root, 'uploads/u1'), { recursive: true });
      for (const name of ['avatar.txt', 'uploads/u1/a.txt']) fs.writeFileSync(join(root, name), 'newer');
      expect(await texts()).toEqual(['newer', 'newer']);
      fs.rmSync(join(root, 'avatar.txt'));
      expect(await texts()).toEqual(['miss', 'newer']);
    },
  );
});

test('a cached local file and a local miss take no trip to the thread pool', async () => {
  pretendNetworkMounts();
  const { get } = await serveDirectory(directoryOf({ 'a.css': stylesheet() }));
  const statuses = () =>
    Promise.all(
      ['/a.css', '/api/users/1'].map(async (url) => (await get(url, { 'accept-encoding': 'gzip' })).status),
    );
  await letFilesSettle(statuses);
  const [stat, open] = [vi.spyOn(fs, 'stat'), vi.spyOn(fs, 'open')];
  expect([await statuses(), stat.mock.calls, open.mock.calls]).toEqual([[200, 404], [], []]);
});

test.each([
  ['is the root', '/a.txt', (base) => join(base, 'nfs')],
  ['is inside the root', '/nfs/a.txt', (base) => base],
  ['is where a symlink in the root leads', '/link/a.txt', (base) => join(base, 'site')],
])('nothing synchronous touches a network mount that %s', async (_where, url, rootIn) => {
  const base = directoryOf({ 'nfs/a.txt': stylesheet(), 'site/b.txt': '' });
  fs.symlinkSync('../nfs', join(base, 'site/link'));
  pretendNetworkMounts(join(base, 'nfs'));
  const { get } = await serveDirectory(rootIn(base), { followSymlinks: true });
  const spies = ['statSync', 'lstatSync', 'fstatSync', 'closeSync'].map((name) => vi.spyOn(fs, name));
  const statuses = [];
  for (const path of [url, url, `${url}.none`])
    statuses.push((await get(path, { 'accept-encoding': 'br' })).status);
  const touched = spies.flatMap(({ mock }) => mock.calls.map(([target]) => target));
  expect([
    statuses,
    touched.filter((target) => typeof target === 'number' || /nfs|link\//.test(target)),
  ]).toEqual([[200, 200, 404], []]);
});

test('large files on a stalled disk do not hold up another mount', async () => {
  const large = Buffer.alloc(9_000_000);
  const [stalled, healthy] = [directoryOf({ 'a.mp4': large }), directoryOf({ 'a.mp4': large })];
  const waiting = [];
  onOpen(
    (path) => path.startsWith(stalled) && waiting.length === 0,
    (_done, proceed) => waiting.push(proceed),
  );
  const slow = (await serveDirectory(stalled)).head('/a.mp4');
  await expect.poll(() => waiting).toHaveLength(1);
  expect((await (await serveDirectory(healthy)).head('/a.mp4')).status).toBe(200);
  waiting[0]();
  expect((await slow).status).toBe(200);
});

test.each([
  ['being compressed', '.css', () => ({})],
  ['whose .gz is being checked', '.gz', (name) => ({ [`${name}.gz`]: gzipSync(stylesheet()) })],
])(
  'files %s on a stalled disk take no compression slot from another mount',
  async (_what, ending, beside) => {
    const names = ['a.css', 'b.css', 'c.css', 'd.css'];
    const stalled = directoryOf(
      Object.assign({}, ...names.map((name) => ({ [name]: stylesheet(), ...beside(name) }))),
    );
    const [opened, waiting] = [new Set(), []];
    // The first `open` of a file is for its digest, and the second for the codec.
    onOpen(
      (path) => path.startsWith(stalled) && path.endsWith(ending) && opened.size === opened.add(path).size,
      (_done, proceed) => waiting.push(proceed),
    );
    const gzip = { 'accept-encoding': 'gzip' };
    const { get } = await serveDirectory(stalled);
    const slow = names.map((name) => get(`/${name}`, gzip));
    await expect.poll(() => opened.size === names.length && waiting.length >= 2).toBe(true);
    const healthy = await serveDirectory(directoryOf({ 'a.css': stylesheet() }));
    expect((await healthy.get('/a.css', gzip)).headers['content-encoding']).toBe('gzip');
    vi.restoreAllMocks();
    for (const proceed of waiting) proceed();
    expect((await Promise.all(slow)).map(({ status }) => status)).toEqual([200, 200, 200, 200]);
  },
);

test('while EMFILE hides a variant, the original varies by Accept and no cache keeps it', async () => {
  const root = directoryOf({ 'photo.jpg': PNG, 'photo.jpg.avif': 'avif', 'photo.avif': 'other' });
  onOpen(
    (path) => path.endsWith('.jpg.avif'),
    (done) => done(failure('EMFILE')),
  );
  const { get } = await serveDirectory(root, { variants: ['avif'], maxAge: '1d' });
  const { headers } = await get('/photo.jpg', { accept: 'image/avif' });
  expect(headers).toMatchObject({
    'content-type': 'image/jpeg',
    vary: 'Accept',
    'cache-control': 'public, max-age=0',
  });
  vi.restoreAllMocks();
  expect((await get('/photo.jpg', { accept: 'image/avif' })).text).toBe('avif');
});

test('`previous` serves what its manifest lists right after a deploy', async () => {
  const names = ['main-B3xKq9Zw.js', 'main-Dk7Pq2Xa.js'];
  const [older, newer] = names.map((file) =>
    directoryOf({
      [file]: '1',
      '.vite/manifest.json': JSON.stringify({ 'main.ts': { file, isEntry: true } }),
    }),
  );
  const previous = join(directoryOf({}), 'previous');
  fs.symlinkSync(older, previous);
  const { get } = await serveDirectory(directoryOf({}), { previous });
  // The second request finds the file unchanged, so the manifest stays cached.
  await letFilesSettle(() => get(`/${names[0]}`));
  const before = await get(`/${names[0]}`);
  fs.unlinkSync(previous);
  fs.symlinkSync(newer, previous);
  expect([before.status, (await get(`/${names[1]}`)).status]).toEqual([200, 200]);
});

test('`previous` serves a name without a dot that the `immutable` function picks', async () => {
  pretendNetworkMounts();
  const { get } = await serveDirectory(directoryOf({}), {
    previous: directoryOf({ 'blobs/9f8e7d6c': '1' }),
    immutable: (name) => name.startsWith('/blobs/'),
  });
  expect((await get('/blobs/9f8e7d6c')).status).toBe(200);
});

test('an unreadable variant is passed over', async () => {
  const root = directoryOf({
    'photo.jpg': PNG,
    'photo.jpg.avif': 'avif',
    'photo.avif': 'other',
    'photo.webp': 'webp',
  });
  onOpen(
    (path) => path.endsWith('.avif'),
    (done) => done(failure('EACCES')),
  );
  const { get } = await serveDirectory(root, { variants: ['avif', 'webp'] });
  const answers = [
    await get('/photo.jpg', { accept: 'image/avif' }),
    await get('/photo.jpg', { accept: 'image/avif,image/webp' }),
  ];
  expect(answers.map(({ status, headers }) => [status, headers['content-type']])).toEqual([
    [200, 'image/jpeg'],
    [200, 'image/webp'],
  ]);
});

test.each([
  ['the file', '/a.txt', 'a.txt'],
  ['an index', '/', 'index.html'],
  ["an earlier release's manifest", '/old-Bq3x9KdT.png', 'manifest.json'],
])('EMFILE for %s is an error and no miss, and passes', async (_what, url, name) => {
  const previous = directoryOf({
    '.vite/manifest.json': JSON.stringify({ 'old.png': { file: 'old-Bq3x9KdT.png', src: 'old.png' } }),
    'old-Bq3x9KdT.png': PNG,
  });
  const { get } = await serveDirectory(directoryOf({ 'a.txt': 'a', 'index.html': 'a' }), {
    previous,
    revalidate: 60_000,
  });
  onOpen(
    (path) => path.endsWith(name),
    (done) => done(failure('EMFILE')),
  );
  const during = await get(url);
  vi.restoreAllMocks();
  expect([during.status, (await get(url)).status]).toEqual([500, 200]);
});

test("a root is resolved without a final slash, which pkg's virtual file system refuses", async () => {
  const { realpath } = fs.promises;
  vi.spyOn(fs.promises, 'realpath').mockImplementation((path) =>
    path.endsWith('/') ? Promise.reject(failure('ENOENT')) : realpath(path),
  );
  syncBuiltinESMExports();
  onTestFinished(() => vi.restoreAllMocks() && syncBuiltinESMExports());
  const { get } = await serveDirectory(directoryOf({ 'a.txt': 'a' }));
  expect([(await get('/a.txt')).text, fs.promises.realpath.mock.calls.length > 0]).toEqual(['a', true]);
});
