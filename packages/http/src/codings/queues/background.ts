// The queue for compression that no request waits for. It runs one job at a time and never keeps the process alive.
import { performance } from 'node:perf_hooks';
import { limits } from '../../util/limits.ts';
import { sleep } from '../../util/timers.ts';

/** A low-priority compression job. */
export interface BackgroundJob {
  /** Returns the number of bytes that the job is expected to save. The job with the highest gain runs first. */
  gain(): number;
  /** Does the work, awaiting `pause` between slices. It must not reject, even if `pause` does. */
  run(pause: () => Promise<void>): Promise<void>;
}

const MAX_WAITING = 16_384;
const BUSY_UTILIZATION = 0.7;

const waiting = new Set<BackgroundJob>();
const urgent = new Set<BackgroundJob>();
let running: Promise<void> | undefined;
let cancellations = 0;

/** Returns a function that pauses between slices, for longer when the event loop is busy. */
function createPause(): () => Promise<void> {
  let since = performance.eventLoopUtilization();
  return async () => {
    const { active, idle, utilization } = performance.eventLoopUtilization(since);
    // A process with nothing else to do exits during this pause.
    await sleep(utilization > BUSY_UTILIZATION ? (active + idle) * limits.backgroundPauseFactor : 0, {
      ref: false,
    });
    since = performance.eventLoopUtilization();
  };
}

async function runEach(jobs: Set<BackgroundJob>, pause: () => Promise<void>): Promise<void> {
  while (jobs.size > 0) {
    const job = [...jobs].reduce((best, other) => (other.gain() > best.gain() ? other : best));
    jobs.delete(job);
    const before = cancellations;
    await job.run(async () => {
      await pause();
      if (cancellations !== before) throw new Error('The job was cancelled');
    });
    await pause();
  }
}

async function runAll(): Promise<void> {
  await sleep(limits.backgroundStartDelayMs, { ref: false });
  const pause = createPause();
  const pauseAndRunUrgent = (): Promise<void> => pause().then(() => runEach(urgent, pause));
  while (waiting.size + urgent.size > 0) {
    await runEach(urgent, pause);
    await runEach(waiting, pauseAndRunUrgent);
  }
  running = undefined;
}

/**
 * Queues a job and returns true, or returns false if the queue is full. An urgent job runs between another's slices.
 */
export function schedule(job: BackgroundJob, isUrgent = false): boolean {
  if (waiting.size + urgent.size >= MAX_WAITING) return false;
  (isUrgent ? urgent : waiting).add(job);
  running ??= runAll();
  return true;
}

/** Removes a job that has not started, unless it is urgent. */
export function unschedule(job: BackgroundJob): void {
  waiting.delete(job);
}

/** For tests: resolves when no job runs or waits. */
export async function whenIdle(): Promise<void> {
  await running;
}

/** For tests: drops the waiting jobs, and stops running ones at their next pause. */
export function cancelAll(): void {
  waiting.clear();
  urgent.clear();
  cancellations++;
}
