import { expect, test } from 'vitest';
import { schedule, unschedule, whenIdle } from './background.ts';

test('jobs run one at a time, the greatest gain first, and an urgent one between slices', async () => {
  const log = [];
  const job = (name, gain, onStart = () => {}) => ({
    gain: () => gain,
    async run(pause) {
      log.push(`${name} starts`);
      onStart();
      await pause();
      log.push(`${name} ends`);
    },
  });
  const unscheduled = job('unscheduled', 9);
  for (const each of [job('small', 1), unscheduled, job('large', 5, () => schedule(job('urgent', 0), true))])
    schedule(each);
  unschedule(unscheduled);
  await whenIdle();
  expect(log).toEqual([
    'large starts',
    'urgent starts',
    'urgent ends',
    'large ends',
    'small starts',
    'small ends',
  ]);
});
