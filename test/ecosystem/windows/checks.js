// A short set for Node on Windows, run from the build: node test/ecosystem/windows/checks.js. It needs only Node's own runner.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { createServer, get } from 'node:http';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { test } from 'node:test';
import { fileURLToPath } from 'node:url';
import zlib from 'node:zlib';
import { staticAssets } from '../../../dist/http.js';

const CLI = fileURLToPath(new URL('../../../dist/cli.js', import.meta.url));
const CSS = 'a { color: teal }\r\n'.repeat(500);

function directoryOf(context, files) {
  const root = fs.mkdtempSync(join(tmpdir(), 'mimewise-'));
  context.after(() => fs.rmSync(root, { recursive: true, force: true, maxRetries: 5 }));
  for (const [name, content] of Object.entries(files)) {
    fs.mkdirSync(dirname(join(root, name)), { recursive: true });
    fs.writeFileSync(join(root, name), content);
  }
  return root;
}

async function serve(context, root, options) {
  const assets = staticAssets(root, options);
  const server = createServer((req, res) =>
    assets(req, res, (error) => res.writeHead(error ? 500 : 404).end()),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  context.after(() => server.close());
  const { port } = server.address();
  return async (path, headers) =>
    (await once(get({ host: '127.0.0.1', port, path, headers, agent: false }), 'response'))[0];
}

/** Through a file, since Wine has no pipes to a child. */
function outputOf(root, program, ...args) {
  const path = join(root, '.output');
  const fd = fs.openSync(path, 'w');
  const { status } = spawnSync(program, args, {
    cwd: root,
    stdio: ['ignore', fd, fd],
    windowsVerbatimArguments: program === 'cmd.exe',
  });
  fs.closeSync(fd);
  const output = fs.readFileSync(path, 'utf8');
  assert.equal(status, 0, output);
  return output;
}

const shortNameOf = (root, name) =>
  outputOf(root, 'cmd.exe', '/c', 'dir /x /a')
    .split(/\r?\n/)
    .find((line) => line.endsWith(` ${name}`))
    .match(/\S*~\S*/)[0];

test('this is Windows', () => assert.equal(process.platform, 'win32'));

test('files, indexes, ranges and validators', async (context) => {
  const open = await serve(context, directoryOf(context, { 'd/a é.css': CSS, 'd/index.html': 'home' }));
  const css = await open('/d/a%20%C3%A9.css', { 'accept-encoding': 'br' });
  assert.equal(String(zlib.brotliDecompressSync(await buffer(css))), CSS);
  assert.equal(css.headers['content-type'], 'text/css; charset=utf-8');
  const again = await open('/d/a%20%C3%A9.css', {
    'accept-encoding': 'br',
    'if-none-match': css.headers.etag,
  });
  assert.equal(again.resume().statusCode, 304);
  assert.equal(String(await buffer(await open('/d/', { range: 'bytes=1-2' }))), 'om');
  assert.equal((await open('/d')).resume().headers.location, '/d/');
});

test('no other spelling leads to a hidden file, out of the root, or out of the sandbox', async (context) => {
  const base = directoryOf(context, {
    'secret.txt': '',
    'site/.env': '',
    'site/.git/config': '',
    'site/a.txt': '',
    'site/User uploads/x.html': '',
  });
  const root = join(base, 'site');
  const [env, git, uploads] = ['.env', '.git', 'User uploads'].map((name) => shortNameOf(root, name));
  assert.ok(env.includes('~') && fs.existsSync(join(root, env)), `${env} is no short name of .env`);
  const refused = [
    '/.env',
    `/${env}`,
    `/${env.toLowerCase()}`,
    `/${git}/config`,
    `/${uploads}/x.html`,
    '/..%5csecret.txt',
    '/a.txt::$DATA',
    '/a.txt.',
    '/a.txt%20',
    '/nul',
    '/C:/Windows/win.ini',
  ];
  for (const followSymlinks of [false, true]) {
    const open = await serve(context, root, {
      followSymlinks,
      untrusted: (path) => path.startsWith('/User uploads/'),
    });
    for (const path of refused) assert.deepEqual([path, (await open(path)).resume().statusCode], [path, 404]);
    assert.match(
      (await open('/USER%20UPLOADS/x.html')).resume().headers['content-security-policy'] ?? '',
      /sandbox/,
    );
  }
});

test('precompress writes compressed copies that are served, and replaces stale ones', async (context) => {
  const root = directoryOf(context, { 'd/a.css': CSS, 'd/a.css.gz': 'stale' });
  assert.match(
    outputOf(root, process.execPath, CLI, 'precompress', '.', '--encodings', 'br,gzip'),
    /2 written/,
  );
  assert.match(
    outputOf(root, process.execPath, CLI, 'precompress', root, '--encodings', 'br,gzip'),
    /2 fresh/,
  );
  const open = await serve(context, root, { compress: false });
  assert.deepEqual(
    await buffer(await open('/d/a.css', { 'accept-encoding': 'gzip' })),
    fs.readFileSync(join(root, 'd/a.css.gz')),
  );
});

test('a type file as Notepad saves it', (context) => {
  const root = directoryOf(context, {
    'conf/mime.types': Buffer.from('\ufeffapplication/x-acme acme\r\n', 'utf16le'),
  });
  const output = outputOf(root, process.execPath, CLI, '--types', 'conf\\mime.types', 'C:\\Files\\a.ACME');
  assert.equal(output.trim(), 'application/x-acme');
});

test('a download survives a replacement, and is cut by a copy in place', async (context) => {
  const [old, fresh] = ['a', 'b'].map((fill) => Buffer.alloc(30 << 20, fill));
  const root = directoryOf(context, { 'a.bin': old, 'next.bin': fresh });
  const [open, path] = [await serve(context, root), join(root, 'a.bin')];
  const replaced = await open('/a.bin');
  // Windows lets an open file be moved away, but not be renamed over.
  fs.renameSync(path, join(root, 'old.bin'));
  fs.renameSync(join(root, 'next.bin'), path);
  assert.ok((await buffer(replaced)).equals(old));
  assert.ok((await buffer(await open('/a.bin'))).equals(fresh));
  const overwritten = await open('/a.bin');
  fs.writeFileSync(path, old);
  await assert.rejects(buffer(overwritten));
});
