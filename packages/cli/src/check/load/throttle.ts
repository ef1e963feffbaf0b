// Spaces out the requests to an origin once its rate limit has refused one.
import { setTimeout as sleep } from 'node:timers/promises';

// The interval doubles five times before a request is given up, so a limit of 20 requests a minute is still met.
const MAX_DOUBLINGS = 5;
// Each success shortens the interval by this factor, so that one passing failure does not slow the whole run.
const RECOVERY = 0.95;

/** The pace of the requests to one origin. Times are in milliseconds, on the clock of `performance.now()`. */
export class Throttle {
  readonly #firstInterval: number;
  /** A request that is refused after a pause this long is not retried. */
  #maxInterval: number;
  #interval = 0;
  /** The interval at which a retry last succeeded. */
  #neededInterval = 0;
  #lastSentAt = Number.NEGATIVE_INFINITY;
  #retryAt = 0;

  /** Takes the interval that applies after the first refusal. */
  constructor(firstInterval: number) {
    this.#firstInterval = firstInterval;
    this.#maxInterval = firstInterval * 2 ** MAX_DOUBLINGS;
  }

  /** Waits until a request may be sent, and returns the interval in force. Returns undefined if that is after `deadline`. */
  async acquire(deadline: number): Promise<number | undefined> {
    for (;;) {
      const sendAt = Math.max(this.#lastSentAt + this.#interval, this.#retryAt);
      const now = performance.now();
      if (sendAt > deadline) return undefined;
      if (sendAt <= now) {
        this.#lastSentAt = now;
        return this.#interval;
      }
      await sleep(sendAt - now);
    }
  }

  /** Records that a request sent at `interval` was answered. */
  accepted(interval: number, wasRetry: boolean): void {
    if (wasRetry) this.#neededInterval = interval;
    else this.#interval *= RECOVERY;
  }

  /**
   * Records that a request was refused, and returns whether to retry it.
   *
   * @param interval The interval at which the request was sent.
   * @param waited How long the request had waited for an earlier `Retry-After`.
   * @param retryAfter How long this response asks to wait.
   */
  refused(interval: number, waited: number, retryAfter: number): boolean {
    if (Math.max(interval, waited) >= this.#maxInterval) {
      // Waiting did not help, so other URLs that fail in the same way are not waited for as long.
      this.#interval = this.#neededInterval;
      this.#maxInterval = Math.min(
        this.#maxInterval,
        Math.max(this.#neededInterval * 2, this.#firstInterval),
      );
      return false;
    }
    // Requests that were in flight together double the interval only once.
    this.#interval = Math.max(this.#interval, interval * 2, this.#firstInterval);
    this.#retryAt = Math.max(this.#retryAt, performance.now() + retryAfter);
    return true;
  }
}
