import { createReadStream, createWriteStream, type Stats } from 'node:fs';
import { lstat, open, rm, stat, utimes } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import type { Coding } from '@mimewise/http';
import { CODECS, compress, wouldServePrecompressed } from '@mimewise/http/command';
import { writeAtomically } from '../write-atomically.ts';

/** What became of one sibling, and how many bytes smaller than its original it is. */
export interface PrecompressedResult {
  outcome: 'written' | 'fresh' | 'no smaller';
  saved: number;
}

const SAMPLES = 16;
const SAMPLE_BYTES = 65_536;
// Video and archives gain a little from their headers and padding, which is not worth three more copies.
const MAX_SHARE_LEFT = 0.95;

/** Whether samples from all over a file shrink. The best levels would take minutes to show that a video does not. */
export async function samplesShrink(path: string): Promise<boolean> {
  const file = await open(path);
  try {
    const { size } = await file.stat();
    const step = Math.max(SAMPLE_BYTES, Math.ceil(size / SAMPLES));
    const samples: Buffer[] = [];
    for (let position = 0; position < size; position += step) {
      const { buffer, bytesRead } = await file.read({ buffer: Buffer.alloc(SAMPLE_BYTES), position });
      samples.push(buffer.subarray(0, bytesRead));
    }
    const bytes = Buffer.concat(samples);
    return (await compress('br', CODECS.br.levels.quick, bytes)).length < bytes.length * MAX_SHARE_LEFT;
  } finally {
    await file.close();
  }
}

/** The size of a file's sibling in one coding; undefined if it has none that a server would send. */
export async function precompressedSize(path: string, coding: Coding): Promise<number | undefined> {
  const sibling = path + CODECS[coding].suffix;
  const isServed = await wouldServePrecompressed(coding, sibling, path).catch(() => false);
  return isServed ? (await stat(sibling)).size : undefined;
}

/** Some servers judge a sibling by its age, and the original's time may lie in the future. */
async function makeNoOlder(sibling: string, original: Stats): Promise<void> {
  const { atime, mtimeMs } = await stat(sibling);
  if (mtimeMs < original.mtimeMs) await utimes(sibling, atime, (original.mtimeMs + 1) / 1000);
}

/** Writes a file's sibling in one coding at the best level, unless the one there is fit to be served. */
export async function updatePrecompressedFile(path: string, coding: Coding): Promise<PrecompressedResult> {
  const { suffix, compressor, levels } = CODECS[coding];
  const target = path + suffix;
  const original = await stat(path);
  const existing = await lstat(target).catch(() => undefined);
  if (existing?.isFile() && (await wouldServePrecompressed(coding, target, path).catch(() => false))) {
    await makeNoOlder(target, original);
    return { outcome: 'fresh', saved: original.size - existing.size };
  }
  let saved = 0;
  const isWritten = await writeAtomically(target, async (temporary) => {
    await pipeline(
      createReadStream(path),
      compressor(levels.best),
      createWriteStream(temporary, { flags: 'wx', mode: original.mode & 0o666 }),
    );
    if ((await stat(path)).mtimeMs !== original.mtimeMs)
      throw new Error('it changed while it was being compressed');
    await makeNoOlder(temporary, original);
    saved = Math.max(original.size - (await stat(temporary)).size, 0);
    return saved > 0;
  });
  // Another server would go on sending the old content from it.
  if (!isWritten && existing) await rm(target);
  return { outcome: isWritten ? 'written' : 'no smaller', saved };
}
