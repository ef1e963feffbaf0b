import { readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import type { Registry } from '@mimewise/core';
import type { Coding } from '@mimewise/http';
import { CODINGS } from '@mimewise/http/adapter';
import { type Command, complain, UsageError } from './command.ts';
import { updateSibling } from './sibling.ts';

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

/** `mimewise precompress <dir>`. */
export const precompressCommand: Command = {
  flags: ['encodings', 'json'],
  operands: [1, 1],
  async run({ operands: [root = '.'], flags, registry }) {
    const codings = chosenCodings(flags.encodings);
    if (!(await stat(root).catch(() => undefined))?.isDirectory())
      throw new Error(`${root} does not exist or is not a directory`);
    const paths: string[] = [];
    for await (const path of visibleFiles(root)) if (isWorthCompressing(path, registry)) paths.push(path);

    const counts = { written: 0, fresh: 0, 'no smaller': 0, failed: 0 };
    const bytesSaved = new Map<Coding, number>();
    for (const [done, path] of paths.entries()) {
      showProgress(`${done + 1}/${paths.length} ${path}`);
      for (const coding of codings) {
        const { outcome, saved } = await updateSibling(path, coding).catch((error: Error) => {
          showProgress('');
          complain(`${path}: ${error.message}`);
          return { outcome: 'failed', saved: 0 } as const;
        });
        counts[outcome]++;
        bytesSaved.set(coding, (bytesSaved.get(coding) ?? 0) + saved);
      }
    }
    showProgress('');
    const { 'no smaller': noSmaller, ...others } = counts;
    const summary = [
      `${paths.length} files: ${Object.entries(counts)
        .map(([outcome, count]) => `${count} ${outcome}`)
        .join(', ')}`,
      ...Array.from(bytesSaved, ([coding, saved]) => `${coding}: ${saved.toLocaleString('en')} bytes saved`),
    ];
    const report = { files: paths.length, ...others, noSmaller, bytesSaved: Object.fromEntries(bytesSaved) };
    process.stdout.write(`${flags.json ? JSON.stringify(report, null, 2) : summary.join('\n')}\n`);
    return counts.failed > 0 ? 1 : 0;
  },
};
