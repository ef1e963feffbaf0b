import { createReadStream, createWriteStream, type Stats } from 'node:fs';
import { lstat, rm, stat, utimes } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import type { Coding } from '@mimewise/http';
import { CODECS, wouldServeSibling } from '@mimewise/http/command';
import { writeAtomically } from './write-atomically.ts';

/** What became of one sibling, and how many bytes smaller than its original it is. */
export interface SiblingResult {
  outcome: 'written' | 'fresh' | 'no smaller';
  saved: number;
}

/** Some servers judge a sibling by its age, and the original's time may lie in the future. */
async function makeNoOlder(sibling: string, original: Stats): Promise<void> {
  const { atime, mtimeMs } = await stat(sibling);
  if (mtimeMs < original.mtimeMs) await utimes(sibling, atime, (original.mtimeMs + 1) / 1000);
}

/** Writes a file's sibling in one coding at the best level, unless the one there is fit to be served. */
export async function updateSibling(path: string, coding: Coding): Promise<SiblingResult> {
  const { suffix, compressor, levels } = CODECS[coding];
  const target = path + suffix;
  const original = await stat(path);
  const existing = await lstat(target).catch(() => undefined);
  if (existing?.isFile() && (await wouldServeSibling(coding, target, path).catch(() => false))) {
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
