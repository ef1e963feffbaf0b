// Express 4 and node:http ignore the promise that a route returns, and `reply.sendFile` needs no `return`. So a
// request for a missing file would end the process.
import { nextTurn, throwUncaught } from '../../util/timers.ts';

/** A promise that knows whether anyone waits for it. `await` calls `then` only on a subclass. */
class TrackedPromise extends Promise<void> {
  isAwaited = false;

  // biome-ignore lint/suspicious/noThenProperty: it is a promise
  override then<Kept = void, Mended = never>(
    onKept?: ((value: undefined) => Kept | PromiseLike<Kept>) | null,
    onBroken?: ((reason: unknown) => Mended | PromiseLike<Mended>) | null,
  ): Promise<Kept | Mended> {
    this.isAwaited = true;
    return super.then(onKept as () => Kept, onBroken);
  }
}

/** The same promise, except that a rejection for which nobody waits goes to `handle`, as `res.sendFile` does it. */
export function catchUnhandled(sending: Promise<void>, handle: (error: unknown) => void): Promise<void> {
  const result: TrackedPromise = new TrackedPromise((resolve, reject) => {
    sending
      .then(resolve, (error) => nextTurn().then(() => (result.isAwaited ? reject(error) : handle(error))))
      .catch(throwUncaught);
  });
  return result;
}
