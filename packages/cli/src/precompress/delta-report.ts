// The report that `precompress --previous` prints for each earlier release.
import { counted } from '../text.ts';

import type { DeltaCounts } from './write-deltas.ts';

const REASONS = {
  sameName: 'changed under the same name',
  notCompressible: 'not of a compressible type',
  notImmutable: "not marked by immutable: 'auto', so browsers offer no dictionary",
  unpairable: 'no name followed by a hash to pair by',
  noEarlierBuild: 'no earlier build of that name',
  tooLarge: 'too large for a delta',
  sharedName: 'several files share the name, and a browser offers only one of them',
  noSmaller: 'no delta beats Brotli',
} as const;

/** The reason why a visitor cannot rely on getting a delta for a file. */
export type Reason = keyof typeof REASONS;

/** A number of files, and the bytes that a browser downloads for them without deltas. */
export interface Downloads {
  files: number;
  bytes: number;
}

/** The files that have changed since one earlier release, and how much the deltas against that release save. */
export interface DeltaReport extends DeltaCounts {
  previous: string;
  /** The number of files that have a delta on disk, whether or not visitors get it. */
  files: number;
  /** The bytes that a returning visitor would download without deltas, for the files that deltas cover. */
  brotliBytes: number;
  /** The bytes that the visitor downloads for those files with deltas. */
  deltaBytes: number;
  /** All files that are new or whose content has changed. */
  changed: Downloads;
  /** The changed files that deltas do not cover, grouped by reason. */
  uncovered: Partial<Record<Reason, Downloads>>;
}

const formatDownloads = ({ files, bytes }: Downloads): string =>
  `${counted(files, 'file')}, ${counted(bytes, 'byte')}`;

/** Formats a report as lines of text. The reasons for missing deltas are listed by bytes affected, largest first. */
export function describeDeltas(report: DeltaReport): string[] {
  const { previous, changed, written, fresh, brotliBytes, deltaBytes } = report;
  if (changed.files === 0) return [`since ${previous}: no file has changed`];
  const uncovered = (Object.entries(report.uncovered) as [Reason, Downloads][]).sort(
    ([, one], [, other]) => other.bytes - one.bytes,
  );
  const covered = uncovered.reduce((rest, [, { files }]) => rest - files, changed.files);
  const coverage = `${formatDownloads({ files: covered, bytes: brotliBytes })}, with ${counted(deltaBytes, 'byte')}`;
  const saved = brotliBytes - deltaBytes;
  return [
    `since ${previous}: ${formatDownloads(changed)} new or changed`,
    `  deltas cover ${covered > 0 ? coverage : 'none'} (${written} written, ${fresh} fresh)`,
    ...uncovered.map(
      ([reason, downloads]) => `  not covered: ${formatDownloads(downloads)}: ${REASONS[reason]}`,
    ),
    `  a returning visitor who needs them all gets ${counted(changed.bytes - saved, 'byte')}, and saves ${counted(saved, 'byte')}`,
  ];
}
