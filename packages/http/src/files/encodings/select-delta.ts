// Finds a file's delta for dictionary compression. The server has no dictionary to decode a delta with, so it relies on
// the content hash in the delta's name.
import { createHash } from 'node:crypto';
import { CODINGS } from '../../codings/codecs.ts';
import {
  type DeltaCoding,
  deltaName,
  MAX_DELTA_CONTENT_BYTES,
} from '../../codings/formats/dictionary-compression.ts';
import type { DeltaName, Entry } from '../cache/entry.ts';
import { readSlices } from '../disk/read.ts';
import type { Snapshot } from '../disk/snapshot.ts';
import type { PrecompressedFiles } from './precompressed.ts';

async function sha256Of(snapshot: Snapshot): Promise<string> {
  const hash = createHash('sha256');
  for await (const slice of readSlices(snapshot)) hash.update(slice);
  return hash.digest('hex');
}

/**
 * Whether a delta in the older naming format, which has no content hash, still matches its file. It was written with
 * the precompressed files, so the first of those shows whether the file has changed since. If there are none, the
 * modification times decide.
 */
async function isCurrent(precompressed: PrecompressedFiles, entry: Entry, delta: Snapshot): Promise<boolean> {
  for (const coding of CODINGS) {
    if (await precompressed.find(entry, coding)) return true;
    if (entry.precompressed[coding]?.is !== 'absent') return false;
  }
  // Tools that copy a timestamp may truncate it to whole seconds or milliseconds.
  const precision = delta.mtimeMs % 1000 === 0 ? 1000 : 1;
  return Math.ceil(delta.mtimeMs) >= Math.floor(entry.snapshot.mtimeMs / precision) * precision;
}

/** The smallest valid delta against the dictionary with this hash; undefined if there is none in `codings`. */
export async function smallestDelta(
  precompressed: PrecompressedFiles,
  entry: Entry,
  hash: string,
  codings: readonly DeltaCoding[],
): Promise<DeltaName | undefined> {
  if (entry.snapshot.size > MAX_DELTA_CONTENT_BYTES) return undefined;
  entry.contentHash ??= sha256Of(entry.snapshot).catch((error) => {
    entry.contentHash = undefined;
    throw error;
  });
  for (const contentHash of [await entry.contentHash, undefined]) {
    const sizes = new Map<DeltaName, number>();
    // The client chooses the hash, so only names that exist on disk are cached, or memory could grow without limit.
    for (const name of await precompressed.existing(
      entry,
      codings.map((coding) => deltaName(hash, contentHash, coding)),
    )) {
      const delta = await precompressed.find(entry, name);
      if (delta && (contentHash || (await isCurrent(precompressed, entry, delta))))
        sizes.set(name, delta.size);
    }
    if (sizes.size > 0) return [...sizes].reduce((best, other) => (other[1] < best[1] ? other : best))[0];
  }
  return undefined;
}
