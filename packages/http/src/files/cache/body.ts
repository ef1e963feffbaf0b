// Bodies in memory, and the bound on those that no cache counts: being loaded, or evicted under a slow reader.
import type { BackgroundJob } from '../../codings/background.ts';
import { limits } from '../../limits.ts';
import type { Entry, Representation, RepresentationName } from './entry.ts';

/** A body up to this size weighs no more than a stream's buffers would, and goes uncounted. */
export const SMALL_BODY_BYTES = 65_536;

let uncachedBytes = 0;

/** Whether the process may take another body of this size into memory. If not, it is streamed. */
export function hasRoomFor(bytes: number): boolean {
  return bytes <= SMALL_BODY_BYTES || uncachedBytes < limits.maxUncachedBytes;
}

/** Counts `bytes` against the bound while `load` runs. */
export function whileLoading<Result>(bytes: number, load: () => Promise<Result>): Promise<Result> {
  uncachedBytes += bytes;
  return load().finally(() => {
    uncachedBytes -= bytes;
  });
}

/** A representation's bytes in memory. */
export class Body implements Representation {
  readonly entry: Entry;
  readonly name: RepresentationName;
  readonly bytes: Buffer;
  readonly length: number;
  /** For one that was made here: the length that making it again would give. */
  readonly madeLength: number | undefined;
  timesSent = 0;
  /** For one that was compressed at the quick level: that it could be smaller, or the job that will see to it. */
  recompression: 'possible' | BackgroundJob | undefined = undefined;
  #readers = 0;
  #isCached = false;

  constructor(entry: Entry, name: RepresentationName, bytes: Buffer, madeLength?: number) {
    this.entry = entry;
    this.name = name;
    this.bytes = bytes;
    this.length = bytes.length;
    this.madeLength = madeLength;
  }

  get isCached(): boolean {
    return this.#isCached;
  }

  set isCached(isCached: boolean) {
    this.#change(0, isCached);
  }

  /** Notes a reader. Gives the function to call when it is done, unless the body is too small to count. */
  retain(): (() => void) | undefined {
    if (this.length <= SMALL_BODY_BYTES) return undefined;
    let isRetained = true;
    this.#change(1, this.#isCached);
    return () => {
      if (isRetained) this.#change(-1, this.#isCached);
      isRetained = false;
    };
  }

  #change(readers: number, isCached: boolean): void {
    if (this.#readers > 0 && !this.#isCached) uncachedBytes -= this.length;
    this.#readers += readers;
    this.#isCached = isCached;
    if (this.#readers > 0 && !isCached) uncachedBytes += this.length;
  }
}
