// Finds a file's delta. A server has no dictionary to decode one with, so its name says which content it yields.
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
 * A delta of the first format names only its dictionary. It was written together with the precompressed files, so
 * the first of those shows whether the file has changed since. With none, its age has to do.
 */
async function isCurrent(siblings: PrecompressedFiles, entry: Entry, delta: Snapshot): Promise<boolean> {
  for (const coding of CODINGS) {
    if (await siblings.find(entry, coding)) return true;
    if (entry.precompressed[coding]?.is !== 'absent') return false;
  }
  // Tools that copy a time may cut it to whole seconds or milliseconds.
  const precision = delta.mtimeMs % 1000 === 0 ? 1000 : 1;
  return Math.ceil(delta.mtimeMs) >= Math.floor(entry.snapshot.mtimeMs / precision) * precision;
}

/** The smallest valid delta against the dictionary with this hash; undefined if there is none in `codings`. */
export async function smallestDelta(
  siblings: PrecompressedFiles,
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
    // Clients choose the hash, so only a name that has a file is remembered.
    for (const name of await siblings.existing(
      entry,
      codings.map((coding) => deltaName(hash, contentHash, coding)),
    )) {
      const delta = await siblings.find(entry, name);
      if (delta && (contentHash || (await isCurrent(siblings, entry, delta)))) sizes.set(name, delta.size);
    }
    if (sizes.size > 0) return [...sizes].reduce((best, other) => (other[1] < best[1] ? other : best))[0];
  }
  return undefined;
}
