// The deltas of `precompress --previous`: each fingerprinted file against its earlier builds.
import { readdir, readFile, rename, rm, stat, writeFile } from 'node:fs/promises';
import { basename, dirname, join, relative, sep } from 'node:path';
import {
  CODECS,
  CODINGS,
  compress,
  type DeltaCoding,
  deltaDecodesTo,
  deltaName,
  hashOf,
  MAX_DELTA_CONTENT_BYTES,
  makeableDeltaCodings,
  makeDelta,
  splitFingerprint,
  wouldServeSibling,
} from '@mimewise/http/command';
import { writeAtomically } from './write-atomically.ts';

/** A build's folder, and the compressible files in it. */
export interface Release {
  root: string;
  paths: string[];
}

/** What the deltas against one earlier release come to. */
export interface DeltaReport {
  previous: string;
  /** Files that have a delta. */
  files: number;
  written: number;
  fresh: number;
  /** What a returning visitor downloads for those files, without and with the deltas. */
  brotliBytes: number;
  deltaBytes: number;
}

/** Where the work is, and what goes wrong with single files. */
export interface Observer {
  onFile(path: string, index: number): void;
  onFailure(path: string, error: Error): void;
}

// A bundler may call hundreds of chunks `index`; those nearest in size are the likely ancestors.
const MAX_EARLIER_BUILDS = 8;
const DELTA_SUFFIX = /^\.[\da-f]{64}(?:\.([\da-f]{32}))?\.dc[bz]$/;

const nameIn = (root: string, path: string): string => `/${relative(root, path).replaceAll(sep, '/')}`;

/** What all builds of a file have in common; undefined if its name has no hash, or nothing else. */
function lineageOf(name: string): string | undefined {
  const parts = splitFingerprint(name);
  const isPairable = parts && !parts.before.endsWith('/') && !/\.(?:map|html?)$/i.test(name);
  return isPairable ? `${parts.before}*${parts.after}` : undefined;
}

/** How many of a release's names are only a hash, and so cannot be paired. */
export function countUnpairable({ root, paths }: Release): number {
  const names = paths.map((path) => nameIn(root, path)).filter((name) => !name.endsWith('.map'));
  return names.filter((name) => splitFingerprint(name)?.before.endsWith('/')).length;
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
      wouldServeSibling(coding, path + CODECS[coding].suffix, path).catch(() => undefined),
    ),
  );
  const isUnchanged = verdicts.includes(true) && !verdicts.includes(false);
  for (const { delta, content } of deltas)
    if (content ? !hash.startsWith(content) : !isUnchanged) await rm(delta, { force: true });
}

/** The names of all deltas in a folder. */
export async function deltaNamesIn(folder: string): Promise<string[]> {
  return (await readdir(folder)).filter((name) => /\.dc[bz]$/.test(name));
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
  report: DeltaReport,
): Promise<number | undefined> {
  const target = `${path}.${deltaName(hashOf(dictionary), hashOf(content), coding)}`;
  const ofFirstFormat = `${path}.${deltaName(hashOf(dictionary), undefined, coding)}`;
  // Servers trust the new name, so only a delta that has been decoded may have it.
  for (const stored of [ofFirstFormat, target]) {
    const delta = await readFile(stored).catch(() => undefined);
    if (delta && delta.length < limit && (await deltaDecodesTo(coding, delta, dictionary, content))) {
      if (stored !== target) await rename(stored, target);
      report.fresh++;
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
  report.written++;
  return delta.length;
}

async function updateFile(
  path: string,
  candidates: string[],
  codings: DeltaCoding[],
  report: DeltaReport,
): Promise<void> {
  const { size } = await stat(path);
  if (size > MAX_DELTA_CONTENT_BYTES) return;
  const content = await readFile(path);
  const brotliBytes = (await wouldServeSibling('br', `${path}.br`, path).catch(() => false))
    ? (await stat(`${path}.br`)).size
    : (await compress('br', CODECS.br.levels.best, content)).length;
  const limit = Math.min(brotliBytes, size);
  let smallest = limit;
  for (const earlier of await earlierBuilds(candidates, size)) {
    const pair: [Buffer, Buffer] = [content, await readFile(earlier)];
    for (const coding of codings)
      smallest = Math.min(smallest, (await updateDelta(path, coding, pair, limit, report)) ?? limit);
  }
  if (smallest === limit) return;
  report.files++;
  report.brotliBytes += limit;
  report.deltaBytes += smallest;
}

/** Writes the deltas of a release against an earlier one. */
export async function updateDeltas(
  current: Release,
  previous: Release,
  codings: DeltaCoding[],
  observer: Observer,
): Promise<DeltaReport> {
  const report = { previous: previous.root, files: 0, written: 0, fresh: 0, brotliBytes: 0, deltaBytes: 0 };
  const names = new Set(previous.paths.map((path) => nameIn(previous.root, path)));
  const lineages = new Map<string, string[]>();
  for (const name of names) {
    const lineage = lineageOf(name);
    if (lineage) lineages.set(lineage, [...(lineages.get(lineage) ?? []), join(previous.root, name)]);
  }
  for (const [index, path] of current.paths.entries()) {
    const name = nameIn(current.root, path);
    const candidates = lineages.get(lineageOf(name) ?? '');
    // A visitor who has the file under this very name does not ask for it.
    if (!candidates || names.has(name)) continue;
    observer.onFile(path, index);
    await updateFile(path, candidates, codings, report).catch((error: Error) =>
      observer.onFailure(path, error),
    );
  }
  return report;
}
