// staticAssets and the disk: what it may reach, what it notices, and what it holds.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import zlib from 'node:zlib';
import koaMount from 'koa-mount';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { CODECS } from '../../packages/http/src/codings/codecs.ts';
import { whenIdle } from '../../packages/http/src/codings/queues/background.ts';
import { listen } from '../support/client.ts';
import { descriptorsIn } from '../support/descriptors.ts';
import { directoryOf, stylesheet } from '../support/files.ts';
import { setLimits } from '../support/limits.ts';
import { needProc } from '../support/outside.ts';
import { STACKS } from '../support/stacks/node.ts';
import { buffer } from '../support/streams.ts';

const CSS = stylesheet();
const BR = { 'accept-encoding': 'br' };
// This is more than the sockets' buffers hold, so that a download stalls until it is read.
const LARGE = Buffer.alloc(12 << 20, 'a');

function spyOnBrotli() {
  const spy = vi.spyOn(CODECS.br, 'compressor');
  onTestFinished(() => spy.mockRestore());
  return () => spy.mock.calls.flat();
}

describe.each(STACKS)('$name', (stack) => {
  const serve = (root, options) => listen(stack.app(stack.staticAssets(root, options)));

  test.each([[{}], [{ cache: { maxFileBytes: 0 } }], [{ dotfiles: 'allow', extensions: ['txt'] }]])(
    'nothing outside the root is served: %j',
    async (options) => {
      const base = directoryOf({
        'secret.txt': 'secret',
        'site-private/index.html': 'secret',
        'site/d/a.css': CSS,
        'outside.br': zlib.brotliCompressSync('secret'),
      });
      for (const [target, link] of [
        ['secret.txt', 'link.txt'],
        ['site-private', 'dir'],
        ['outside.br', 'd/a.css.br'],
        ['secret.txt', 'index.html'],
        ['site/loop', 'loop'],
      ]) {
        fs.symlinkSync(join(base, target), join(base, 'site', link));
      }
      const { get } = await serve(join(base, 'site'), { ...options, fallthrough: false });
      for (const url of [
        '/../secret.txt',
        '/%2e%2e/secret.txt',
        '/d/.%2E/..%2fsecret.txt',
        '/..%5csecret.txt',
        '/..\\secret.txt',
        '/%252e%252e/secret.txt',
        '/%c0%ae%c0%ae/secret.txt',
        '/d/a.css%00',
        '/d%2fa.css',
        '/../site-private/',
        `/${base}/secret.txt`,
        '/link.txt',
        '/link',
        '/dir',
        '/dir/',
        '/dir/index.html',
        '/',
        '/loop',
        '/%',
        `/${'a'.repeat(5000)}`,
        '/d/a.css/',
      ]) {
        const { status, text } = await get(url);
        expect([url, [400, 403, 404].includes(status), text]).toEqual([url, true, 'handled']);
      }
      expect((await get('/d/a.css', BR)).text).toBe(CSS);
    },
  );

  test('links inside the root are followed, and others by option', async () => {
    const base = directoryOf({ 'out.txt': 'out', 'site/in.txt': 'in' });
    for (const target of ['../out.txt', 'in.txt'])
      fs.symlinkSync(target, join(base, 'site', `${target.length}.txt`));
    expect((await (await serve(join(base, 'site'))).get('/6.txt')).text).toBe('in');
    expect((await (await serve(join(base, 'site'), { followSymlinks: true })).get('/10.txt')).text).toBe(
      'out',
    );
  });

  test('dotfiles are hidden, but /.well-known/ is served', async () => {
    const root = directoryOf({
      '.env': '',
      '.git/config': '',
      '.well-known/.key': '',
      'd/.well-known/a': '',
      '.well-known/apple-app-site-association': '{}',
    });
    for (const [dotfiles, status] of [
      [undefined, 404],
      ['deny', 403],
      ['allow', 200],
    ]) {
      const { get } = await serve(root, { dotfiles, fallthrough: false });
      for (const url of ['/.env', '/%2eenv', '/.git/config', '/.well-known/.key', '/d/.well-known/a'])
        expect((await get(url)).status).toBe(status);
      expect((await get('/.well-known/apple-app-site-association')).headers['content-type']).toBe(
        'application/json; charset=utf-8',
      );
    }
  });

  test('the directory redirect stays on this host and keeps its mount and query', async () => {
    const assets = stack.staticAssets(
      directoryOf({ 'index.html': '', 'example.org/index.html': '', 'a b/index.html': '' }),
    );
    const mounted = stack.kind === 'koa' ? koaMount('/static', assets) : stack.mount('/static', assets);
    const { get } = await listen(stack.app(mounted, assets));
    for (const [url, location] of [
      ['//example.org', '/example.org/'],
      ['///example.org?a=<b>', '/example.org/?a=%3Cb%3E'],
      ['/static/a%20b', '/static/a%20b/'],
      ['/static', '/static/'],
      ['http://elsewhere.test/example.org', '/example.org/'],
    ]) {
      expect(await get(url)).toMatchObject({ status: 301, headers: { location } });
    }
  });

  test('names with spaces, #, % and accents work', async () => {
    const names = ['a b.txt', '#1.txt', '100%.txt', '%41.txt', 'café.txt', '日本語.txt', 'a+b?.txt'];
    const { get } = await serve(directoryOf(Object.fromEntries(names.map((name) => [name, name]))));
    for (const name of names) expect((await get(`/${encodeURIComponent(name)}?v=1`)).text).toBe(name);
  });

  test('a FIFO or a device does not hang it', async () => {
    const root = directoryOf({ 'a.css': CSS });
    execFileSync('mkfifo', [join(root, 'pipe.txt'), join(root, 'a.css.br')]);
    fs.symlinkSync('/dev/zero', join(root, 'zero.txt'));
    const { get } = await serve(root, { followSymlinks: true });
    expect([
      (await get('/pipe.txt')).status,
      (await get('/zero.txt')).status,
      (await get('/a.css', BR)).text,
    ]).toEqual([404, 404, CSS]);
  });

  test('a missing root is reported', () => {
    const root = directoryOf({ file: '' });
    expect(() => stack.staticAssets(join(root, 'dist'))).toThrow(`the root ${root}/dist does not exist`);
    expect(() => stack.staticAssets(join(root, 'file'))).toThrow('is not a directory');
  });

  test('an edit, a replacement, a deletion and a swapped root are noticed', async () => {
    const base = directoryOf({ 'one/a.css': CSS, 'two/a.css': 'two' });
    const [root, path] = [join(base, 'current'), join(base, 'one/a.css')];
    fs.symlinkSync('one', root);
    fs.utimesSync(path, 9, 9);
    await delay(30);
    const { get } = await serve(root);
    const tags = new Set([(await get('/a.css', BR)).headers.etag]);
    for (const mark of ['x', 'y', 'z']) {
      fs.writeFileSync(path, CSS.replace('.', mark));
      fs.utimesSync(path, 9, 9);
      const { text, headers } = await get('/a.css', BR);
      expect(text[0]).toBe(mark);
      tags.add(headers.etag);
    }
    expect(tags.size).toBe(4);
    fs.rmSync(path);
    expect((await get('/a.css')).status).toBe(404);
    fs.symlinkSync('two', join(base, 'next'));
    fs.renameSync(join(base, 'next'), root);
    expect((await get('/a.css')).text).toBe('two');
  });

  test('revalidate trusts hits and misses for a time, which is not the default in production either', async () => {
    vi.stubEnv('NODE_ENV', 'production');
    onTestFinished(() => vi.unstubAllEnvs());
    const root = directoryOf({ 'a.txt': 'old' });
    const [trusting, brief, byDefault] = [
      await serve(root, { revalidate: Number.POSITIVE_INFINITY }),
      await serve(root, { revalidate: 20 }),
      await serve(root),
    ];
    const look = async ({ get }) => [(await get('/a.txt')).text, (await get('/b.txt')).status];
    for (const server of [trusting, brief, byDefault]) await look(server);
    for (const name of ['a.txt', 'b.txt']) fs.writeFileSync(join(root, name), 'new');
    expect(await look(byDefault)).toEqual(['new', 200]);
    await delay(30);
    expect([await look(trusting), await look(brief)]).toEqual([
      ['old', 404],
      ['new', 200],
    ]);
  });

  test('replicas agree on the ETag', async () => {
    const [one, two] = [directoryOf({ 'a.css': CSS }), directoryOf({ 'a.css': CSS })];
    fs.utimesSync(join(two, 'a.css'), 1, 1);
    const [first, second] = [await serve(one), await serve(two)];
    for (const headers of [{}, BR])
      expect((await first.get('/a.css', headers)).headers.etag).toBe(
        (await second.get('/a.css', headers)).headers.etag,
      );
  });

  test('concurrent first requests share one quick compression, and the steady state is Brotli 11', async () => {
    const levels = spyOnBrotli();
    const { get } = await serve(directoryOf({ 'a.css': CSS }));
    const first = await Promise.all(Array.from({ length: 12 }, () => get('/a.css', BR)));
    const best = zlib.brotliCompressSync(CSS).length;
    expect(Math.max(...first.map(({ raw }) => raw.length))).toBeGreaterThan(best);
    await whenIdle();
    expect((await get('/a.css', BR)).raw.length).toBe(best);
    expect(levels()).toEqual([4, 11]);
  });

  test('a precompressed file is judged by its content, whatever its age', async () => {
    const good = zlib.gzipSync(CSS, { level: 1 });
    const root = directoryOf({
      'a.css': CSS,
      'a.css.br': zlib.brotliCompressSync('other'),
      'a.css.gz': good,
      'b.css': CSS,
      'b.css.gz': good.subarray(0, 99),
    });
    fs.utimesSync(join(root, 'a.css.gz'), 1, 1);
    const { get } = await serve(root);
    const gzip = { 'accept-encoding': 'gzip' };
    expect([
      (await get('/a.css', BR)).text,
      (await get('/a.css', gzip)).raw,
      (await get('/b.css', gzip)).text,
    ]).toEqual([CSS, good, CSS]);
  });

  test('the least recently used file leaves a full cache', async () => {
    const root = directoryOf({ 'a.css': CSS, 'b.css': CSS, 'c.css': CSS });
    const { get } = await serve(root, { cache: { maxBytes: 50_000 }, revalidate: Number.POSITIVE_INFINITY });
    for (const url of ['/a.css', '/b.css', '/a.css', '/c.css']) await get(url);
    for (const name of ['a.css', 'b.css']) fs.rmSync(join(root, name));
    expect([(await get('/a.css')).status, (await get('/b.css')).status]).toEqual([200, 404]);
  });

  test('a download survives a replacement, and aborts on an edit in place', async () => {
    setLimits({ maxDigestedBytes: 1 << 20 });
    const root = directoryOf({ 'a.bin': LARGE, 'next.bin': LARGE });
    const path = join(root, 'a.bin');
    const { open } = await serve(root);
    const replaced = await open('/a.bin');
    fs.renameSync(join(root, 'next.bin'), path);
    expect([replaced.headers['content-length'], (await buffer(replaced)).equals(LARGE)]).toEqual([
      String(LARGE.length),
      true,
    ]);
    const edited = await open('/a.bin');
    fs.writeFileSync(path, 'b', { flag: 'r+' });
    await expect(buffer(edited)).rejects.toThrow('aborted');
  });

  test('aborted, pipelined and bodiless requests leak no descriptor', async (context) => {
    needProc(context);
    setLimits({ maxDigestedBytes: 1 << 20 });
    const root = directoryOf({ 'a.txt': LARGE, 'a.txt.gz': zlib.gzipSync('stands in') });
    const { open, get, head, port } = await serve(root);
    const downloads = await Promise.all([{}, BR, {}].map((headers) => open('/a.txt', headers)));
    expect(descriptorsIn(root)).toBeGreaterThan(0);
    for (const res of downloads) res.destroy();
    await Promise.all([
      head('/a.txt', BR),
      get('/a.txt', { 'if-none-match': '*' }),
      get('/a.txt', { 'if-match': '"x"' }),
    ]);
    for (const waitFor of ['connect', 'data']) {
      const socket = connect(port, '127.0.0.1');
      socket.write('GET /a.txt HTTP/1.1\r\nHost: a\r\n\r\n'.repeat(3));
      await once(socket, waitFor);
      socket.destroy();
    }
    await delay(50);
    await expect.poll(() => descriptorsIn(root)).toBe(0);
  });
});
