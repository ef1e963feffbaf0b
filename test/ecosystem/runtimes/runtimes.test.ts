// The build on the real Bun and Deno.
import { spawn, spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readdirSync, readlinkSync } from 'node:fs';
import { createServer, request } from 'node:http';
import { join } from 'node:path';
import zlib from 'node:zlib';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { clientFor } from '../../support/client.ts';
import { CHECKOUT, directoryOf, ECOSYSTEM, stylesheet } from '../../support/files.ts';
import { skipUnless } from '../../support/outside.ts';

const folder = join(ECOSYSTEM, 'node_modules/.bin');
const CSS = stylesheet();
const BR = { 'accept-encoding': 'br' };
const ENCODERS = { gzip: zlib.gzipSync, br: zlib.brotliCompressSync };

describe.each([
  ['bun', []],
  ['deno', ['run', '--allow-read', '--allow-env', '--allow-sys', '--allow-net=127.0.0.1', '--no-lock']],
])('on %s', (runtime, flags) => {
  const video = randomBytes(24_000_000);
  const root = directoryOf({
    'a.css': CSS,
    'a.mp4': video,
    'a.csv': CSS,
    'large.css': stylesheet(300_000),
    'docs/index.html': 'docs',
    'uploads/a.html': '<p>',
  });
  const upstream = createServer(({ url }, res) =>
    res
      .writeHead(200, { 'content-type': 'text/css', 'content-encoding': url.slice(1) })
      .end(ENCODERS[url.slice(1)](CSS)),
  );
  let child: ReturnType<typeof spawn>;
  let client: ReturnType<typeof clientFor>;
  let errors = '';

  beforeAll(async () => {
    await once(upstream.listen(0, '127.0.0.1'), 'listening');
    const args = [
      ...flags,
      'test/ecosystem/runtimes/app.js',
      root,
      `http://127.0.0.1:${upstream.address().port}`,
    ];
    const env = { ...process.env, DENO_NO_UPDATE_CHECK: '1', DO_NOT_TRACK: '1' };
    // In a group of its own, since npm's `deno` is a script that starts the real one.
    child = spawn(join(folder, runtime), args, { cwd: CHECKOUT, env, detached: true });
    child.stderr.on('data', (text) => {
      errors += text;
    });
    const [line] = await Promise.race([
      once(child.stdout, 'data'),
      once(child, 'close').then(() => [errors]),
    ]);
    client = clientFor(Number(/^http:\/\/127\.0\.0\.1:(\d+)/.exec(line)?.[1] ?? expect.unreachable(line)));
  });

  afterAll(() => {
    process.kill(-child.pid, 'SIGKILL');
    upstream.closeAllConnections();
    upstream.close();
  });

  test('NODE_DEBUG prints a response', () => {
    const env = { ...process.env, NODE_DEBUG: 'mimewise', DENO_NO_UPDATE_CHECK: '1', DO_NOT_TRACK: '1' };
    const { stderr } = spawnSync(
      join(folder, runtime),
      [...flags, 'test/ecosystem/runtimes/debug.js', root],
      {
        cwd: CHECKOUT,
        env,
      },
    );
    expect(String(stderr)).toContain('200 GET /a.css text/css identity disk');
  });

  test('files are compressed, revalidated, redirected and sent in parts', async () => {
    const { headers, text } = await client.get('/a.css', BR);
    const expected = {
      'content-type': 'text/css; charset=utf-8',
      'content-encoding': 'br',
      vary: 'Accept-Encoding',
    };
    expect({ headers, text }).toMatchObject({ headers: expected, text: CSS });
    expect((await client.head('/a.css')).headers['content-length']).toBe('20000');
    expect((await client.get('/a.css', { ...BR, 'if-none-match': headers.etag })).status).toBe(304);
    expect(await client.get('/a.css', { range: 'bytes=0-4' })).toMatchObject({
      status: 206,
      text: CSS.slice(0, 5),
    });
    expect((await client.get('/docs')).headers.location).toBe('/docs/');
    expect((await client.get('/large.css')).text).toBe(stylesheet(300_000));
    expect((await client.get('/a.mp4')).raw.equals(video)).toBe(true);
  });

  test.each(['br', 'gzip'])('a long body is whole in %s, and so is its kept copy', async (coding) => {
    for (let count = 0; count < 3; count++) {
      const { headers, text } = await client.get('/whole.css', { 'accept-encoding': coding });
      expect([headers['content-encoding'], text === 'a{}'.repeat(20_000)]).toEqual([coding, true]);
    }
  });

  test('a consumer cannot change the cache', async () => {
    await client.get('/overwrite');
    expect((await client.get('/a.css')).text).toBe(CSS);
  });

  test('dots stay inside the root, and uploads in their sandbox', async () => {
    expect((await client.get(`/%2e%2e/${root.split('/').at(-1)}/a.css`)).status).toBe(404);
    for (const path of ['/uploads/a.html', '/docs/%2e%2e/uploads/a.html', '/%75ploads/a.html']) {
      const { text, headers } = await client.get(path);
      expect([path, text !== '<p>' || headers['content-security-policy'].includes('sandbox')]).toEqual([
        path,
        true,
      ]);
    }
  });

  test('bytes are typed and compressed, and text never becomes a page', async () => {
    expect(await client.get('/bytes.css', BR)).toMatchObject({
      headers: { 'content-type': 'text/css; charset=utf-8', 'content-encoding': 'br' },
      text: 'a{}'.repeat(1000),
    });
    expect((await client.get('/json')).headers['content-type']).toBe('application/json; charset=utf-8');
    expect((await client.get('/lazy')).headers['content-type']).toMatch(/^text\/css; ?charset=utf-8$/);
    for (const name of ['a', 'a.html', 'a.xml', 'a.svg'])
      expect((await client.get(`/text/${name}`)).headers['content-type']).toMatch(/^text\/plain/);
    expect((await client.get('/cookies')).headers['set-cookie']).toEqual(['a=1', 'b=2']);
  });

  test.for(['a.css', 'a.csv', 'uploads%2Fa.html'])(
    'a Bun.file keeps its ranges: %s',
    async (name, context) => {
      skipUnless(context, runtime === 'bun', 'Deno has no Bun.file');
      for (const request of [{}, BR]) {
        const { status, raw, headers } = await client.get(`/lazy/${name}`, {
          ...request,
          range: 'bytes=1-2',
        });
        expect([status, raw.length, headers['content-encoding']]).toEqual([206, 2, undefined]);
      }
    },
  );

  test.each(['/proxy/gzip', '/proxy/br', '/undecoded/gzip', '/undecoded/br'])(
    '%s arrives whole',
    async (path) => {
      expect((await client.get(path, { 'accept-encoding': 'gzip, br' })).text).toBe(CSS);
    },
  );

  test('a WebSocket opens', async () => {
    const headers = {
      connection: 'Upgrade',
      upgrade: 'websocket',
      'sec-websocket-version': 13,
      'sec-websocket-key': randomBytes(16).toString('base64'),
    };
    const [, socket, head] = await once(request(`${client.url}/socket`, { headers }).end(), 'upgrade');
    const [frame] = head.length > 0 ? [head] : await once(socket, 'data');
    socket.destroy();
    expect(String(frame)).toContain('hello');
  });

  test('a client that leaves frees its source and its file, and is no error', async () => {
    for (const path of ['/stalls.css', '/a.mp4']) {
      const res = await client.open(path, BR);
      await once(res, 'data');
      res.destroy();
    }
    await expect.poll(async () => (await client.get('/cancelled')).text).toBe('1');
    const folder = `/proc/${(await client.get('/pid')).text}/fd`;
    const opened = () => readdirSync(folder).filter((fd) => readlinkSync(join(folder, fd)).startsWith(root));
    await expect.poll(opened).toEqual([]);
    expect(errors).toBe('');
  });
});
