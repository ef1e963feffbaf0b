// What `precompress --previous` says about one earlier release.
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

/** Why a visitor cannot count on a delta for a file. */
export type Reason = keyof typeof REASONS;

/** Some files, and what a browser downloads for them without deltas. */
export interface Downloads {
  files: number;
  bytes: number;
}

/** What has changed since one earlier release, and what the deltas against it come to. */
export interface DeltaReport extends DeltaCounts {
  previous: string;
  /** Files that have a delta on disk, whether or not visitors get it. */
  files: number;
  /** What a returning visitor downloads for the files that deltas cover, without and with them. */
  brotliBytes: number;
  deltaBytes: number;
  /** All files that are new or have other content. */
  changed: Downloads;
  /** Those of them that deltas do not cover. */
  uncovered: Partial<Record<Reason, Downloads>>;
}

/** A number of things, as the command prints it: `1,024 bytes`. */
export const counted = (count: number, unit: string): string =>
  `${count.toLocaleString('en')} ${unit}${count === 1 ? '' : 's'}`;

const amount = ({ files, bytes }: Downloads): string =>
  `${counted(files, 'file')}, ${counted(bytes, 'byte')}`;

/** A report as lines of text, with the largest gap first. */
export function describeDeltas(report: DeltaReport): string[] {
  const { previous, changed, written, fresh, brotliBytes, deltaBytes } = report;
  if (changed.files === 0) return [`since ${previous}: no file has changed`];
  const gaps = (Object.entries(report.uncovered) as [Reason, Downloads][]).sort(
    ([, one], [, other]) => other.bytes - one.bytes,
  );
  const covered = gaps.reduce((rest, [, { files }]) => rest - files, changed.files);
  const cover = `${amount({ files: covered, bytes: brotliBytes })}, with ${counted(deltaBytes, 'byte')}`;
  const saved = brotliBytes - deltaBytes;
  return [
    `since ${previous}: ${amount(changed)} new or changed`,
    `  deltas cover ${covered > 0 ? cover : 'none'} (${written} written, ${fresh} fresh)`,
    ...gaps.map(([reason, downloads]) => `  not covered: ${amount(downloads)}: ${REASONS[reason]}`),
    `  a returning visitor who needs them all gets ${counted(changed.bytes - saved, 'byte')}, and saves ${counted(saved, 'byte')}`,
  ];
}
