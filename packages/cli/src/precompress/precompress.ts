import { dirname } from 'node:path';
import type { Coding } from '@mimewise/http';
import { CODINGS } from '@mimewise/http/command';
import { type Command, printError, UsageError } from '../command.ts';
import { counted } from '../text.ts';
import { type ProgressObserver, updateReleaseDeltas } from './changes.ts';
import { type DeltaReport, describeDeltas } from './delta-report.ts';
import { type ReleaseFile, readRelease } from './release.ts';
import { countUnpairable, deltaNamesIn, removeStaleDeltas, requireDeltaCodings } from './write-deltas.ts';
import { type PrecompressedResult, samplesShrink, updatePrecompressedFile } from './write-precompressed.ts';

function chosenCodings(list: string | undefined): Coding[] {
  const codings = (list?.split(',').map((name) => name.trim().toLowerCase()) ?? CODINGS) as Coding[];
  const unknown = codings.find((coding) => !CODINGS.includes(coding));
  if (unknown !== undefined)
    throw new UsageError(`invalid encoding "${unknown}": this Node has ${CODINGS.join(', ')}`);
  return [...new Set(codings)];
}

function showProgress(text: string): void {
  const width = (process.stderr.columns || 80) - 1;
  if (process.stderr.isTTY) process.stderr.write(`\r\x1b[K${text.replace(/\p{C}/gu, '?').slice(0, width)}`);
}

interface PrecompressedReport {
  counts: Record<PrecompressedResult['outcome'], number>;
  bytesSaved: Map<Coding, number>;
}

async function updatePrecompressedFiles(
  files: ReleaseFile[],
  codings: Coding[],
  observer: ProgressObserver,
): Promise<PrecompressedReport> {
  const report: PrecompressedReport = {
    counts: { written: 0, fresh: 0, 'no smaller': 0 },
    bytesSaved: new Map(),
  };
  const deltasByFolder = new Map<string, string[]>();
  for (const folder of new Set(files.map(({ path }) => dirname(path))))
    deltasByFolder.set(folder, await deltaNamesIn(folder));
  for (const [index, { path, compressible }] of files.entries()) {
    observer.onFile(path, index, files.length);
    const onFailure = (error: Error): void => observer.onFailure(path, error);
    // Stale deltas are removed first, because an updated precompressed file would hide that the original has changed.
    await removeStaleDeltas(path, deltasByFolder.get(dirname(path)) ?? []).catch(onFailure);
    const shrinks = compressible ?? (await samplesShrink(path).catch(onFailure));
    if (shrinks === false) report.counts['no smaller'] += codings.length;
    for (const coding of shrinks ? codings : []) {
      const result = await updatePrecompressedFile(path, coding).catch(onFailure);
      if (result) report.counts[result.outcome]++;
      report.bytesSaved.set(coding, (report.bytesSaved.get(coding) ?? 0) + (result?.saved ?? 0));
    }
  }
  return report;
}

/** `mimewise precompress <dir>`, which writes precompressed files and, with `--previous`, deltas. */
export const precompressCommand: Command = {
  flags: ['encodings', 'previous', 'json'],
  operands: [1, 1],
  async run({ operands: [root = '.'], flags, registry }) {
    const codings = chosenCodings(flags.encodings);
    const release = await readRelease(root, registry);
    const earlier = await Promise.all((flags.previous ?? []).map((folder) => readRelease(folder, registry)));
    const deltaCodings = earlier.length > 0 ? await requireDeltaCodings() : [];
    const skippedFolders = [release, ...earlier].flatMap((each) => each.skippedFolders);
    for (const folder of skippedFolders)
      printError(`warning: skipped the folder ${folder}: permission denied`);

    let failed = 0;
    const observer: ProgressObserver = {
      onFile: (path, index, total) => showProgress(`${index + 1}/${total} ${path}`),
      onFailure(path, error) {
        showProgress('');
        printError(`${path}: ${error.message}`);
        failed++;
      },
    };
    const candidates = [...release.files.values()].filter(({ compressible }) => compressible !== false);
    const { counts, bytesSaved } = await updatePrecompressedFiles(candidates, codings, observer);
    const deltas: DeltaReport[] = [];
    for (const previous of earlier)
      deltas.push(await updateReleaseDeltas(release, previous, deltaCodings, observer));
    const unpairable = earlier.length > 0 ? countUnpairable(release) : 0;
    showProgress('');

    const files = candidates.length;
    const { 'no smaller': noSmaller, ...others } = counts;
    const summary = [
      `${files} files: ${Object.entries({ ...counts, failed })
        .map(([outcome, count]) => `${count} ${outcome}`)
        .join(', ')}`,
      ...Array.from(bytesSaved, ([coding, saved]) => `${coding}: ${counted(saved, 'byte')} saved`),
      ...deltas.flatMap(describeDeltas),
      ...(unpairable > 0
        ? [`${unpairable} cannot be paired in any release, since the name is only a hash`]
        : []),
    ];
    const report = {
      files,
      ...others,
      failed,
      noSmaller,
      bytesSaved: Object.fromEntries(bytesSaved),
      ...(skippedFolders.length > 0 && { skippedFolders }),
      ...(earlier.length > 0 && { deltas, unpairable }),
    };
    process.stdout.write(`${flags.json ? JSON.stringify(report, null, 2) : summary.join('\n')}\n`);
    return failed > 0 ? 1 : 0;
  },
};
