// Compression that no request waits for: one job at a time for the process, and never a reason to stay alive.
import { performance } from 'node:perf_hooks';
import { limits } from '../../util/limits.ts';
import { sleep } from '../../util/timers.ts';

/** Work that can wait. */
export interface BackgroundJob {
  /** The bytes that it is expected to save. The greatest goes first. */
  gain(): number;
  /** Does the work, awaiting `rest` between its slices. It must not reject, even if `rest` does. */
  run(rest: () => Promise<void>): Promise<void>;
}

const MAX_WAITING = 16_384;
const BUSY_LOOP = 0.7;

const waiting = new Set<BackgroundJob>();
const urgent = new Set<BackgroundJob>();
let running: Promise<void> | undefined;
let cancellations = 0;

function createRest(): () => Promise<void> {
  let since = performance.eventLoopUtilization();
  return async () => {
    const { active, idle, utilization } = performance.eventLoopUtilization(since);
    // A process with nothing else to do exits during this pause.
    await sleep(utilization > BUSY_LOOP ? (active + idle) * limits.backgroundRestWhenBusy : 0, {
      ref: false,
    });
    since = performance.eventLoopUtilization();
  };
}

async function runEach(jobs: Set<BackgroundJob>, rest: () => Promise<void>): Promise<void> {
  while (jobs.size > 0) {
    const job = [...jobs].reduce((best, other) => (other.gain() > best.gain() ? other : best));
    jobs.delete(job);
    const before = cancellations;
    await job.run(async () => {
      await rest();
      if (cancellations !== before) throw new Error('The job was cancelled');
    });
    await rest();
  }
}

async function runAll(): Promise<void> {
  await sleep(limits.backgroundStartDelayMs, { ref: false });
  const rest = createRest();
  const restAndGiveWay = (): Promise<void> => rest().then(() => runEach(urgent, rest));
  while (waiting.size + urgent.size > 0) {
    await runEach(urgent, rest);
    await runEach(waiting, restAndGiveWay);
  }
  running = undefined;
}

/** Adds a job, unless too many wait; returns whether it was taken. An urgent one runs between another's slices. */
export function schedule(job: BackgroundJob, isUrgent = false): boolean {
  if (waiting.size + urgent.size >= MAX_WAITING) return false;
  (isUrgent ? urgent : waiting).add(job);
  running ??= runAll();
  return true;
}

/** Withdraws a job that has not begun. */
export function unschedule(job: BackgroundJob): void {
  waiting.delete(job);
}

/** For tests: resolves when no job runs or waits. */
export async function whenIdle(): Promise<void> {
  await running;
}

/** For tests: drops the jobs that wait, and stops those that have begun at their next rest. */
export function cancelAll(): void {
  waiting.clear();
  urgent.clear();
  cancellations++;
}
