import { readdir, stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import type { Registry } from '@mimewise/core';
import type { Coding } from '@mimewise/http';
import { CODINGS } from '@mimewise/http/command';
import { type Command, complain, UsageError } from './command.ts';
import {
  countUnpairable,
  type DeltaReport,
  deltaNamesIn,
  type Observer,
  type Release,
  removeStaleDeltas,
  requireDeltaCodings,
  updateDeltas,
} from './deltas.ts';
import { type SiblingResult, updateSibling } from './sibling.ts';

function isWorthCompressing(path: string, registry: Registry): boolean {
  // An .svgz is gzip already, and `a.tar.gz` beside `a.tar` is a download of its own, not to be overwritten.
  return (
    registry.isCompressible(registry.lookup(`./${path}`) ?? '') === true && !/\.(?:svgz|tar)$/i.test(path)
  );
}

/** The regular files that a static server would show; links are not followed. */
async function* visibleFiles(directory: string): AsyncGenerator<string> {
  for (const entry of await readdir(directory, { withFileTypes: true })) {
    if (entry.name.startsWith('.') && entry.name !== '.well-known') continue;
    if (entry.isDirectory()) yield* visibleFiles(join(directory, entry.name));
    else if (entry.isFile()) yield join(directory, entry.name);
  }
}

function chosenCodings(list: string | undefined): Coding[] {
  const codings = (list?.split(',').map((name) => name.trim().toLowerCase()) ?? CODINGS) as Coding[];
  const unknown = codings.find((coding) => !CODINGS.includes(coding));
  if (unknown !== undefined)
    throw new UsageError(`invalid encoding "${unknown}": this Node has ${CODINGS.join(', ')}`);
  return [...new Set(codings)];
}

function showProgress(text: string): void {
  const room = (process.stderr.columns || 80) - 1;
  if (process.stderr.isTTY) process.stderr.write(`\r\x1b[K${text.replace(/\p{C}/gu, '?').slice(0, room)}`);
}

async function releaseIn(root: string, registry: Registry): Promise<Release> {
  if (!(await stat(root).catch(() => undefined))?.isDirectory())
    throw new Error(`${root} does not exist or is not a directory`);
  const paths: string[] = [];
  for await (const path of visibleFiles(root)) if (isWorthCompressing(path, registry)) paths.push(path);
  return { root, paths };
}

interface SiblingReport {
  counts: Record<SiblingResult['outcome'], number>;
  bytesSaved: Map<Coding, number>;
}

async function updateSiblings(
  { paths }: Release,
  codings: Coding[],
  observer: Observer,
): Promise<SiblingReport> {
  const report: SiblingReport = { counts: { written: 0, fresh: 0, 'no smaller': 0 }, bytesSaved: new Map() };
  const deltasByFolder = new Map<string, string[]>();
  for (const folder of new Set(paths.map(dirname))) deltasByFolder.set(folder, await deltaNamesIn(folder));
  for (const [index, path] of paths.entries()) {
    observer.onFile(path, index);
    const onFailure = (error: Error): void => observer.onFailure(path, error);
    // First, since a mended sibling would hide that the file has changed.
    await removeStaleDeltas(path, deltasByFolder.get(dirname(path)) ?? []).catch(onFailure);
    for (const coding of codings) {
      const result = await updateSibling(path, coding).catch(onFailure);
      if (result) report.counts[result.outcome]++;
      report.bytesSaved.set(coding, (report.bytesSaved.get(coding) ?? 0) + (result?.saved ?? 0));
    }
  }
  return report;
}

const bytes = (count: number): string => `${count.toLocaleString('en')} bytes`;

function describeDeltas({ previous, files, written, fresh, brotliBytes, deltaBytes }: DeltaReport): string {
  if (files === 0) return `since ${previous}: no fingerprinted file has changed, or no delta beats Brotli`;
  const saving = `${bytes(deltaBytes)} instead of ${bytes(brotliBytes)}, and saves ${bytes(brotliBytes - deltaBytes)}`;
  return `since ${previous}: deltas for ${files} ${files === 1 ? 'file' : 'files'} (${written} written, ${fresh} fresh); a returning visitor gets ${saving}`;
}

/** `mimewise precompress <dir>`. */
export const precompressCommand: Command = {
  flags: ['encodings', 'previous', 'json'],
  operands: [1, 1],
  async run({ operands: [root = '.'], flags, registry }) {
    const codings = chosenCodings(flags.encodings);
    const release = await releaseIn(root, registry);
    const earlier = await Promise.all((flags.previous ?? []).map((folder) => releaseIn(folder, registry)));
    const deltaCodings = earlier.length > 0 ? await requireDeltaCodings() : [];

    let failed = 0;
    const observer: Observer = {
      onFile: (path, index) => showProgress(`${index + 1}/${release.paths.length} ${path}`),
      onFailure(path, error) {
        showProgress('');
        complain(`${path}: ${error.message}`);
        failed++;
      },
    };
    const { counts, bytesSaved } = await updateSiblings(release, codings, observer);
    const deltas: DeltaReport[] = [];
    for (const previous of earlier)
      deltas.push(await updateDeltas(release, previous, deltaCodings, observer));
    const unpairable = earlier.length > 0 ? countUnpairable(release) : 0;
    showProgress('');

    const files = release.paths.length;
    const { 'no smaller': noSmaller, ...others } = counts;
    const summary = [
      `${files} files: ${Object.entries({ ...counts, failed })
        .map(([outcome, count]) => `${count} ${outcome}`)
        .join(', ')}`,
      ...Array.from(bytesSaved, ([coding, saved]) => `${coding}: ${bytes(saved)} saved`),
      ...deltas.map(describeDeltas),
      ...(unpairable > 0 ? [`${unpairable} cannot be paired, since the name is only a hash`] : []),
    ];
    const report = {
      files,
      ...others,
      failed,
      noSmaller,
      bytesSaved: Object.fromEntries(bytesSaved),
      ...(earlier.length > 0 && { deltas, unpairable }),
    };
    process.stdout.write(`${flags.json ? JSON.stringify(report, null, 2) : summary.join('\n')}\n`);
    return failed > 0 ? 1 : 0;
  },
};
