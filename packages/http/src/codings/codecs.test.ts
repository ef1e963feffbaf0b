import { createCipheriv } from 'node:crypto';
import zlib from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { CODINGS, compress } from './codecs.ts';

const DECODERS = {
  br: zlib.brotliDecompressSync,
  zstd: zlib.zstdDecompressSync,
  gzip: zlib.gunzipSync,
  deflate: zlib.inflateSync,
};
const NOISE = createCipheriv('aes-128-ctr', Buffer.alloc(16), Buffer.alloc(16)).update(Buffer.alloc(400_000));

describe.each([...CODINGS, 'deflate'])('a whole body in %s', (coding) => {
  const comesBack = async (body, options) =>
    DECODERS[coding](await compress(coding, 3, body, options)).equals(body);

  test.each([0, 1, 16_384, 400_000])('is complete at %i bytes that do not shrink', async (length) => {
    expect(await comesBack(NOISE.subarray(0, length))).toBe(true);
  });

  test('is complete wherever its output meets the end of a buffer, whatever `flush` is', async () => {
    const check = fc.asyncProperty(fc.nat(400), fc.nat(1), async (length, flush) => {
      expect(await comesBack(NOISE.subarray(0, length), { chunkSize: 64, flush })).toBe(true);
    });
    await fc.assert(check, { numRuns: 300 });
  });
});

test.each([zlib.constants.Z_SYNC_FLUSH, Number.NaN])(
  '`finishFlush: %d` ends it as in zlib',
  async (finishFlush) => {
    const options = { finishFlush, level: 3 };
    const body = Buffer.alloc(50_000, 'abc');
    expect(await compress('gzip', 3, body, options)).toEqual(zlib.gzipSync(body, options));
  },
);
