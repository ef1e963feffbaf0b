import { execFile, execFileSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import zlib from 'node:zlib';
import { createRegistry } from '@mimewise/core';
import { createRemoteLookup } from '@mimewise/core/remote';
import { staticAssets } from '@mimewise/http';
import { describe, expect, test } from 'vitest';
import { CODINGS, listen } from '../support/client.ts';
import { CHECKOUT, directoryOf, PNG, stylesheet } from '../support/files.ts';
import { CLI, mimewise, startServer } from '../support/processes.ts';

const CSS = stylesheet();
const serveDirectory = (root, onRequest = () => {}) => {
  const assets = staticAssets(root);
  return listen((req, res) => onRequest(req, res) ?? assets(req, res, () => res.writeHead(404).end()));
};

test.each([
  [['a.css', 'PNG'], 0, 'text/css\nimage/png\n'],
  [['a.unheardof'], 1, ''],
  [['a.unheardof', 'a.css'], 1, '\ntext/css\n'],
  [['--reverse', 'audio/mpeg'], 0, 'mp3\n'],
  [['--json', 'a.css', 'b'], 1, `${JSON.stringify({ 'a.css': 'text/css', b: null }, null, 2)}\n`],
  [['--version'], 0, `${JSON.parse(fs.readFileSync(join(CHECKOUT, 'package.json'))).version}\n`],
  [['--help'], 0, expect.stringContaining('mimewise precompress <dir>')],
  [['explain', 'a.mp4'], 0, expect.stringMatching(/1\. video\/mp4[\s\S]*top-level type/)],
  [['info', 'image/jpg'], 0, expect.stringMatching(/useInstead +image\/jpeg/)],
  [['serve', 'no-such-directory'], 1, ''],
  ...[
    ['--nope'],
    ['info'],
    ['a.css', '--port', '1'],
    ['serve', '--port', 'x'],
    ['serve', 'a', 'b'],
    ['export', '--format', 'ini'],
    ['export', '--format', 'shards'],
    ['precompress', '.', '--encodings', 'lzma'],
    ['--types', 'no-such-file', 'a'],
  ].map((args) => [args, 2, '']),
])('mimewise %j exits %i', (args, status, stdout) => {
  const result = mimewise(args, { cwd: directoryOf() });
  expect(result).toMatchObject({ status, stdout });
  expect(result.stderr).toMatch(status === 0 ? /^$/ : /^mimewise: /);
});

test('detect reads files and standard input, and --types applies', () => {
  const cwd = directoryOf({
    'a.txt': PNG,
    'b.css': 'a{}',
    'c.mine': 'words',
    'd.mine': PNG,
    types: 'text/x-mine mine',
  });
  const result = mimewise(['--types', 'types', 'detect', 'a.txt', 'b.css', 'c.mine', 'd.mine', 'gone', '-'], {
    cwd,
    input: '%PDF-1.4',
  });
  expect(result).toMatchObject({
    status: 1,
    stdout: 'image/png\ntext/css\ntext/x-mine\nimage/png\n\napplication/pdf\n',
    stderr: expect.stringContaining('gone'),
  });
});

test.each(['SIGINT', 'SIGTERM'])(
  'serve answers on loopback, and on %s finishes its download and exits',
  async (signal) => {
    const { get, open, child } = await startServer([
      CLI,
      'serve',
      directoryOf({ 'a.css': CSS, 'big.bin': Buffer.alloc(20 << 20) }),
    ]);
    expect(await get('/a.css', { 'accept-encoding': 'br' })).toMatchObject({
      text: CSS,
      headers: { 'content-encoding': 'br' },
    });
    expect((await get('/missing')).status).toBe(404);
    const download = await open('/big.bin');
    child.kill(signal);
    const [, [status]] = await Promise.all([once(download.resume(), 'end'), once(child, 'exit')]);
    expect(status).toBe(0);
  },
);

test('precompress writes compressed copies, skips fresh ones and replaces stale ones', () => {
  const root = directoryOf({
    'd/a.css': CSS,
    'tiny.css': 'a',
    'a.png': PNG,
    '.hidden.css': CSS,
    'a.tar': CSS,
    'a.tar.gz': 'a download',
  });
  const run = () => JSON.parse(mimewise(['precompress', root, '--json']).stdout);
  const precompressed = join(root, 'd/a.css.br');
  expect(run()).toMatchObject({
    files: 2,
    written: CODINGS.length,
    noSmaller: CODINGS.length,
    bytesSaved: { br: CSS.length - zlib.brotliCompressSync(CSS).length },
  });
  expect(fs.readdirSync(root, { recursive: true })).toHaveLength(7 + CODINGS.length);
  const { ino } = fs.statSync(precompressed);
  expect([run().fresh, fs.statSync(precompressed).ino]).toEqual([CODINGS.length, ino]);
  fs.writeFileSync(join(root, 'd/a.css'), `${CSS}!`);
  fs.utimesSync(join(root, 'd/a.css'), 1, 1);
  expect(mimewise(['precompress', root, '--encodings', 'br'])).toMatchObject({
    stderr: '',
    stdout: expect.stringMatching(/1 written.*\nbr: [\d,]+ bytes saved/),
  });
  expect([
    String(zlib.brotliDecompressSync(fs.readFileSync(precompressed))),
    fs.readFileSync(join(root, 'a.tar.gz'), 'utf8'),
  ]).toEqual([`${CSS}!`, 'a download']);
});

test('precompress leaves only copies that the server sends', async () => {
  const large = Buffer.alloc(33 << 20, 'a');
  const root = directoryOf({
    'future.txt': large,
    'tiny.txt': 'a',
    'tiny.txt.gz': zlib.gzipSync('old'),
    'a.css': CSS,
  });
  fs.writeFileSync(
    join(root, 'a.css.gz'),
    Buffer.concat([zlib.gzipSync(CSS.slice(0, 99)), zlib.gzipSync(CSS.slice(99))]),
  );
  fs.utimesSync(join(root, 'future.txt'), 4e9, 4e9);
  mimewise(['precompress', root, '--encodings', 'gzip']);
  const assets = staticAssets(root, { compress: false });
  const { get } = await listen((req, res) => assets(req, res));
  for (const name of ['/future.txt', '/a.css'])
    expect((await get(name, { 'accept-encoding': 'gzip' })).raw).toEqual(
      fs.readFileSync(join(root, `${name}.gz`)),
    );
  expect(fs.existsSync(join(root, 'tiny.txt.gz'))).toBe(false);
});

test('export writes through a link, a link to no file yet, and a FIFO', async () => {
  const cwd = directoryOf({ real: 'old' });
  fs.symlinkSync('real', join(cwd, 'link'));
  fs.symlinkSync('later', join(cwd, 'dangling'));
  execFileSync('mkfifo', [join(cwd, 'fifo')]);
  const exportTo = (out) =>
    promisify(execFile)(process.execPath, [CLI, 'export', '--format', 'apache', '--out', out], { cwd });
  const [piped] = await Promise.all([
    fs.promises.readFile(join(cwd, 'fifo'), 'utf8'),
    ...['link', 'dangling', 'fifo'].map(exportTo),
  ]);
  expect(piped).toContain('text/css\tcss');
  expect(['real', 'later'].map((name) => fs.readFileSync(join(cwd, name), 'utf8'))).toEqual([piped, piped]);
  expect(['link', 'dangling', 'fifo'].map((name) => fs.lstatSync(join(cwd, name)).isFile())).toEqual([
    false,
    false,
    false,
  ]);
});

test.each(['json', 'apache', 'nginx'])('an export as %s loads back', (format) => {
  const [original, copy] = [
    createRegistry(),
    createRegistry({ empty: true }).load(mimewise(['export', '--format', format]).stdout),
  ];
  const all = original.findExtensions('*');
  expect(all.map(copy.lookup)).toEqual(all.map(original.lookup));
});

describe('remote lookup', () => {
  test('answers as the exported registry does, and fetches each shard once', async () => {
    const cwd = directoryOf({
      globs2: '50:text/x-literate:*.coffee.md\n50:text/x-cpp:*.C:cs\n50:text/x-lower:*.h:cs\n',
    });
    expect(
      mimewise(['export', '--format', 'shards', '--out', 'shards', '--types', 'globs2'], { cwd }).status,
    ).toBe(0);
    const registry = createRegistry().load(fs.readFileSync(join(cwd, 'globs2')));
    const requests = [];
    const remote = createRemoteLookup(
      `${(await serveDirectory(cwd, (req) => void requests.push(req.url))).url}/shards`,
    );
    const names = [
      'a.MP4',
      'mp4',
      'a.coffee.md',
      'a.md',
      'a.C',
      'a.c',
      'a.h',
      'a.H',
      'a.unheardof',
      'b.unheardof',
      'dir/txt',
      '../..',
      'a.__proto__',
      null,
    ];
    expect(await Promise.all(names.map(remote.lookupAll))).toEqual(names.map(registry.lookupAll));
    const types = ['Image/SVG+XML; a=b', 'image/jpg', 'a/b', '../a', null];
    expect(await Promise.all(types.map(remote.extensions))).toEqual(types.map(registry.extensions));
    expect([requests.length, new Set(requests).size]).toEqual([9, 9]);
  });

  test('a failure rejects, and is not remembered', async () => {
    const failures = [
      (res) => res.destroy(),
      (res) => res.writeHead(503).end(),
      (res) => res.end('<html>'),
      (res) => res.end('{"version":2}'),
    ];
    const { url } = await serveDirectory(join(CHECKOUT, 'test/stored/shards-1'), (_req, res) =>
      failures.shift()?.(res),
    );
    const { lookupAll } = createRemoteLookup(new URL(url));
    for (const message of ['fetch failed', 'status 503', 'not JSON', 'shard format 1'])
      await expect(lookupAll('mp4')).rejects.toThrow(message);
    expect(await lookupAll('mp4')).toEqual(['video/mp4', 'application/mp4']);
  });
});

// These files stand for what users have stored. They are never regenerated; a new format adds new ones.
test('stored exports still open whole', async () => {
  const stored = join(CHECKOUT, 'test/stored');
  const text = fs.readFileSync(join(stored, 'registry-1.json'), 'utf8');
  const registry = createRegistry({ empty: true }).load(text);
  expect([registry.toJSON(), registry.lookupAll('mp4'), registry.lookup('a.C')]).toEqual([
    JSON.parse(text),
    ['video/mp4', 'application/mp4'],
    'text/x-cpp',
  ]);
  expect(
    await createRemoteLookup((await serveDirectory(join(stored, 'shards-1'))).url).extensions('video/mp4'),
  ).toEqual(['mp4', 'mp4v', 'mpg4']);
});
