import { createReadStream, createWriteStream, type Stats } from 'node:fs';
import { lstat, open, rm, stat, utimes } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import type { Coding } from '@mimewise/http';
import { CODECS, compress, wouldServePrecompressed } from '@mimewise/http/command';
import { writeAtomically } from '../write-atomically.ts';

/** The outcome for one precompressed file, and how many bytes smaller it is than the original. */
export interface PrecompressedResult {
  outcome: 'written' | 'fresh' | 'no smaller';
  saved: number;
}

const SAMPLES = 16;
const SAMPLE_BYTES = 65_536;
// Video and archives shrink a little because of their headers and padding, which is not worth three more copies.
const MAX_COMPRESSED_RATIO = 0.95;

/**
 * Whether samples from across a file compress well. Compressing a whole video at the best level would take minutes to
 * show that it does not.
 */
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
    return (await compress('br', CODECS.br.levels.quick, bytes)).length < bytes.length * MAX_COMPRESSED_RATIO;
  } finally {
    await file.close();
  }
}

/** Returns the size of a file's precompressed copy in one encoding, or undefined if a server would not send one. */
export async function precompressedSize(path: string, coding: Coding): Promise<number | undefined> {
  const precompressed = path + CODECS[coding].suffix;
  const isServed = await wouldServePrecompressed(coding, precompressed, path).catch(() => false);
  return isServed ? (await stat(precompressed)).size : undefined;
}

/**
 * Makes a precompressed file's mtime no older than the original's, which may lie in the future. Some servers ignore a
 * precompressed file that is older.
 */
async function makeNoOlder(precompressed: string, original: Stats): Promise<void> {
  const { atime, mtimeMs } = await stat(precompressed);
  if (mtimeMs < original.mtimeMs) await utimes(precompressed, atime, (original.mtimeMs + 1) / 1000);
}

/** Writes a file's precompressed copy in one encoding at the best level, unless a valid one already exists. */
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
  // An outdated precompressed file is removed, because another server would keep sending its old content.
  if (!isWritten && existing) await rm(target);
  return { outcome: isWritten ? 'written' : 'no smaller', saved };
}
