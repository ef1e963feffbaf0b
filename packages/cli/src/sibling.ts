import { createHash } from 'node:crypto';
import { createReadStream, createWriteStream } from 'node:fs';
import { lstat, stat, utimes } from 'node:fs/promises';
import type { Transform } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import type { Coding } from '@mimewise/http';
import { CODECS } from '@mimewise/http/adapter';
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

/** Writes a file's sibling in one coding at the best level, unless the one there already decodes to it. */
export async function updateSibling(path: string, coding: Coding): Promise<SiblingResult> {
  const { suffix, compressor, decompressor, levels } = CODECS[coding];
  const target = path + suffix;
  const original = await stat(path);
  const existing = await lstat(target).catch(() => undefined);
  if (
    existing?.isFile() &&
    (await digestOf(target, decompressor()).catch(() => undefined)) === (await digestOf(path))
  ) {
    // Servers judge a large file's sibling by its age.
    if (existing.mtimeMs < original.mtimeMs)
      await utimes(target, existing.atime, (original.mtimeMs + 1) / 1000);
    return { outcome: 'fresh', saved: Math.max(original.size - existing.size, 0) };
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
    saved = Math.max(original.size - (await stat(temporary)).size, 0);
    // A stale sibling is replaced even by a useless one, so that no server can send the old content.
    return saved > 0 || existing !== undefined;
  });
  return { outcome: isWritten ? 'written' : 'no smaller', saved };
}
