import { constants, deflateRawSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { stylesheet } from '../../../../test/support/files.ts';
import { inflate, MAX_INFLATED_BYTES } from './inflate.ts';

const piece = fc.oneof(
  fc.uint8Array({ maxLength: 400, size: 'max' }),
  fc.nat(40_000).map((size) => Buffer.from(stylesheet(size))),
  fc.tuple(fc.nat(3000), fc.nat(255)).map(([size, value]) => Buffer.alloc(size, value)),
);
const content = fc.array(piece, { maxLength: 4 }).map((pieces) => Buffer.concat(pieces));
const settings = fc.record({
  level: fc.nat(9),
  memLevel: fc.integer({ min: 4, max: 9 }),
  strategy: fc.constantFrom(
    constants.Z_DEFAULT_STRATEGY,
    constants.Z_FIXED,
    constants.Z_HUFFMAN_ONLY,
    constants.Z_RLE,
  ),
});

test('it gives what zlib compressed: whole, up to a limit, and the start of what is cut short', () => {
  fc.assert(
    fc.property(content, settings, fc.nat(), (original, options, at) => {
      const packed = deflateRawSync(original, options);
      const limit = at % (original.length + 1);
      expect(original.equals(inflate(packed, MAX_INFLATED_BYTES))).toBe(true);
      expect(original.subarray(0, limit).equals(inflate(packed, limit))).toBe(true);
      const start = inflate(packed.subarray(0, at % packed.length), MAX_INFLATED_BYTES);
      expect(original.subarray(0, start.length).equals(start)).toBe(true);
    }),
    { numRuns: 300, seed: 11 },
  );
});

test('a bomb and noise stop at the limit', () => {
  expect(inflate(deflateRawSync(Buffer.alloc(3e7)), MAX_INFLATED_BYTES)).toHaveLength(MAX_INFLATED_BYTES);
  fc.assert(
    fc.property(fc.uint8Array({ maxLength: 200, size: 'max' }), (noise) => {
      expect(inflate(noise, 100).length).toBeLessThanOrEqual(100);
    }),
    { numRuns: 3000, seed: 11 },
  );
});
