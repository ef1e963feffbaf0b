// Compresses at a coding's best level, in slices between which the background queue can rest.
import { CODECS, type Coding } from '../codecs.ts';
import { collect, type Slices } from '../transform.ts';

// Brotli 11 takes about a quarter of a second for this much.
const SLICE_BYTES = 131_072;

/** What is to be compressed. */
export interface BestLevelInput {
  size: number;
  /** Reads it in slices of this size, and awaits `between` before each but the first. */
  slices(sliceBytes: number, between: () => Promise<void>): Slices;
  /** False once the result would be of no use. */
  isWanted(): boolean;
}

/** The input at the best level; undefined if that takes more than `limit` bytes. It rejects once it is not wanted. */
export function compressAtBestLevel(
  coding: Coding,
  { size, slices, isWanted }: BestLevelInput,
  limit: number,
  rest: () => Promise<void>,
): Promise<Buffer | undefined> {
  const { compressor, levels, flush } = CODECS[coding];
  const codec = compressor(levels.best);
  // Without the flush, Brotli would put off its work and do it in one go, for which a process that wants to
  // exit has to wait. It costs under 1% in size.
  const finishSlice = async (): Promise<void> => {
    await new Promise<void>((done) => codec.flush(flush, done)).then(rest);
    if (!isWanted()) throw new Error('The body has left the cache');
  };
  return collect(codec, slices(size > 2 * SLICE_BYTES ? SLICE_BYTES : 2 * SLICE_BYTES, finishSlice), limit);
}
