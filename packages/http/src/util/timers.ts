// Timers that keep running while an app's tests fake the clock. Jest, Vitest, sinon and node:test replace the global
// timers and those that `node:timers` exports, but none of them reaches the methods of the scheduler's class.
import { scheduler } from 'node:timers/promises';

interface Scheduler {
  wait(milliseconds: number, options?: { signal?: AbortSignal; ref?: boolean }): Promise<void>;
  yield(): Promise<void>;
}

const inherited: Partial<Scheduler> | null = Object.getPrototypeOf(scheduler);
// On Bun and Deno the scheduler may be a plain object.
const real = (inherited?.wait ? inherited : scheduler) as Scheduler;

/** Resolves in the next turn of the event loop, as `setImmediate` does. */
export function nextTurn(): Promise<void> {
  return real.yield.call(scheduler);
}

/** Resolves after a delay. With `ref: false`, it does not keep the process alive. */
export function sleep(milliseconds: number, options?: { ref: boolean }): Promise<void> {
  return real.wait.call(scheduler, milliseconds, options);
}

/** Calls `callback` after a delay, and returns a function that cancels the call. */
export function after(milliseconds: number, callback: () => void, ref = true): () => void {
  const controller = new AbortController();
  const { signal } = controller;
  real.wait.call(scheduler, milliseconds, { signal, ref }).then(
    () => signal.aborted || callback(),
    () => {},
  );
  // Passing a reason spares `abort` the cost of creating a DOMException.
  return () => controller.abort(true);
}

/** Rethrows an error from a promise as an uncaught exception, as if a callback had thrown it. */
export function throwUncaught(error: unknown): void {
  setImmediate(() => {
    throw error;
  });
}
