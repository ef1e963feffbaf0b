import { setImmediate as tick } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { SizeClassQueue } from './size-class-queue.ts';

test('a task waits only while its own size class is full, and all of them run', async () => {
  const sizes = fc.array(fc.constantFrom(1, 10, 100), { maxLength: 20 });
  const check = fc.asyncProperty(sizes, async (all) => {
    const queue = new SizeClassQueue([1, 2], [10, 1], [Number.POSITIVE_INFINITY, 1]);
    const running = [];
    const done = all.map((size) =>
      queue.run(size, () => new Promise((finish) => running.push({ size, finish }))),
    );
    const left = [...all];
    for (await tick(); running.length > 0; await tick()) {
      const count = (size) => running.filter((task) => task.size === size).length;
      expect(count(1)).toBeGreaterThanOrEqual(Math.min(2, left.filter((size) => size === 1).length));
      expect([count(100) <= 1, count(100) + count(10) <= 2, running.length <= 4]).toEqual([true, true, true]);
      const { size, finish } = running.shift();
      left.splice(left.indexOf(size), 1);
      finish(size);
    }
    expect(await Promise.all(done)).toEqual(all);
  });
  await fc.assert(check, { numRuns: 100 });
});
