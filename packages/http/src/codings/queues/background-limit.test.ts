import { expect, test } from 'vitest';
import { schedule, unschedule } from './background.ts';

test('no job is taken while 16,384 wait, and unscheduling one frees a place', () => {
  const jobs = Array.from({ length: 16_385 }, () => ({ gain: () => 0, run: async () => {} }));
  const refused = jobs.filter((job) => !schedule(job));
  unschedule(jobs[0]);
  const isTakenLater = schedule(jobs[16_384]);
  for (const job of jobs) unschedule(job);
  expect([refused.length, isTakenLater]).toEqual([1, true]);
});
