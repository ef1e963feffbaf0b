// Compares a release with an earlier one: what a returning visitor must download, and how much of it deltas save.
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
import { namePatternOf, updateDeltas } from './write-deltas.ts';
import { precompressedSize } from './write-precompressed.ts';

/** Callbacks that report progress, and errors that affect a single file. */
export interface ProgressObserver {
  onFile(path: string, index: number, total: number): void;
  onFailure(path: string, error: Error): void;
}

/** Files grouped by the result of `namePatternOf`. */
type FilesByPattern = Map<string | undefined, ReleaseFile[]>;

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

/** Returns the number of bytes that a browser downloads for a file when it gets no delta. */
async function bytesWithoutDelta({ path, compressible }: ReleaseFile, size: number): Promise<number> {
  const brotli = await precompressedSize(path, 'br');
  if (brotli !== undefined) return brotli;
  if (compressible && size <= MAX_DELTA_CONTENT_BYTES)
    return Math.min(size, (await compress('br', CODECS.br.levels.best, await readFile(path))).length);
  return (await precompressedSize(path, 'gzip')) ?? size;
}

function groupByNamePattern(files: Iterable<ReleaseFile>): FilesByPattern {
  const groups: FilesByPattern = new Map();
  for (const file of files) {
    const pattern = namePatternOf(file.name);
    if (pattern && !groups.get(pattern)?.push(file)) groups.set(pattern, [file]);
  }
  return groups;
}

/** Returns the reason not to attempt a delta for a changed file, or undefined if there is none. */
function reasonToSkipDelta(
  file: ReleaseFile,
  size: number,
  previous: Release,
  earlier: ReleaseFile[],
): Reason | undefined {
  if (previous.files.has(file.name)) return 'sameName';
  if (!file.compressible) return 'notCompressible';
  if (!namePatternOf(file.name))
    return file.isImmutable || splitFingerprint(file.name) ? 'unpairable' : 'notImmutable';
  if (earlier.length === 0) return 'noEarlierBuild';
  return size > MAX_DELTA_CONTENT_BYTES ? 'tooLarge' : undefined;
}

/** Writes a release's deltas against an earlier release, and returns a report that covers every changed file. */
export async function updateReleaseDeltas(
  current: Release,
  previous: Release,
  codings: DeltaCoding[],
  observer: ProgressObserver,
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
  const earlierByPattern = groupByNamePattern(previous.files.values());
  const newByPattern = groupByNamePattern(files.filter(({ name }) => !previous.files.has(name)));

  /**
   * Writes a file's deltas. Returns the size of the largest one that a visitor may get, or the reason why a visitor
   * cannot rely on getting one.
   */
  async function deltaFor(file: ReleaseFile, size: number, limit: number): Promise<number | Reason> {
    const pattern = namePatternOf(file.name);
    const earlier = earlierByPattern.get(pattern) ?? [];
    const skipReason = reasonToSkipDelta(file, size, previous, earlier);
    if (skipReason) return skipReason;
    const candidates = earlier.map(({ path }) => path);
    const sizes = await updateDeltas(file.path, candidates, codings, limit, report);
    if (sizes.length > 0) report.files++;
    // The deltas stay on disk even so, because the server may mark files as immutable by another rule, or be mounted at
    // another path.
    if (![file, ...earlier].every(({ isImmutable }) => isImmutable)) return 'notImmutable';
    // When several files match one pattern, a browser offers only the one it fetched last as the dictionary.
    const isShared = newByPattern.get(pattern)?.length !== 1;
    if (!isShared && sizes.length === earlier.length) return Math.max(...sizes);
    return isShared || earlier.length > 1 ? 'sharedName' : 'noSmaller';
  }

  async function addToReport(file: ReleaseFile): Promise<void> {
    const previousFile = previous.files.get(file.name);
    if (previousFile && (await hasSameContent(file.path, previousFile.path))) return;
    const { size } = await stat(file.path);
    const bytes = await bytesWithoutDelta(file, size);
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
    await addToReport(file).catch((error: Error) => observer.onFailure(file.path, error));
  }
  return report;
}
