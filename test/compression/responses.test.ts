import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { PassThrough, Readable } from 'node:stream';
import { setTimeout as delay } from 'node:timers/promises';
import zlib from 'node:zlib';
import compression from 'compression';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { CODINGS, listen } from '../support/client.ts';
import { stylesheet } from '../support/files.ts';
import { EXPRESS_STACKS } from '../support/stacks/express.ts';
import { KOA_STACKS } from '../support/stacks/koa.ts';
import { STACKS } from '../support/stacks/node.ts';
import { buffer } from '../support/streams.ts';

const CSS = stylesheet();
const GZIP = { 'accept-encoding': 'gzip' };
const DECODERS = {
  br: zlib.createBrotliDecompress,
  gzip: zlib.createGunzip,
  zstd: zlib.createZstdDecompress,
};

function failingStream() {
  const source = new PassThrough().on('error', () => {});
  source.write(CSS);
  setTimeout(() => source.destroy(new Error('the source failed')), 30);
  return source;
}

describe.each(STACKS)('$name', (stack) => {
  const serve = (handler, compress = true) => listen(stack.app(stack.mimeMiddleware({ compress }), handler));

  test('is off by default', async () => {
    const { get } = await listen(stack.app(stack.mimeMiddleware(), stack.reply({ body: CSS })));
    expect((await get('/a.css', GZIP)).raw.toString()).toBe(CSS);
  });

  test.each(CODINGS)(
    'a whole body in %s keeps a Content-Length, and HEAD announces the coding',
    async (coding) => {
      const { get, head } = await serve(stack.reply({ body: CSS }));
      const { headers, raw, text } = await get('/a.css', { 'accept-encoding': coding });
      expect(headers).toMatchObject({
        'content-encoding': coding,
        'content-length': String(raw.length),
        vary: 'Accept-Encoding',
      });
      expect(text).toBe(CSS);
      const announced = (await head('/a.css', { 'accept-encoding': coding })).headers;
      expect([announced['content-encoding'], announced['content-length']]).toEqual([coding, undefined]);
    },
  );

  test.each([
    ['a small body', { body: 'a{}' }],
    ['an image', { type: 'image/png', body: Buffer.from(CSS) }],
    ['no-transform', { headers: { 'Cache-Control': 'NO-TRANSFORM' }, body: CSS }],
    ['a range', { status: 206, headers: { 'Content-Range': 'bytes 0-19999/30000' }, body: CSS }],
    ['a body with a digest', { headers: { 'Content-Digest': 'sha-256=:x:' }, body: CSS }],
  ])('%s goes out as it is', async (_what, reply) => {
    const { get, head } = await serve(stack.reply(reply));
    const { headers, raw } = await get('/a.css', GZIP);
    expect([headers['content-encoding'], headers['content-length'], raw.toString()]).toEqual([
      undefined,
      String(raw.length),
      String(reply.body),
    ]);
    expect((await head('/a.css', GZIP)).headers['content-encoding']).toBeUndefined();
  });

  test('a body with a digest in its trailers goes out as it is', async () => {
    const { get } = await serve(
      stack.reply({ headers: { Trailer: 'X-Time, Content-Digest' }, body: () => Readable.from([CSS]) }),
    );
    expect((await get('/a.css', GZIP)).raw.toString()).toBe(CSS);
  });

  test.each(CODINGS)('an empty write sends the headers under %s', async (coding) => {
    const { open } = await serve(stack.raw((_req, res) => res.write('')));
    expect((await open('/a.css', { 'accept-encoding': coding })).headers['content-encoding']).toBe(coding);
  });

  test('an encoded body is not encoded again', async () => {
    const { get } = await serve(
      stack.reply({ headers: { 'Content-Encoding': 'gzip' }, body: zlib.gzipSync(CSS) }),
    );
    expect((await get('/a.css', { 'accept-encoding': 'br, gzip' })).text).toBe(CSS);
  });

  test('encodings, threshold and level apply', async () => {
    const { get } = await serve(stack.reply({ body: CSS.slice(0, 500) }), {
      encodings: ['gzip', 'br'],
      threshold: 100,
      level: 1,
    });
    expect((await get('/a.css', { 'accept-encoding': 'br, gzip' })).raw).toEqual(
      zlib.gzipSync(CSS.slice(0, 500), { level: 1 }),
    );
  });

  test('a client that refuses identity gets even a small body encoded', async () => {
    const { get } = await serve(stack.reply({ body: 'a{}' }));
    expect(await get('/a.css', { 'accept-encoding': 'gzip, identity;q=0' })).toMatchObject({
      text: 'a{}',
      headers: { 'content-encoding': 'gzip' },
    });
  });

  test.each([
    [CSS, 'W/"1"'],
    ['a{}', '"1"'],
  ])('the ETag is weak when the body is compressed, also on its 304', async (body, etag) => {
    const { get } = await serve(stack.reply({ headers: { ETag: '"1"' }, body }));
    expect((await get('/a.css', GZIP)).headers.etag).toBe(etag);
    const { status, headers } = await get('/a.css', { ...GZIP, 'if-none-match': etag });
    expect([status, headers.etag, headers.vary, headers['content-encoding']]).toEqual([
      304,
      etag,
      'Accept-Encoding',
      undefined,
    ]);
  });

  test.each([...CODINGS, 'events'])("a slow stream's chunks arrive one by one: %s", async (coding) => {
    const source = new PassThrough();
    source.write('one');
    const { open } = await serve(
      stack.reply({ type: coding === 'events' ? 'text/event-stream' : 'text/plain', body: source }),
    );
    const res = await open('/', { 'accept-encoding': coding === 'events' ? 'gzip' : coding });
    expect(res.headers['content-encoding']).toBe(coding === 'events' ? undefined : coding);
    const chunks = (coding === 'events' ? res : res.pipe(DECODERS[coding]()))[Symbol.asyncIterator]();
    expect(String((await chunks.next()).value)).toBe('one');
    source.write('two');
    expect(String((await chunks.next()).value)).toBe('two');
    source.end();
    expect((await chunks.next()).done).toBe(true);
  });

  test('a client that does not read holds the source back, and then gets all of it', async () => {
    const block = randomBytes(65_536);
    let produced = 0;
    const source = Readable.from(
      (function* () {
        for (; produced < 600; produced++) yield block;
      })(),
      { objectMode: false },
    );
    const res = await (await serve(stack.reply({ type: 'text/plain', body: source }), { level: 0 })).open(
      '/',
      GZIP,
    );
    for (let last = -1; produced !== last; await delay(100)) last = produced;
    expect(produced).toBeLessThan(300);
    expect(zlib.gunzipSync(await buffer(res)).length).toBe(600 * block.length);
  });

  test('a source that fails midway aborts the connection', async () => {
    const { get } = await serve(stack.reply({ type: 'text/css', body: failingStream }));
    await expect(get('/', GZIP)).rejects.toThrow(/aborted|hang up/);
  });

  test('a body shorter than declared aborts the connection', async () => {
    const { get } = await serve(
      stack.raw((_req, res) => {
        res.writeHead(200, { 'Content-Length': 30_000 }).write(CSS);
        res.end();
      }),
    );
    await expect(get('/a.css', GZIP)).rejects.toThrow(/aborted|hang up/);
  });

  test('a client that leaves frees the compressor', async () => {
    const destroy = vi.spyOn(zlib.Gzip.prototype, '_destroy');
    onTestFinished(() => destroy.mockRestore());
    const { open } = await serve(stack.raw((_req, res) => res.write(CSS)));
    const res = await open('/a.css', GZIP);
    expect(destroy).not.toHaveBeenCalled();
    res.destroy();
    await expect.poll(() => destroy.mock.calls.length).toBe(1);
  });

  test.each(['whole', 'streamed'])("a %s response keeps Node's contract", async (kind) => {
    const observe = async (compress) => {
      const log = [];
      const attempt = (action) => {
        try {
          action();
        } catch (error) {
          log.push(error.code);
        }
      };
      let closed: Promise<unknown>;
      const { get } = await serve(
        stack.raw((_req, res) => {
          closed = new Promise((resolve) => res.on('close', resolve));
          res.on('finish', () => log.push('finish')).on('error', () => {});
          const flags = () => log.push([res.headersSent, res.writableEnded]);
          attempt(() => res.write(5));
          flags();
          log.push(res.writeHead(200, { 'X-Early': '1' }) === res);
          flags();
          for (const late of [
            () => res.setHeader('X-Late', '1'),
            () => res.removeHeader('X-Early'),
            () => res.writeHead(500),
          ])
            attempt(late);
          res.statusCode = 500;
          if (kind === 'streamed') {
            res.write('c3a9', 'hex', () => log.push('written'));
            res.write(new Uint8Array([33]));
            res.flush?.();
          }
          log.push(res.end(CSS, 'utf8', () => log.push(['ended', res.writableFinished])) === res);
          flags();
          res.end();
          log.push(res.write('late', (error) => log.push(error.code)));
        }),
        compress,
      );
      const { status, headers, text } = await get('/a.css', GZIP);
      await closed;
      return {
        coding: headers['content-encoding'],
        seen: {
          status,
          text,
          early: headers['x-early'],
          log: log.slice(0, 10),
          later: log.slice(10).map(String).sort(),
        },
      };
    };
    const [plain, compressed] = [await observe(false), await observe(true)];
    expect(compressed).toEqual({ ...plain, coding: 'gzip' });
  });

  test('flushHeaders, an empty end and trailers work', async () => {
    const { open } = await serve(
      stack.raw((_req, res) => {
        res.setHeader('Trailer', 'X-Sum').flushHeaders();
        res.addTrailers({ 'X-Sum': '0' });
        setTimeout(() => res.end(() => {}), 20);
      }),
    );
    const res = await open('/a.css', GZIP);
    expect(zlib.gunzipSync(await buffer(res)).length).toBe(0);
    expect(res.trailers).toEqual({ 'x-sum': '0' });
  });

  test('a source piped with end: false may fail and be replaced', async () => {
    const { get } = await serve(
      stack.raw((_req, res) => {
        failingStream()
          .on('error', () => setTimeout(() => res.end('!'), 10))
          .pipe(res, { end: false });
      }),
    );
    expect((await get('/a.css', GZIP)).text).toBe(`${CSS}!`);
  });
});

describe.each(EXPRESS_STACKS)('$name only', (stack) => {
  test.each(['before', 'after'])(
    'with the incumbent mounted %s, a body is compressed once',
    async (order) => {
      const pair = [compression(), stack.mimeMiddleware({ compress: true })];
      const { get } = await listen(
        stack.app(...(order === 'before' ? pair : pair.reverse()), stack.reply({ json: { CSS } })),
      );
      expect(JSON.parse((await get('/', GZIP)).text)).toEqual({ CSS });
    },
  );

  test.each([2000, 200_000])('a throw after %i bytes were sent loses none', async (size) => {
    const body = 'a'.repeat(size);
    const app = stack.bare().set('env', 'test');
    app.use(stack.mimeMiddleware({ compress: true }), (_req, res) => {
      res.send(body);
      throw new Error('too late');
    });
    expect(await (await listen(app)).get('/', GZIP)).toMatchObject({
      text: body,
      headers: { 'content-encoding': 'gzip' },
    });
  });

  test('middleware that ends the response in the way of express-session works', async () => {
    const session = (_req, res, next) => {
      const { end, write } = res;
      res.end = (chunk) => {
        if (!res._header) res._implicitHeader();
        write.call(res, chunk.slice(0, -1));
        setImmediate(() => end.call(res, chunk.slice(-1)));
      };
      next();
    };
    const { get } = await listen(
      stack.app(
        stack.mimeMiddleware({ compress: true }),
        session,
        stack.raw((_req, res) => res.writeHead(200).end(CSS)),
      ),
    );
    expect(await get('/a.css', GZIP)).toMatchObject({ text: CSS, headers: { 'content-encoding': 'gzip' } });
  });
});

describe.each(KOA_STACKS)('$name only', (stack) => {
  const serve = (handler) => listen(stack.app(stack.mimeMiddleware({ compress: true }), handler));
  const kinds = [
    ['string', () => CSS, 'text/css'],
    ['Buffer', () => Buffer.from(CSS), 'text/css'],
    ['JSON', () => ({ CSS }), 'application/json'],
    ['Node stream', () => Readable.from([CSS]), 'text/css'],
  ];
  const newerKinds = [
    ['Blob', () => new Blob([CSS]), 'text/css'],
    ['typed Blob', () => new Blob([CSS], { type: 'text/csv' }), 'text/csv'],
    ['ReadableStream', () => new Blob([CSS]).stream(), 'text/css'],
    ['Response', () => new Response(CSS, { headers: { vary: 'Origin' } }), 'text/plain'],
    ['untyped Response', () => new Response(Buffer.from(CSS)), 'text/css'],
  ];

  test.each(stack.name === 'Koa 3' ? [...kinds, ...newerKinds] : kinds)(
    'a %s arrives whole',
    async (kind, body, type) => {
      const { get, head } = await serve(stack.reply({ body }));
      const expected = {
        'content-type': expect.stringContaining(type),
        'content-encoding': 'gzip',
        vary: expect.stringContaining('Accept-Encoding'),
      };
      expect(await get('/a.css', GZIP)).toMatchObject({
        text: kind === 'JSON' ? JSON.stringify({ CSS }) : CSS,
        headers: expected,
      });
      expect((await head('/a.css', GZIP)).headers).toMatchObject(expected);
    },
  );

  test.each([
    ['image/png', 'gzip', 'Accept-Encoding'],
    ['text/event-stream', undefined, undefined],
  ])('ctx.compress = true gives %s the coding %s', async (type, coding, vary) => {
    const { get } = await serve((ctx) => Object.assign(ctx, { type, body: CSS, compress: true }));
    const { headers, text } = await get('/', GZIP);
    expect([headers['content-encoding'], headers.vary, text]).toEqual([coding, vary, CSS]);
  });

  test('ctx.compress = false opts out', async () => {
    const { get } = await serve((ctx) => Object.assign(ctx, { body: CSS, compress: false }));
    expect((await get('/a.css', GZIP)).raw.toString()).toBe(CSS);
  });

  test("a client that leaves destroys the body's stream", async () => {
    const source = new PassThrough();
    source.write(CSS);
    (await (await serve(stack.reply({ body: source }))).open('/a.css', GZIP)).destroy();
    await once(source, 'close').catch(() => {});
    expect(source.destroyed).toBe(true);
  });
});
