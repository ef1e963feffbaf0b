import fs from 'node:fs';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { expect, onTestFinished, test, vi } from 'vitest';
import { withOpen } from './descriptors.ts';

const location = { base: fileURLToPath(import.meta.url), rest: '', mayBeSymlink: false };

// A small read may also use a slot of a larger size class.
test.each([
  [33, 1000],
  [9, 1_000_000],
  [3, 8_000_000],
  [1, 30_000_000],
])('%i reads of %i bytes open their files concurrently, and the others wait', async (limit, bytes) => {
  const open = vi.spyOn(fs, 'open');
  onTestFinished(() => open.mockRestore());
  let finish = () => {};
  const finished = new Promise<void>((resolve) => {
    finish = resolve;
  });
  const reads = Array.from({ length: 40 }, () => withOpen(location, bytes, () => finished));
  await nextTurn();
  const concurrent = open.mock.calls.length;
  finish();
  await Promise.all(reads);
  expect([concurrent, open.mock.calls.length]).toEqual([limit, 40]);
});
