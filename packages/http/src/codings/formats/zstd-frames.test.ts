import { createHash } from 'node:crypto';
import zlib from 'node:zlib';
import fc from 'fast-check';
import { beforeEach, describe, expect, test } from 'vitest';
import { needZstd } from '../../../../../test/support/outside.ts';
import { CODECS } from '../codecs.ts';
import { collect } from '../transform.ts';

function decode(bytes, step = bytes.length) {
  const slices = [];
  for (let at = 0; at < bytes.length; at += step) slices.push(bytes.subarray(at, at + step));
  return collect(CODECS.zstd.decompressor(), slices, Number.POSITIVE_INFINITY);
}

// Raw, run-length and compressed blocks, one or several to a frame.
const contents = fc
  .tuple(fc.constantFrom(0, 1, 300, 70_000, 300_000), fc.constantFrom('noise', 'a', 'some words '))
  .map(([size, fill]) =>
    fill === 'noise' ? createHash('shake128', { outputLength: size }).digest() : Buffer.alloc(size, fill),
  );
const frames = fc.oneof(
  fc.tuple(contents, fc.nat(1), fc.nat(1)).map(([content, hasChecksum, hasLength]) => {
    const { ZSTD_c_checksumFlag, ZSTD_c_contentSizeFlag } = zlib.constants;
    const params = { [ZSTD_c_checksumFlag]: hasChecksum, [ZSTD_c_contentSizeFlag]: hasLength };
    return { content, bytes: zlib.zstdCompressSync(content, { params, chunkSize: 1 << 20 }) };
  }),
  fc.constant({ content: Buffer.alloc(0), bytes: Buffer.from('5a2a4d1803000000010203', 'hex') }),
);
const streams = fc.array(frames, { minLength: 1, maxLength: 3 });
const joined = (parts, key) => Buffer.concat(parts.map((part) => part[key]));

describe('the zstd decoder', () => {
  beforeEach((context) => void needZstd(context));

  test('gives every frame, however the bytes arrive', () =>
    fc.assert(
      fc.asyncProperty(streams, fc.constantFrom(1, 7, 100, 1e4), async (parts, slices) => {
        const bytes = joined(parts, 'bytes');
        const decoded = await decode(bytes, Math.ceil(bytes.length / Math.min(slices, 300)));
        expect(decoded.equals(joined(parts, 'content'))).toBe(true);
      }),
    ));

  test('fails wherever the last frame is cut', () =>
    fc.assert(
      fc.asyncProperty(streams, fc.nat(), async (parts, place) => {
        const missing = 1 + (place % (parts.at(-1).bytes.length - 1));
        await expect(decode(joined(parts, 'bytes').subarray(0, -missing))).rejects.toThrow(/end of file/);
      }),
    ));

  test('fails on no input, on what is no frame, and on too many frames', async () => {
    await expect(decode(Buffer.alloc(0))).rejects.toThrow(/end of file/);
    const empty = zlib.zstdCompressSync('');
    const damaged = Buffer.concat([empty, empty]).fill(0, empty.length, empty.length + 1);
    await expect(decode(damaged)).rejects.toThrow(/unknown frame/);
    await expect(decode(Buffer.alloc(empty.length * 70_000, empty))).rejects.toThrow(/65536 frames/);
  });
});
