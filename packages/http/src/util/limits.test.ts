import { expect, test } from 'vitest';
import { DEFAULT_LIMITS } from '../../../../test/support/limits.ts';

test('the limits that other tests change have their documented values', () => {
  expect(DEFAULT_LIMITS).toEqual({
    maxDigestedBytes: 32 << 20,
    maxHeldDescriptors: 256,
    maxUncachedBytes: 64 << 20,
    firstChunkWaitMs: 100,
    backgroundStartDelayMs: 100,
    backgroundPauseFactor: 9,
  });
});
