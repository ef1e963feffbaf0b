import zlib from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { needZstd } from '../../../../../test/support/outside.ts';
import { brotliLength } from './framing.ts';
import { startsAsZstd, zstdLength } from './zstd-header.ts';

const lengths = fc.oneof(fc.nat(600), fc.integer({ min: 65_000, max: 70_000 }));
const headOf = (stream) => Buffer.concat([stream], 18);

test('a Brotli stream of one meta-block gives its length, with any window', () => {
  const check = fc.property(lengths, fc.integer({ min: 16, max: 24 }), (length, window) => {
    const params = { [zlib.constants.BROTLI_PARAM_LGWIN]: window, [zlib.constants.BROTLI_PARAM_QUALITY]: 5 };
    const stated = brotliLength(headOf(zlib.brotliCompressSync(Buffer.alloc(length, 'ab'), { params })));
    // A few bytes are stored as they are, in a block that cannot be the last.
    expect(stated ?? (length < 50 && length)).toBe(length);
  });
  fc.assert(check, { numRuns: 100 });
});

test('a zstd frame gives its length', (context) => {
  needZstd(context);
  const check = fc.property(lengths, (length) => {
    expect(
      zstdLength(headOf(zlib.zstdCompressSync(Buffer.alloc(length, 'ab'), { pledgedSrcSize: length }))),
    ).toBe(length);
  });
  fc.assert(check, { numRuns: 100 });
});

test.each([
  ['28b52ffd', true],
  ['502a4d18', true],
  ['5f2a4d1800', true],
  ['602a4d18', false],
  ['28b52f', false],
  ['', false],
])('%j starts as zstd: %s', (hex, expected) => {
  expect(startsAsZstd(new Uint8Array(Buffer.from(hex, 'hex')))).toBe(expected);
});
