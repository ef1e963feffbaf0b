// Every look at the disk, and the rule that none leads out of the root.
import { constants, type Stats } from 'node:fs';
import { type FileHandle, open, realpath, stat } from 'node:fs/promises';
import { join, sep } from 'node:path';
import type { Settings } from './options.ts';

/** A regular file inside the root, open for reading. */
export interface OpenFile {
  handle: FileHandle;
  stats: Stats;
}

const ABSENT = new Set(['ENOENT', 'ENOTDIR', 'ENAMETOOLONG', 'ELOOP', 'EISDIR', 'ENXIO']);

function undefinedIfAbsent(error: NodeJS.ErrnoException): undefined {
  if (!ABSENT.has(error.code ?? '')) throw error;
  return undefined;
}

/** What is at a name; undefined if nothing. It says nothing of where links lead. */
export function statName({ root }: Settings, name: string): Promise<Stats | undefined> {
  return stat(join(root, name)).catch(undefinedIfAbsent);
}

/** The path that a name leads to; undefined if there is none, or it is outside the root. */
export async function pathInside(
  { root, followSymlinks }: Settings,
  name: string,
): Promise<string | undefined> {
  if (followSymlinks) return join(root, name);
  // The root may be a link that a deploy swaps, so it is resolved each time, and first.
  const realRoot = await realpath(root).catch(undefinedIfAbsent);
  const path = realRoot && (await realpath(join(realRoot, name)).catch(undefinedIfAbsent));
  return realRoot && path && join(path, sep).startsWith(join(realRoot, sep)) ? path : undefined;
}

/** Opens a name if it is a regular file inside the root. */
export async function openInside(settings: Settings, name: string): Promise<OpenFile | undefined> {
  const path = await pathInside(settings, name);
  // What was checked may have been swapped since: for a link, or for a FIFO whose opening would block.
  const flags =
    constants.O_RDONLY | constants.O_NONBLOCK | (settings.followSymlinks ? 0 : constants.O_NOFOLLOW);
  const handle = path === undefined ? undefined : await open(path, flags).catch(undefinedIfAbsent);
  const stats = await handle?.stat().catch(() => undefined);
  if (handle && stats?.isFile()) return { handle, stats };
  await handle?.close();
  return undefined;
}

/** Opens a precompressed sibling. One that cannot be read is as good as absent. */
export async function openSibling(settings: Settings, name: string): Promise<OpenFile | undefined> {
  try {
    return (await statName(settings, name))?.isFile() ? await openInside(settings, name) : undefined;
  } catch {
    return undefined;
  }
}

/** Tells a file's versions apart. The change time catches an edit that restores the modification time. */
export function versionOf({ dev, ino, size, mtimeMs, ctimeMs }: Stats): string {
  return `${dev}:${ino}:${size}:${mtimeMs}:${ctimeMs}`;
}

/** Reads a range of an open file; undefined if the file has been written to since it was opened. */
export async function readUnchanged(
  { handle, stats }: OpenFile,
  position: number,
  length: number,
): Promise<Buffer | undefined> {
  // Not from the shared pool, where a cached file would pin its neighbours' memory.
  const bytes = Buffer.allocUnsafeSlow(length);
  for (let filled = 0; filled < length; ) {
    const { bytesRead } = await handle.read(bytes, filled, length - filled, position + filled);
    if (bytesRead === 0) return undefined;
    filled += bytesRead;
  }
  // The change time is left out here: it also moves when the file is replaced, which an open one survives.
  const now = await handle.stat();
  return now.mtimeMs === stats.mtimeMs && now.size === stats.size ? bytes : undefined;
}
