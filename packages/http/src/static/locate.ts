import type { Stats } from 'node:fs';
import { posix } from 'node:path';
import { pathInside, statName } from './disk.ts';
import type { Settings } from './options.ts';

/** What a name leads to. A file is checked against the root when it is opened. */
export type Location =
  { kind: 'file'; name: string; stats: Stats } | { kind: 'directory' } | { kind: 'missing' };

async function firstFile(settings: Settings, names: string[]): Promise<Location> {
  for (const name of names) {
    const stats = await statName(settings, name);
    if (stats?.isFile()) return { kind: 'file', name, stats };
  }
  return { kind: 'missing' };
}

/** Finds the file for a name, trying index files and extensions. A FIFO or a device is as good as missing. */
export async function locate(settings: Settings, name: string): Promise<Location> {
  if (name.endsWith('/'))
    return firstFile(
      settings,
      settings.index.map((index) => name + index),
    );
  const stats = await statName(settings, name);
  if (stats?.isFile()) return { kind: 'file', name, stats };
  if (stats?.isDirectory()) {
    if (settings.bareDirectory === 'index') return locate(settings, `${name}/`);
    return {
      kind:
        settings.bareDirectory === 'redirect' && (await pathInside(settings, name)) ? 'directory' : 'missing',
    };
  }
  return firstFile(
    settings,
    posix.extname(name) ? [] : settings.extensions.map((extension) => `${name}.${extension}`),
  );
}
