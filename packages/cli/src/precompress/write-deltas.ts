// Writes the deltas of `precompress --previous`. A delta is a fingerprinted file compressed with one of its earlier
// builds as the dictionary.
import { readdir, readFile, rename, rm, stat, writeFile } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import {
  CODECS,
  CODINGS,
  DELTA_NAME_PATTERN,
  type DeltaCoding,
  deltaDecodesTo,
  deltaName,
  hasDeltaExtension,
  hashOf,
  MAX_DELTA_CONTENT_BYTES,
  makeableDeltaCodings,
  makeDelta,
  splitFingerprint,
  wouldServePrecompressed,
} from '@mimewise/http/command';
import { writeAtomically } from '../write-atomically.ts';
import type { Release } from './release.ts';

/** The number of deltas that were written, and the number that were already up to date. */
export interface DeltaCounts {
  written: number;
  fresh: number;
}

// A bundler may name hundreds of chunks `index`. Those closest in size are most likely earlier builds of the file.
const MAX_EARLIER_BUILDS = 8;
const DELTA_SUFFIX = new RegExp(`^\\.${DELTA_NAME_PATTERN}$`);

/**
 * Returns the file's name with `*` in place of its hash, which is the same for all of its builds. Returns undefined for
 * HTML, source maps, and names that have no hash or nothing before it.
 */
export function namePatternOf(name: string): string | undefined {
  const parts = splitFingerprint(name);
  const isPairable = parts && !parts.before.endsWith('/') && !/\.(?:map|html?)$/i.test(name);
  return isPairable ? `${parts.before}*${parts.after}` : undefined;
}

/** Counts the compressible files whose name is only a hash, and so cannot be paired with an earlier build. */
export function countUnpairable({ files }: Release): number {
  return [...files.values()].filter(
    ({ name, compressible }) =>
      compressible && !name.endsWith('.map') && splitFingerprint(name)?.before.endsWith('/'),
  ).length;
}

/** Returns the content encodings in which this Node can make deltas. Throws if there is none. */
export async function requireDeltaCodings(): Promise<DeltaCoding[]> {
  const codings = await makeableDeltaCodings();
  if (codings.length > 0) return codings;
  throw new Error(
    `--previous needs a Node that compresses with a dictionary, which ${process.version} does not: use the latest Node 24, or 22.19 or later for dcz alone. The server may run on any Node.`,
  );
}

/**
 * Removes the deltas that were made for a file's earlier content. A delta in the legacy format has no content hash in
 * its name, so servers judge it by the file's precompressed copies. It is therefore kept only while at least one of
 * those is valid and none is stale.
 */
export async function removeStaleDeltas(path: string, namesInFolder: string[]): Promise<void> {
  const fileName = basename(path);
  const deltas = namesInFolder.flatMap((name) => {
    const match = name.startsWith(fileName) && DELTA_SUFFIX.exec(name.slice(fileName.length));
    return match ? { delta: join(dirname(path), name), content: match[1] } : [];
  });
  if (deltas.length === 0) return;
  const hash = hashOf(await readFile(path));
  const validities = await Promise.all(
    CODINGS.map((coding) =>
      wouldServePrecompressed(coding, path + CODECS[coding].suffix, path).catch(() => undefined),
    ),
  );
  const isUnchanged = validities.includes(true) && !validities.includes(false);
  for (const { delta, content } of deltas)
    if (content ? !hash.startsWith(content) : !isUnchanged) await rm(delta, { force: true });
}

/** Returns the file names of all deltas in a folder. */
export async function deltaNamesIn(folder: string): Promise<string[]> {
  return (await readdir(folder)).filter(hasDeltaExtension);
}

/** Returns the candidates that are closest to `size`, leaving out those too large for a dictionary and empty ones. */
async function earlierBuilds(candidates: string[], size: number): Promise<string[]> {
  const sized = await Promise.all(candidates.map(async (path) => [path, (await stat(path)).size] as const));
  return sized
    .filter(([, other]) => other > 0 && other <= MAX_DELTA_CONTENT_BYTES)
    .sort(([, one], [, other]) => Math.abs(one - size) - Math.abs(other - size))
    .slice(0, MAX_EARLIER_BUILDS)
    .map(([path]) => path);
}

/** Writes one delta unless a valid one exists. Returns its size, or undefined if none is smaller than `limit`. */
async function updateDelta(
  path: string,
  coding: DeltaCoding,
  [content, dictionary]: [Buffer, Buffer],
  limit: number,
  counts: DeltaCounts,
): Promise<number | undefined> {
  const target = `${path}.${deltaName(hashOf(dictionary), hashOf(content), coding)}`;
  const legacyPath = `${path}.${deltaName(hashOf(dictionary), undefined, coding)}`;
  // Servers trust the content hash in a delta's name, so a stored delta gets or keeps that name only if it decodes to
  // the content.
  for (const stored of [legacyPath, target]) {
    const delta = await readFile(stored).catch(() => undefined);
    if (delta && delta.length < limit && (await deltaDecodesTo(coding, delta, dictionary, content))) {
      if (stored !== target) await rename(stored, target);
      counts.fresh++;
      return delta.length;
    }
    await rm(stored, { force: true });
  }
  const delta = await makeDelta(coding, content, dictionary);
  if (!delta || delta.length >= limit) return undefined;
  const { mode } = await stat(path);
  await writeAtomically(target, (temporary) =>
    writeFile(temporary, delta, { mode: mode & 0o666 }).then(() => true),
  );
  counts.written++;
  return delta.length;
}

/**
 * Writes a file's deltas against the earlier builds at `candidates`, where they are smaller than `limit`. Returns the
 * size of the smallest delta against each build that has one.
 */
export async function updateDeltas(
  path: string,
  candidates: string[],
  codings: DeltaCoding[],
  limit: number,
  counts: DeltaCounts,
): Promise<number[]> {
  const content = await readFile(path);
  const sizes: number[] = [];
  for (const earlier of await earlierBuilds(candidates, content.length)) {
    const pair: [Buffer, Buffer] = [content, await readFile(earlier)];
    let smallest = limit;
    for (const coding of codings)
      smallest = Math.min(smallest, (await updateDelta(path, coding, pair, limit, counts)) ?? limit);
    if (smallest < limit) sizes.push(smallest);
  }
  return sizes;
}
