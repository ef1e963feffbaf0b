import { nextTurn } from '../util/timers.ts';
import { type Compressor, ENCODERS, type LiveCoding } from './codecs.ts';
import { levelFor, type Plan } from './plan.ts';
import type { EncoderSlot } from './queues/queue.ts';

/** The receiver of a `BodyEncoder`'s output and events. */
export interface Downstream {
  /** Returns false to pause the output until `resume`. Some hosts return nothing, and never drain. */
  write(chunk: Buffer): boolean | undefined;
  drain(): void;
  end(): void;
  fail(error: Error): void;
}

/** Compresses a streamed body with backpressure, and flushes whenever its source pauses. */
export class BodyEncoder {
  readonly #compressor: Compressor;
  readonly #slot: EncoderSlot<LiveCoding>;
  readonly #declaredLength: number;
  #received = 0;
  #isFlushDue = false;
  #isEnding = false;

  /** The slot is released when the body ends, fails or is destroyed. */
  constructor(slot: EncoderSlot<LiveCoding>, plan: Plan<LiveCoding>, downstream: Downstream) {
    this.#slot = slot;
    this.#declaredLength = plan.length ?? 0;
    this.#compressor = slot.compressor(levelFor(plan, slot.coding), plan.codecOptions?.[slot.coding]);
    this.#compressor
      .on('data', (chunk: Buffer) => {
        if (downstream.write(chunk) === false && !this.#isEnding) this.#compressor.pause();
      })
      .on('drain', downstream.drain)
      .on('end', downstream.end)
      .on('error', downstream.fail)
      .on('close', slot.release);
  }

  /** Whether the source should wait for `drain`. */
  get needsDrain(): boolean {
    return this.#compressor.writableNeedDrain;
  }

  /** Takes a chunk; returns false when the source should wait. */
  write(chunk: Uint8Array, callback?: (error?: Error | null) => void): boolean {
    this.#received += chunk.length;
    return this.#compressor.write(chunk, (error) => {
      callback?.(error);
      this.#flushWhenIdle();
    });
  }

  /** Flushes the compressor, so that the client can decode everything written so far. */
  flush(): void {
    if (this.#compressor.writable) this.#compressor.flush(ENCODERS[this.#slot.coding].flush);
  }

  /** Continues after the downstream has drained. */
  resume(): void {
    this.#compressor.resume();
  }

  /** Ends the body. One shorter than its declared length fails, since the client has no Content-Length to notice by. */
  end(): void {
    if (this.#received < this.#declaredLength) {
      this.#compressor.destroy(
        new Error(`The body ended after ${this.#received} of its ${this.#declaredLength} bytes`),
      );
      return;
    }
    // The rest of the body is already in memory, so backpressure would save nothing.
    this.#isEnding = true;
    this.#compressor.end().resume();
  }

  /** Frees the compressor. */
  destroy(): void {
    this.#compressor.destroy();
  }

  // A fast source has written again by the next turn of the event loop, so only a slow one pays for a flush.
  #flushWhenIdle(): void {
    if (this.#isFlushDue) return;
    this.#isFlushDue = true;
    nextTurn().then(() => {
      this.#isFlushDue = false;
      if (this.#compressor.writableLength === 0) this.flush();
    });
  }
}
