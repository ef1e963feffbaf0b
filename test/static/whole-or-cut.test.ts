// A response is whole, or the client can tell; and one client's downloads leave room for its other requests.
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { setTimeout as delay } from 'node:timers/promises';
import { promisify } from 'node:util';
import { mimeMiddleware } from '@mimewise/http';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { clientFor } from '../support/client.ts';
import { descriptorsIn } from '../support/descriptors.ts';
import { directoryOf } from '../support/files.ts';
import { listenHttp2 } from '../support/http2.ts';
import { setLimits } from '../support/limits.ts';
import { needProc } from '../support/outside.ts';
import { ALL_STACKS, HTTP2_STACKS } from '../support/stacks/all.ts';
import { buffer } from '../support/streams.ts';

const MIB = 1 << 20;
const GZIP = { 'accept-encoding': 'gzip' };
const TEXT = Buffer.from(randomBytes(MIB).toString('hex'));
const STREAMED = { cache: { maxFileBytes: 0 } };
const PHOTO = randomBytes(MIB);
const LARGE = Buffer.alloc(12 * MIB + 100, PHOTO);
const root = directoryOf({ 'a.jpg': PHOTO, 'a.bin': LARGE, 'a.csv': TEXT });

describe.each([...HTTP2_STACKS, ...ALL_STACKS.filter(({ name }) => /Koa|Hono/.test(name))])(
  '$name, on HTTP/2',
  (stack) => {
    test('a file that is overwritten during its compressed download resets the stream with an error', async () => {
      vi.spyOn(console, 'error').mockImplementation(() => {});
      onTestFinished(() => vi.restoreAllMocks());
      const own = directoryOf({ 'a.csv': Buffer.alloc(4 * MIB, TEXT) });
      const { open } = await listenHttp2(stack.app(stack.staticAssets(own, STREAMED)));
      const res = await open('/a.csv', GZIP);
      fs.writeFileSync(join(own, 'a.csv'), 'other');
      await expect(buffer(res)).rejects.toThrow('NGHTTP2_INTERNAL_ERROR');
    });

    test('so does a source that fails under compress', async () => {
      vi.spyOn(console, 'error').mockImplementation(() => {});
      onTestFinished(() => vi.restoreAllMocks());
      const body = new PassThrough().on('error', () => {});
      body.write(TEXT.subarray(0, 5000));
      const { open } = await listenHttp2(
        stack.app(stack.mimeMiddleware({ compress: true }), stack.reply({ type: 'text/csv', body })),
      );
      const res = await open('/', GZIP);
      body.destroy(new Error('The database has gone'));
      await expect(buffer(res)).rejects.toThrow('NGHTTP2_INTERNAL_ERROR');
    });

    test('a download that its client resets without an error gives its file back', async (context) => {
      needProc(context);
      const own = directoryOf({ 'a.bin': PHOTO });
      const { open } = await listenHttp2(stack.app(stack.staticAssets(own, STREAMED)));
      const res = await open('/a.bin');
      // This waits until the window is full and the server is in the middle of a write.
      await expect.poll(() => res.readableLength).toBeGreaterThanOrEqual(65_535);
      expect(descriptorsIn(own)).toBe(1);
      res.destroy();
      await expect.poll(() => descriptorsIn(own)).toBe(0);
    });

    test('thirty stalled photos from memory leave room for another request', async () => {
      const { open, get } = await listenHttp2(
        stack.app(stack.staticAssets(root), stack.reply({ body: 'api' })),
      );
      const photos = [];
      while (photos.length < 30) photos.push(await open('/a.jpg'));
      expect((await get('/api')).text).toBe('api');
      expect((await buffer(photos[0])).equals(PHOTO)).toBe(true);
    });

    test.each([
      ['files', [4, 2], () => [stack.staticAssets(root, STREAMED)]],
      [
        'streams',
        [16, 2],
        () => [stack.mimeMiddleware({ compress: true }), stack.reply({ type: 'text/csv', body: endless })],
      ],
    ])(
      'one connection holds only a quarter of the encoders for %s',
      async (_what, [brotli, gzip], middleware) => {
        // Each stream pauses after ASCII, so its headers wait as long as they may.
        setLimits({ firstChunkWaitMs: 5 });
        const app = stack.app(...middleware());
        const [greedy, other] = [await listenHttp2(app), await listenHttp2(app)];
        const ask = (client) => client.open('/a.csv', { 'accept-encoding': 'br, gzip' });
        const streams = [];
        while (streams.length < brotli + gzip) streams.push(await ask(greedy));
        streams.push(await ask(other));
        expect(streams.map(({ headers }) => headers['content-encoding'])).toEqual([
          ...Array(brotli).fill('br'),
          ...Array(gzip).fill('gzip'),
          'br',
        ]);
      },
    );
  },
);

test('under compress, destroying the socket of an HTTP/2 request resets its stream with an error', async () => {
  const compress = mimeMiddleware({ compress: true });
  const sockets = [];
  const { open } = await listenHttp2((req, res) =>
    compress(req, res, () => {
      sockets.push(req.socket);
      res.setHeader('Content-Type', 'text/csv');
      endless().pipe(res);
    }),
  );
  const res = await open('/', GZIP);
  // As Connect's final handler does with an error that follows the headers.
  sockets[0].destroy();
  await expect(buffer(res)).rejects.toThrow('NGHTTP2_INTERNAL_ERROR');
});

describe.each(ALL_STACKS.filter(({ name }) => name !== 'Fetch'))('$name, on HTTP/1.0', (stack) => {
  test.each([
    ['is left alone ends', 'end', () => {}],
    ['is overwritten is reset', 'ECONNRESET', (path) => fs.writeFileSync(path, 'other')],
    ['loses its server is reset', 'ECONNRESET', (_path, server) => server.closeAllConnections()],
  ])('a compressed download that %s', async (_what, outcome, change) => {
    vi.spyOn(console, 'error').mockImplementation(() => {});
    onTestFinished(() => vi.restoreAllMocks());
    const own = directoryOf({ 'a.csv': Buffer.alloc(4 * MIB, TEXT) });
    const server = createServer(stack.app(stack.staticAssets(own, STREAMED)));
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => server.close());
    const { port } = server.address();
    const socket = connect({ port, host: '127.0.0.1', allowHalfOpen: true }).on('error', () => {});
    socket.write('GET /a.csv HTTP/1.0\r\nHost: localhost\r\nAccept-Encoding: gzip\r\n\r\n');
    socket.once('data', () => change(join(own, 'a.csv'), server));
    // Node may report a reset that follows unread data as the end, but a write then fails at once.
    const ending = once(socket, 'end').then(() => promisify(socket.write).call(socket, '\r\n'));
    expect(
      await ending.then(
        () => 'end',
        ({ code }) => code.replace('EPIPE', 'ECONNRESET'),
      ),
    ).toBe(outcome);
    socket.destroy();
  });
});

function endless() {
  const body = new PassThrough();
  body.write(TEXT.subarray(0, 5000));
  return body;
}

describe.each(ALL_STACKS)('$name', (stack) => {
  test.each([
    ['memory', { cache: { maxFileBytes: 16 * MIB } }],
    ['disk', {}],
  ])('server.close() lets a download from %s finish', async (_where, options) => {
    const server = createServer(stack.app(stack.staticAssets(root, options)));
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const res = await clientFor(server.address().port).open('/a.bin');
    await delay(20);
    server.close();
    let length = 0;
    for await (const chunk of res) {
      length += chunk.length;
      server.closeIdleConnections();
    }
    expect(length).toBe(LARGE.length);
  });
});
