import { expect, test } from 'vitest';
import { enqueue, reserveEncoder } from './queue.ts';

test('64 MiB of jobs may wait, and the next is refused', async () => {
  const jobs = Array.from({ length: 70 }, () => enqueue(1_048_576, async () => true));
  expect((await Promise.all(jobs)).filter(Boolean).length).toBe(64);
});

test.each([
  [64, 'br', 'handler', undefined],
  [256, 'gzip', 'handler', undefined],
  [16, 'br', 'file', undefined],
  [16, 'br', 'handler', { name: 'one connection' }],
] as const)('there are %i %s encoders for a %s, given %j', (limit, coding, purpose, connection) => {
  const slots = Array.from({ length: 300 }, () => reserveEncoder([coding], purpose, connection));
  for (const slot of slots) slot?.release();
  expect(slots.filter(Boolean).length).toBe(limit);
});
