// A body that handlers send again and again is compressed once.
import { randomBytes, randomUUID } from 'node:crypto';
import zlib from 'node:zlib';
import { afterEach, describe, expect, test, vi } from 'vitest';
import compression from '../../packages/express/src/compat/compression.ts';
import { ENCODERS } from '../../packages/http/src/codings/codecs.ts';
import { encodeWhole } from '../../packages/http/src/codings/plan.ts';
import { whenIdle } from '../../packages/http/src/codings/queues/background.ts';
import { encodeCached } from '../../packages/http/src/codings/repeated-bodies.ts';
import koaCompress from '../../packages/koa/src/compat/koa-compress.ts';
import { listen } from '../support/client.ts';
import { stylesheet } from '../support/files.ts';
import { ALL_STACKS } from '../support/stacks/all.ts';
import { express5Stack } from '../support/stacks/express.ts';
import { koa3Stack } from '../support/stacks/koa.ts';

const GZIP = { 'accept-encoding': 'gzip' };
const newBody = (size = 50_000) => `/* ${randomUUID()} */${stylesheet(size)}`;
const always = () => true;

afterEach(() => vi.restoreAllMocks());

function countCompressions() {
  const spies = ['compressor', 'compressSync'].map((name) => vi.spyOn(ENCODERS.gzip, name));
  return () => spies[0].mock.calls.length + spies[1].mock.calls.length;
}

async function serve(stack, middleware, body, headers) {
  const { get } = await listen(stack.app(middleware, stack.reply({ type: 'text/css', body, headers })));
  return async (times, sent) => {
    const answers = [];
    while (answers.length < times) answers.push(await get('/', { ...GZIP, ...sent }));
    for (const answer of answers) expect(answer.headers['content-encoding']).toBe('gzip');
    return answers;
  };
}

describe.each([
  ...ALL_STACKS.map((stack) => [stack.name, stack, () => stack.mimeMiddleware({ compress: true })]),
  ['the compression drop-in', express5Stack, compression],
  ['the koa-compress drop-in', koa3Stack, koaCompress],
])('%s', (_name, stack, middleware) => {
  test.each([2000, 50_000])(
    'compresses %i bytes twice, and then other bytes for the same URL and tag',
    async (size) => {
      let body = newBody(size);
      const ask = await serve(stack, middleware(), () => body, { ETag: '"same"' });
      const count = countCompressions();
      for (const { text, raw, headers } of await ask(5))
        expect([text, headers['content-length']]).toEqual([body, String(raw.length)]);
      expect(count()).toBe(2);
      body = newBody(size);
      expect((await ask(1))[0].text).toBe(body);
    },
  );

  test.each([
    [{ 'Cache-Control': 'max-age=5, Private' }, {}],
    [{ 'Cache-Control': 'no-store' }, {}],
    [{}, { 'cache-control': 'no-store' }],
  ])('neither keeps nor looks up under %j %j', async (headers, sent) => {
    const body = newBody();
    const [personal, open] = [
      await serve(stack, middleware(), body, headers),
      await serve(stack, middleware(), body),
    ];
    const count = countCompressions();
    await personal(3, sent);
    await open(3);
    await personal(1, sent);
    expect(count()).toBe(3 + 2 + 1);
  });
});

const express = express5Stack;

test('cache: false compresses each time', async () => {
  const ask = await serve(express, express.mimeMiddleware({ compress: { cache: false } }), newBody());
  const count = countCompressions();
  await ask(4);
  expect(count()).toBe(4);
});

test("a level, and zlib's own options, have their own bytes", async () => {
  const body = newBody();
  for (const options of [{ level: 1 }, { level: 9 }, { level: 9, strategy: zlib.constants.Z_HUFFMAN_ONLY }]) {
    const answers = await (await serve(express, compression(options), body))(3);
    expect(answers[2].raw.equals(zlib.gzipSync(body, options))).toBe(true);
  }
});

const slowly = () =>
  vi.fn(async (body, isWanted) => {
    await new Promise(setImmediate);
    return isWanted() ? zlib.gzipSync(body) : undefined;
  });

test('equal bodies in flight share one job, which runs if any of them still wants it', async () => {
  const [body, encode] = [Buffer.from(newBody()), slowly()];
  const results = await Promise.all(
    [false, true, false].map((isWanted) => encodeCached('a', body, () => isWanted, encode)),
  );
  expect(results).toEqual(Array(3).fill(zlib.gzipSync(body)));
  expect(encodeCached('a', body, always, encode)).toEqual(results[0]);
  expect(encode).toHaveBeenCalledTimes(1);
});

test.each([true, false])(
  'a buffer that the app reuses meanwhile is sent as it was (shared: %s)',
  async (mayShare) => {
    const text = newBody();
    const plan = { coding: 'gzip', levels: {}, threshold: 1, mayShare };
    // There are more jobs than slots, so the last ones wait.
    const buffers = Array.from({ length: 6 }, () => Buffer.from(text));
    const coming = buffers.map((body) => encodeWhole(plan, body, always));
    for (const buffer of buffers) buffer.fill('secret');
    for (const { bytes } of await Promise.all(coming))
      expect(String(zlib.gunzipSync(bytes)) === text).toBe(true);
  },
);

test('two bodies with one checksum each get their own bytes', async () => {
  // These have the same length and the same CRC-32.
  const bodies = ['plumless', 'buckeroo'].map((word) => Buffer.from(word));
  const decoded = async (body, encode) =>
    String(zlib.gunzipSync(await encodeCached('same', body, always, encode)));
  const order = [0, 0, 0, 1, 1, 1, 0].map((at) => bodies[at]);
  for (const body of order) expect(await decoded(body, (input) => zlib.gzipSync(input))).toBe(String(body));
  expect(await Promise.all(order.map((body) => decoded(body, slowly())))).toEqual(order.map(String));
});

test.each([
  ['is made again at the best level', express.mimeMiddleware({ compress: true }), 50_000, 11],
  ['is, also if it is too large to be compared', express.mimeMiddleware({ compress: true }), 270_000, 11],
  ['keeps the level that the app chose', express.mimeMiddleware({ compress: { level: 4 } }), 50_000, 4],
  ["keeps its level under the drop-in's `level`", compression({ level: 1 }), 50_000, 4],
])('a body that keeps repeating %s', async (_what, middleware, size, level) => {
  const body = newBody(20_000).repeat(14).slice(0, size);
  const { get } = await listen(express.app(middleware, express.reply({ type: 'text/css', body })));
  const ask = () => get('/', { 'accept-encoding': 'br' });
  const quick = (await ask()).raw.length;
  for (let count = 0; count < 10; count++) await ask();
  await whenIdle();
  const { raw, text } = await ask();
  expect([text === body, raw.length < quick]).toEqual([true, level === 11]);
});

test('a failure is not kept', async () => {
  const body = Buffer.from(newBody());
  await expect(encodeCached('a', body, always, () => Promise.reject(new Error('no')))).rejects.toThrow('no');
  expect(await encodeCached('a', body, always, slowly())).toEqual(zlib.gzipSync(body));
});

test('bodies that come once displace nothing, and repeated ones stay within 16 MiB', () => {
  const encode = vi.fn(() => Buffer.alloc(1 << 20));
  const send = (body) => encodeCached('a', body, always, encode);
  const isKept = (body) => encode.mockClear() && send(body) && encode.mock.calls.length === 0;
  const twice = () => {
    const body = randomBytes(32);
    return send(body) && send(body) && body;
  };
  const first = twice();
  for (let count = 0; count < 100; count++) send(randomBytes(32));
  expect(isKept(first)).toBe(true);
  const later = Array.from({ length: 15 }, twice);
  expect([...later.map(isKept), isKept(first)]).toEqual([...Array(15).fill(true), false]);
});
