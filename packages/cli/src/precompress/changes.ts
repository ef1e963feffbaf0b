// What a visitor of an earlier release has to download, and how much of that deltas spare them.
import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { readFile, stat } from 'node:fs/promises';
import {
  CODECS,
  compress,
  type DeltaCoding,
  MAX_DELTA_CONTENT_BYTES,
  splitFingerprint,
} from '@mimewise/http/command';
import type { DeltaReport, Reason } from './delta-report.ts';
import type { Release, ReleaseFile } from './release.ts';
import { lineageOf, updateDeltas } from './write-deltas.ts';
import { precompressedSize } from './write-precompressed.ts';

/** Where the work is, and what goes wrong with single files. */
export interface Observer {
  onFile(path: string, index: number, total: number): void;
  onFailure(path: string, error: Error): void;
}

type Lineages = Map<string | undefined, ReleaseFile[]>;

async function digestOf(path: string): Promise<string> {
  const hash = createHash('sha256');
  for await (const chunk of createReadStream(path)) hash.update(chunk);
  return hash.digest('hex');
}

async function hasSameContent(one: string, other: string): Promise<boolean> {
  return (
    (await stat(one)).size === (await stat(other)).size && (await digestOf(one)) === (await digestOf(other))
  );
}

/** What a browser downloads for a file when it gets no delta. */
async function usualBytes({ path, compressible }: ReleaseFile, size: number): Promise<number> {
  const brotli = await precompressedSize(path, 'br');
  if (brotli !== undefined) return brotli;
  if (compressible && size <= MAX_DELTA_CONTENT_BYTES)
    return Math.min(size, (await compress('br', CODECS.br.levels.best, await readFile(path))).length);
  return (await precompressedSize(path, 'gzip')) ?? size;
}

function byLineage(files: Iterable<ReleaseFile>): Lineages {
  const lineages: Lineages = new Map();
  for (const file of files) {
    const lineage = lineageOf(file.name);
    if (lineage && !lineages.get(lineage)?.push(file)) lineages.set(lineage, [file]);
  }
  return lineages;
}

/** Why no delta is even tried for a changed file; undefined if one is. */
function obstacleTo(
  file: ReleaseFile,
  size: number,
  previous: Release,
  earlier: ReleaseFile[],
): Reason | undefined {
  if (previous.files.has(file.name)) return 'sameName';
  if (!file.compressible) return 'notCompressible';
  if (!lineageOf(file.name))
    return file.isImmutable || splitFingerprint(file.name) ? 'unpairable' : 'notImmutable';
  if (earlier.length === 0) return 'noEarlierBuild';
  return size > MAX_DELTA_CONTENT_BYTES ? 'tooLarge' : undefined;
}

/** Writes the deltas of a release against an earlier one, and accounts for every file that has changed. */
export async function updateChanges(
  current: Release,
  previous: Release,
  codings: DeltaCoding[],
  observer: Observer,
): Promise<DeltaReport> {
  const report: DeltaReport = {
    previous: previous.root,
    files: 0,
    written: 0,
    fresh: 0,
    brotliBytes: 0,
    deltaBytes: 0,
    changed: { files: 0, bytes: 0 },
    uncovered: {},
  };
  // Visitors do not fetch source maps.
  const files = [...current.files.values()].filter(({ name }) => !name.endsWith('.map'));
  const earlierLineages = byLineage(previous.files.values());
  const newLineages = byLineage(files.filter(({ name }) => !previous.files.has(name)));

  /** The size of the delta that a visitor can count on, or why there is none. */
  async function deltaFor(file: ReleaseFile, size: number, limit: number): Promise<number | Reason> {
    const lineage = lineageOf(file.name);
    const earlier = earlierLineages.get(lineage) ?? [];
    const obstacle = obstacleTo(file, size, previous, earlier);
    if (obstacle) return obstacle;
    const candidates = earlier.map(({ path }) => path);
    const sizes = await updateDeltas(file.path, candidates, codings, limit, report);
    if (sizes.length > 0) report.files++;
    // The deltas are there all the same, for a server that marks files by another rule or is mounted elsewhere.
    if (![file, ...earlier].every(({ isImmutable }) => isImmutable)) return 'notImmutable';
    // Of the files that match one pattern, a browser offers only the one that it fetched last.
    const isShared = newLineages.get(lineage)?.length !== 1;
    if (!isShared && sizes.length === earlier.length) return Math.max(...sizes);
    return isShared || earlier.length > 1 ? 'sharedName' : 'noSmaller';
  }

  async function account(file: ReleaseFile): Promise<void> {
    const namesake = previous.files.get(file.name);
    if (namesake && (await hasSameContent(file.path, namesake.path))) return;
    const { size } = await stat(file.path);
    const bytes = await usualBytes(file, size);
    const delta = await deltaFor(file, size, bytes);
    report.changed.files++;
    report.changed.bytes += bytes;
    if (typeof delta === 'number') {
      report.brotliBytes += bytes;
      report.deltaBytes += delta;
    } else {
      const sum = report.uncovered[delta] ?? { files: 0, bytes: 0 };
      report.uncovered[delta] = { files: sum.files + 1, bytes: sum.bytes + bytes };
    }
  }

  for (const [index, file] of files.entries()) {
    observer.onFile(file.path, index, files.length);
    await account(file).catch((error: Error) => observer.onFailure(file.path, error));
  }
  return report;
}
