// The deltas of `precompress --previous`: each fingerprinted file against its earlier builds.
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

/** How many deltas were made, and how many were found in place. */
export interface DeltaCounts {
  written: number;
  fresh: number;
}

// A bundler may call hundreds of chunks `index`; those nearest in size are the likely ancestors.
const MAX_EARLIER_BUILDS = 8;
const DELTA_SUFFIX = new RegExp(`^\\.${DELTA_NAME_PATTERN}$`);

/** What all builds of a file have in common; undefined if its name has no hash, or nothing else. */
export function lineageOf(name: string): string | undefined {
  const parts = splitFingerprint(name);
  const isPairable = parts && !parts.before.endsWith('/') && !/\.(?:map|html?)$/i.test(name);
  return isPairable ? `${parts.before}*${parts.after}` : undefined;
}

/** How many of a release's names are only a hash, and so cannot be paired. */
export function countUnpairable({ files }: Release): number {
  return [...files.values()].filter(
    ({ name, compressible }) =>
      compressible && !name.endsWith('.map') && splitFingerprint(name)?.before.endsWith('/'),
  ).length;
}

/** The codings in which this Node makes deltas. Throws if there is none. */
export async function requireDeltaCodings(): Promise<DeltaCoding[]> {
  const codings = await makeableDeltaCodings();
  if (codings.length > 0) return codings;
  throw new Error(
    `--previous needs a Node that compresses with a dictionary, which ${process.version} does not: use the latest Node 24, or 22.19 or later for dcz alone. The server may run on any Node.`,
  );
}

/**
 * Removes the deltas that were made for other content than a file has now. One of the first format does not name its
 * content, and servers go by the file's precompressed copies. So it stays only while one of those is valid and none stale.
 */
export async function removeStaleDeltas(path: string, namesInFolder: string[]): Promise<void> {
  const own = basename(path);
  const deltas = namesInFolder.flatMap((name) => {
    const match = name.startsWith(own) && DELTA_SUFFIX.exec(name.slice(own.length));
    return match ? { delta: join(dirname(path), name), content: match[1] } : [];
  });
  if (deltas.length === 0) return;
  const hash = hashOf(await readFile(path));
  const verdicts = await Promise.all(
    CODINGS.map((coding) =>
      wouldServePrecompressed(coding, path + CODECS[coding].suffix, path).catch(() => undefined),
    ),
  );
  const isUnchanged = verdicts.includes(true) && !verdicts.includes(false);
  for (const { delta, content } of deltas)
    if (content ? !hash.startsWith(content) : !isUnchanged) await rm(delta, { force: true });
}

/** The names of all deltas in a folder. */
export async function deltaNamesIn(folder: string): Promise<string[]> {
  return (await readdir(folder)).filter(hasDeltaExtension);
}

async function earlierBuilds(candidates: string[], size: number): Promise<string[]> {
  const sized = await Promise.all(candidates.map(async (path) => [path, (await stat(path)).size] as const));
  return sized
    .filter(([, other]) => other > 0 && other <= MAX_DELTA_CONTENT_BYTES)
    .sort(([, one], [, other]) => Math.abs(one - size) - Math.abs(other - size))
    .slice(0, MAX_EARLIER_BUILDS)
    .map(([path]) => path);
}

/** The size of a file's delta in one coding, once it is on disk; undefined if it would not beat `limit`. */
async function updateDelta(
  path: string,
  coding: DeltaCoding,
  [content, dictionary]: [Buffer, Buffer],
  limit: number,
  counts: DeltaCounts,
): Promise<number | undefined> {
  const target = `${path}.${deltaName(hashOf(dictionary), hashOf(content), coding)}`;
  const ofFirstFormat = `${path}.${deltaName(hashOf(dictionary), undefined, coding)}`;
  // Servers trust the new name, so only a delta that has been decoded may have it.
  for (const stored of [ofFirstFormat, target]) {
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
 * Writes a file's deltas against the earlier builds at `candidates`, where they are smaller than `limit`. Gives the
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
