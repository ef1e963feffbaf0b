// The root and a file's version hold even if the disk changes between two system calls.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { join } from 'node:path';
import { afterEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { directoryOf } from '../support/files.ts';
import { serveDirectory } from '../support/serve-directory.ts';

// Windows finds a file under its 8.3 name, but does not list that name. Here a hidden symlink plays that part.
vi.mock('node:fs/promises', async (original) => {
  const real = await original();
  const readdir = async (path) => (await real.readdir(path)).filter((name) => !name.includes('~1'));
  return { ...real, readdir };
});

afterEach(() => {
  vi.restoreAllMocks();
  vi.useRealTimers();
});

/** Removes a file and calls `replace` after the file was checked, just before it is opened. */
function swapBeforeOpen(path, replace) {
  const { open } = fs;
  const swap = vi.fn(replace);
  vi.spyOn(fs, 'open').mockImplementation((opened, ...rest) => {
    if (opened === path && swap.mock.calls.length === 0) {
      fs.rmSync(path);
      swap();
    }
    open(opened, ...rest);
  });
  return swap;
}

test('a file that becomes a symlink out of the root just before it is opened is not sent', async () => {
  const base = directoryOf({ 'secret.txt': 'secret', 'site/a.txt': 'public' });
  const path = join(base, 'site/a.txt');
  const swap = swapBeforeOpen(path, () => fs.symlinkSync('../secret.txt', path));
  const { status, text } = await (await serveDirectory(join(base, 'site'))).get('/a.txt');
  expect([swap.mock.calls.length, status, text]).toEqual([1, 404, '']);
});

test('a file that becomes a FIFO just before it is opened blocks no thread', async () => {
  const root = directoryOf({ 'a.txt': 'public' });
  const path = join(root, 'a.txt');
  const swap = swapBeforeOpen(path, () => execFileSync('mkfifo', [path]));
  // If the test fails, a writer frees the thread so that the process can end.
  onTestFinished(() => fs.closeSync(fs.openSync(path, 'r+')));
  const { status } = await (await serveDirectory(root)).get('/a.txt');
  expect([swap.mock.calls.length, status]).toEqual([1, 404]);
});

test('a short name of Windows does not reach a dotfile or a dot folder', async () => {
  const root = directoryOf({ '.env': 'secret', '.git/config': 'secret', 'own~2.txt': 'public' });
  fs.symlinkSync('.env', join(root, 'ENV~1'));
  fs.symlinkSync('.git', join(root, 'GIT~1'));
  const { get } = await serveDirectory(root);
  const responses = await Promise.all(['/ENV~1', '/GIT~1/config', '/own~2.txt'].map((url) => get(url)));
  expect(responses.map(({ status }) => status)).toEqual([404, 404, 200]);
});

test('dot segments stay inside the root when dotfiles and symlinks are both allowed', async () => {
  const base = directoryOf({ 'secret.txt': 'secret', 'site/d/a.txt': 'public' });
  const options = { dotfiles: 'allow', followSymlinks: true, fallthrough: false };
  const { get } = await serveDirectory(join(base, 'site'), options);
  for (const url of ['/../secret.txt', '/%2e%2e/secret.txt', '/d/.%2E/../secret.txt', '/./d/a.txt'])
    expect([url, (await get(url)).status]).toEqual([url, 403]);
});

describe.each([
  ['whole seconds', 1_700_000_000_000, 1500],
  ['a few milliseconds', 1_700_000_000_123, 10],
])('where file times advance by %s', (_tick, time, elapsed) => {
  /** A root whose file keeps its times through every write, as within one tick of the file system's clock. */
  function rootWithinTick() {
    const { stat, fstatSync } = fs;
    const stopped = (stats) => stats && Object.assign(stats, { mtimeMs: time, ctimeMs: time });
    vi.useFakeTimers({ toFake: ['Date'], now: time + elapsed });
    vi.spyOn(fs, 'fstatSync').mockImplementation((fd) => stopped(fstatSync(fd)));
    vi.spyOn(fs, 'stat').mockImplementation((path, done) =>
      stat(path, (error, stats) => done(error, stopped(stats))),
    );
    return directoryOf({ 'a.txt': 'old' });
  }

  test('a second write within the tick reaches the next request', async () => {
    const root = rootWithinTick();
    const { get } = await serveDirectory(root, { revalidate: 0 });
    const first = await get('/a.txt');
    fs.writeFileSync(join(root, 'a.txt'), 'new');
    const second = await get('/a.txt', { 'if-none-match': first.headers.etag });
    expect([first.text, second.status, second.text]).toEqual(['old', 200, 'new']);
  });

  test('new bytes never go out under the ETag of the old ones', async () => {
    const root = rootWithinTick();
    // `setHeaders` runs after the file was digested and before its body is read.
    const setHeaders = (_res, path) => fs.writeFileSync(path, 'new');
    const { text, headers } = await (await serveDirectory(root, { setHeaders })).get('/a.txt');
    const replica = await (await serveDirectory(root)).get('/a.txt');
    expect([text, headers.etag]).toEqual(['new', replica.headers.etag]);
  });
});

test('a file that is rewritten while it is digested gets the ETag of its new content', async () => {
  const root = directoryOf({ 'a.txt': 'old' });
  const { head } = await serveDirectory(root);
  const { read } = fs;
  vi.spyOn(fs, 'read').mockImplementationOnce((...args) => {
    const done = args.pop();
    read(...args, (error, count) => {
      fs.writeFileSync(join(root, 'a.txt'), 'newer');
      done(error, count);
    });
  });
  const { headers } = await head('/a.txt');
  const replica = await (await serveDirectory(root)).get('/a.txt');
  expect([headers['content-length'], headers.etag]).toEqual(['5', replica.headers.etag]);
});
