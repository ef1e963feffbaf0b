// Compresses at a coding's best level, in slices between which the background queue can pause.
import { CODECS, type Coding } from '../codecs.ts';
import { collect, type Slices } from '../transform.ts';

// Brotli 11 takes about a quarter of a second for this much.
const SLICE_BYTES = 131_072;

/** The content to compress. */
export interface BestLevelInput {
  size: number;
  /** Reads the content in slices of this size, and awaits `between` before each but the first. */
  slices(sliceBytes: number, between: () => Promise<void>): Slices;
  /** Returns false once the result is no longer needed. */
  isWanted(): boolean;
}

/** Compresses the input, or returns undefined if the output exceeds `limit` bytes. Rejects once `isWanted` is false. */
export function compressAtBestLevel(
  coding: Coding,
  { size, slices, isWanted }: BestLevelInput,
  limit: number,
  pause: () => Promise<void>,
): Promise<Buffer | undefined> {
  const { compressor, levels, flush } = CODECS[coding];
  const codec = compressor(levels.best);
  // Without the flush, Brotli would defer its work and do it in one long step, which delays the process's exit.
  // Flushing costs under 1% in size.
  const finishSlice = async (): Promise<void> => {
    await new Promise<void>((done) => codec.flush(flush, done)).then(pause);
    if (!isWanted()) throw new Error('The body has left the cache');
  };
  return collect(codec, slices(size > 2 * SLICE_BYTES ? SLICE_BYTES : 2 * SLICE_BYTES, finishSlice), limit);
}
