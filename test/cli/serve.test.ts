import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { symlinkSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { setTimeout as delay } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { expect, onTestFinished, test } from 'vitest';
import { clientFor, listen } from '../support/client.ts';
import { directoryOf, stylesheet } from '../support/files.ts';
import { needScript } from '../support/outside.ts';
import { CLI, mimewise, startServer } from '../support/processes.ts';
import { holding, NEW_SCRIPT, OLD_CONTENT, STORED_DELTAS } from '../support/stored-deltas.ts';

const root = directoryOf({
  'index.html': 'home',
  'about.html': 'about',
  '404.html': 'not found',
  'a.css': stylesheet(),
  'assets/app-5f3a9c1e.js': '1',
  'big.bin': Buffer.alloc(6 << 20),
});

test('serve uses 404.html, and takes its flags', async () => {
  const { get } = await startServer([
    CLI,
    'serve',
    root,
    '--clean-urls',
    '--max-age',
    '60',
    '--immutable',
    '--cors',
  ]);
  const open = { 'access-control-allow-origin': '*' };
  expect(await get('/about')).toMatchObject({
    text: 'about',
    headers: { ...open, 'cache-control': 'public, max-age=60' },
  });
  expect((await get('/assets/app-5f3a9c1e.js')).headers['cache-control']).toMatch(/31536000, immutable/);
  expect(await get('/gone', { accept: 'text/html' })).toMatchObject({
    status: 404,
    text: 'not found',
    headers: open,
  });
  expect(await get('/a.css', {}, 'OPTIONS')).toMatchObject({ status: 204, headers: open });
});

test('serve --dictionaries sends deltas', async () => {
  const { get } = await startServer([CLI, 'serve', join(STORED_DELTAS, 'current'), '--dictionaries'], {
    stdio: 'pipe',
  });
  expect((await get(NEW_SCRIPT, holding(OLD_CONTENT))).headers['content-encoding']).toMatch(/^dc[bz]$/);
});

test('serve follows a symlink out of the directory only with --follow-symlinks', async () => {
  const linked = directoryOf({ 'index.html': 'home' });
  symlinkSync(join(root, 'about.html'), join(linked, 'about.html'));
  const strict = await startServer([CLI, 'serve', linked], { stdio: 'pipe' });
  const warning = once(strict.child.stderr, 'data');
  expect((await strict.get('/about.html')).status).toBe(404);
  expect(String(await warning)).toContain('--follow-symlinks');
  const { get } = await startServer([CLI, 'serve', linked, '--follow-symlinks']);
  expect(await get('/about.html')).toMatchObject({ status: 200, text: 'about' });
});

test('serve says what is wrong', async () => {
  const { port } = await listen(() => {});
  expect(mimewise(['serve', root, '--port', String(port)])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining(`port ${port} is already in use`),
  });
  expect(mimewise(['serve', root, '--max-age', 'soon'])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('--max-age soon'),
  });
  const { child } = await startServer([CLI, 'serve', directoryOf()], { stdio: 'pipe' });
  expect(String(await once(child.stderr, 'data'))).toContain('has no index.html');
});

test('serve warns at the start if --fallback was given the folder', async () => {
  const cwd = directoryOf({ 'public/index.html': 'home' });
  const { child } = await startServer([CLI, 'serve', '--fallback', 'public'], { cwd, stdio: 'pipe' });
  expect(String(await once(child.stderr, 'data'))).toMatch(
    /^mimewise: warning: .*no such page.*\nDid you mean: mimewise serve public --fallback index.html\n$/,
  );
});

test('serve takes a parent of the current folder', async () => {
  const cwd = join(directoryOf({ 'index.html': 'home', 'sub/a.txt': '' }), 'sub');
  const { get } = await startServer([CLI, 'serve', '..'], { cwd });
  expect((await get('/')).text).toBe('home');
});

test('serve does not miss a 404.html that nobody asked for', async () => {
  const { child, get } = await startServer([CLI, 'serve', directoryOf({ 'index.html': '' })], {
    stdio: 'pipe',
  });
  const complaints = child.stderr.toArray();
  expect((await get('/gone', { accept: 'text/html' })).status).toBe(404);
  child.kill();
  expect((await complaints).join('')).toBe('');
});

test('on SIGTERM, serve lets a download from memory finish', async () => {
  const content = Buffer.alloc(4 << 20);
  const { child, open } = await startServer([CLI, 'serve', directoryOf({ 'a.bin': content })]);
  const res = await open('/a.bin');
  child.kill();
  await delay(300);
  expect((await buffer(res)).length).toBe(content.length);
});

test('serve outlives cancelled downloads', async () => {
  const { get, port } = await startServer([CLI, 'serve', root]);
  for (let n = 0; n < 40; n++) {
    const socket = connect(port, '127.0.0.1').on('error', () => {});
    socket.write('GET /big.bin HTTP/1.1\r\nHost: a\r\n\r\n');
    await delay(n % 8);
    socket.destroy();
  }
  expect((await get('/big.bin')).raw.length).toBe(6 << 20);
});

test.for(['', '--quiet'])(
  'on a terminal, serve %s logs requests as text unless it is quiet',
  async (flags, context) => {
    // Otherwise the terminal itself drops, at Ctrl-C, what it has yet to show.
    const command = `stty noflsh; exec ${process.execPath} ${CLI} serve ${root} --port 0 ${flags}`;
    const terminal = spawn(needScript(context), ['-qefc', command, '/dev/null']);
    onTestFinished(() => terminal.kill());
    let screen = '';
    terminal.stdout.on('data', (text) => {
      screen += text;
    });
    await expect.poll(() => screen).toMatch(/:\d+\//);
    const { get } = clientFor(Number(/:(\d+)\//.exec(screen)[1]));
    const { length } = (await get('/a.css', { 'accept-encoding': 'br' })).raw;
    await get('/%1b[2J%0a');
    terminal.stdin.write('\x03');
    await once(terminal, 'close');
    const lines = [
      `200 GET /a.css text/css br ${length.toLocaleString('en')} B, ${(20_000 - length).toLocaleString('en')} B saved`,
      expect.stringMatching(/^404 GET \/%1b\[2J%0a text\/plain identity/),
    ];
    expect(screen.match(/\d{3} GET [^\r]*/g)).toEqual(flags.length > 0 ? null : lines);
  },
);

test('serve takes earlier releases, variants, encoded files and headers', async () => {
  const site = directoryOf({
    'index.html': 'home',
    'index.md': 'markdown',
    'game.wasm.gz': gzipSync('wasm'),
  });
  const flags = ['--previous', root, '--variants', 'avif, md', '--pre-encoded'];
  const headers = [
    'Link: <a>',
    'Link: <b>',
    'Cache-Control:max-age=9',
    'CDN-Cache-Control: max-age=9',
  ].flatMap((line) => ['--header', line]);
  const { get } = await startServer([CLI, 'serve', site, ...flags, ...headers]);
  expect((await get('/assets/app-5f3a9c1e.js')).text).toBe('1');
  expect((await get('/', { accept: 'text/markdown' })).text).toBe('markdown');
  expect(await get('/game.wasm')).toMatchObject({
    text: 'wasm',
    headers: { link: '<a>, <b>', 'cache-control': 'max-age=9' },
  });
  expect(Object.keys((await get('/gone.js')).headers).join()).not.toContain('cache-control');
});

test.each([
  ['--header', 'no colon', 'invalid --header'],
  ['--header', 'A: b\r\nC: d', 'invalid --header'],
  ['--header', 'Content-Length: 1', 'each response has its own'],
  ['--variants', 'svg', "'svg' is image/svg+xml"],
])('serve refuses %s %j', (flag, value, message) => {
  expect(mimewise(['serve', root, flag, value])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining(message),
  });
});
