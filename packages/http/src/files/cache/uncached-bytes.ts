// Limits the memory of bodies that no cache accounts for: those being loaded, and those that were evicted while a slow
// client still reads them.
import { limits } from '../../util/limits.ts';

/** A body up to this size is not counted, since it takes no more memory than a stream's buffers would. */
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

/** Adds to the count of uncached bytes, or subtracts if `bytes` is negative. */
export function countUncached(bytes: number): void {
  uncachedBytes += bytes;
}
