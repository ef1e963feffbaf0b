// Express 4 and node:http ignore the promise that a route returns, and a Fastify route need not return that of
// `reply.sendFile`. A request for a missing file would then end the process with an unhandled rejection.
import { nextTurn, throwUncaught } from '../../util/timers.ts';

/** A promise that records whether it is awaited. It is a subclass because `await` skips `then` on a native promise. */
class TrackedPromise extends Promise<void> {
  isAwaited = false;

  // biome-ignore lint/suspicious/noThenProperty: it is a promise
  override then<Fulfilled = void, Recovered = never>(
    onFulfilled?: ((value: undefined) => Fulfilled | PromiseLike<Fulfilled>) | null,
    onRejected?: ((reason: unknown) => Recovered | PromiseLike<Recovered>) | null,
  ): Promise<Fulfilled | Recovered> {
    this.isAwaited = true;
    return super.then(onFulfilled as () => Fulfilled, onRejected);
  }
}

/** Wraps a promise so that a rejection that nothing awaits goes to `handle`, much as `res.sendFile` calls `next`. */
export function catchUnhandled(promise: Promise<void>, handle: (error: unknown) => void): Promise<void> {
  const result: TrackedPromise = new TrackedPromise((resolve, reject) => {
    promise
      .then(resolve, (error) => nextTurn().then(() => (result.isAwaited ? reject(error) : handle(error))))
      .catch(throwUncaught);
  });
  return result;
}
