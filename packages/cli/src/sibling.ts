import { createHash } from 'node:crypto';
import { createReadStream, createWriteStream, type Stats } from 'node:fs';
import { lstat, rm, stat, utimes } from 'node:fs/promises';
import type { Transform } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import type { Coding } from '@mimewise/http';
import { CODECS, wouldServeSibling } from '@mimewise/http/command';
import { writeAtomically } from './write-atomically.ts';

/** What became of one sibling, and how many bytes smaller than its original it is. */
export interface SiblingResult {
  outcome: 'written' | 'fresh' | 'no smaller';
  saved: number;
}

async function digestOf(path: string, decompressor?: Transform): Promise<string> {
  const hash = createHash('sha256');
  await (decompressor
    ? pipeline(createReadStream(path), decompressor, hash)
    : pipeline(createReadStream(path), hash));
  return (hash.read() as Buffer).toString('hex');
}

/** Servers judge a very large file's sibling by its age, and the original's time may lie in the future. */
async function makeNoOlder(sibling: string, original: Stats): Promise<void> {
  const { atime, mtimeMs } = await stat(sibling);
  if (mtimeMs < original.mtimeMs) await utimes(sibling, atime, (original.mtimeMs + 1) / 1000);
}

/** The whole content is compared here, at any size, and then the server's own test is applied. */
async function isFresh(path: string, coding: Coding, original: Stats): Promise<boolean> {
  const sibling = path + CODECS[coding].suffix;
  const decoded = await digestOf(sibling, CODECS[coding].decompressor()).catch(() => undefined);
  if (decoded !== (await digestOf(path))) return false;
  await makeNoOlder(sibling, original);
  return wouldServeSibling(coding, sibling, path);
}

/**
 * Writes a file's sibling in one coding at the best level, unless the one there is fit to be served.
 * `onStale` runs before one is replaced.
 */
export async function updateSibling(
  path: string,
  coding: Coding,
  onStale: () => Promise<void>,
): Promise<SiblingResult> {
  const { suffix, compressor, levels } = CODECS[coding];
  const target = path + suffix;
  const original = await stat(path);
  const existing = await lstat(target).catch(() => undefined);
  if (existing?.isFile() && (await isFresh(path, coding, original)))
    return { outcome: 'fresh', saved: original.size - existing.size };
  if (existing) await onStale();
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
