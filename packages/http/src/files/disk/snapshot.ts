// A snapshot records one version of a file: enough to build its ETag, and to verify later that bytes belong to it.
import type { Stats } from 'node:fs';
import { limits } from '../../util/limits.ts';
import type { Location } from './descriptors.ts';
import { isAbsence, readAt, readInto, statsOf, withOpen } from './descriptors.ts';
import { BLOCK_BYTES, BlockDigests, digestOf } from './digests.ts';

/** The size of each sample of a file that is too large to hash whole. The first sample is the start of the file. */
export const SAMPLE_BYTES = 4096;

const SAMPLES = 16;

/**
 * The `stat` fields that tell a file's versions apart. The change time catches an edit that restores the modification
 * time. The device is left out, since on Windows `stat` and `fstat` can disagree on it.
 */
export type Version = Pick<Stats, 'ino' | 'size' | 'mtimeMs' | 'ctimeMs'>;

/** A file's version, its location and the digests of its content. */
export interface Snapshot extends Version, Location {
  /** The concatenated digests of each block or, for a sampled file, of each sample. */
  digests: string;
  /** Whether the file was read so soon after a write that a further write might not change its timestamps. */
  isRacy: boolean;
}

/** Inspects a file's content while its snapshot is taken. The buffer is reused after each call. */
export interface Inspector {
  /** How many blocks the first call of `inspect` should receive. */
  headBlocks: number;
  inspect(bytes: Buffer, position: number, size: number): void;
}

const FILE_CHANGED_CODE = 'ERR_MIMEWISE_FILE_CHANGED';

/** The error for a file that no longer holds the bytes that were to be sent. */
export function fileChanged({ base, rest }: Pick<Location, 'base' | 'rest'>): Error {
  return Object.assign(new Error(`${base}${rest} changed while it was being read`), {
    code: FILE_CHANGED_CODE,
  });
}

/** Whether an error means that a file has changed or gone, so that a new lookup may succeed. */
export function isFileChangedError(error: unknown): boolean {
  return (error as NodeJS.ErrnoException | undefined)?.code === FILE_CHANGED_CODE || isAbsence(error);
}

/** Whether two `stat` results describe the same version of a file. */
export function isSameVersion(one: Version, other: Version): boolean {
  return (
    one.ctimeMs === other.ctimeMs &&
    one.mtimeMs === other.mtimeMs &&
    one.size === other.size &&
    one.ino === other.ino
  );
}

/** Whether a snapshot can still be used for the file that `stat` has just described. */
export function isCurrent(snapshot: Snapshot, stats: Version): boolean {
  return !snapshot.isRacy && isSameVersion(snapshot, stats);
}

/** Whether a file is too large to hash whole, so that only samples of it are hashed. */
export function isSampled({ size }: Pick<Version, 'size'>): boolean {
  return size > limits.maxDigestedBytes;
}

/** Returns the digest for a snapshot's ETags. It uses nothing that differs between replicas, such as an inode. */
export function tagOf({ digests, size, mtimeMs }: Snapshot): string {
  if (isSampled({ size })) return digestOf(`${size}:${Math.round(mtimeMs)}:${digests}`);
  return size > 0 && size <= BLOCK_BYTES ? digests : digestOf(digests);
}

/** The digests of evenly spread samples of a file's first `size` bytes. */
export async function sampleDigests(fd: number, size: number): Promise<string> {
  const digests: string[] = [];
  for (let index = 0; index < SAMPLES; index++) {
    const position = Math.floor(((size - SAMPLE_BYTES) * index) / (SAMPLES - 1));
    digests.push(digestOf(await readAt(fd, position, SAMPLE_BYTES)));
  }
  return digests.join('');
}

/** Reads and hashes a file, and passes its content to the inspector. Returns undefined if the file has shrunk. */
async function readDigests(fd: number, size: number, inspector?: Inspector): Promise<string | undefined> {
  const buffer = Buffer.allocUnsafeSlow(Math.min(size, (inspector?.headBlocks ?? 1) * BLOCK_BYTES));
  const digests = new BlockDigests();
  let position = 0;
  do {
    const wanted = buffer.subarray(0, size - position);
    if ((await readInto(fd, wanted, position)).length < wanted.length) return undefined;
    inspector?.inspect(wanted, position, size);
    if (isSampled({ size })) return sampleDigests(fd, size);
    digests.add(wanted);
    position += wanted.length;
  } while (position < size);
  return digests.end();
}

/** Whether a file was read in the timestamp tick of its last change, when another write could go unnoticed. */
export function isInSameTick({ ctimeMs }: Stats, readTimeMs: number): boolean {
  // A file system with whole-second timestamps may tick only every two seconds, as FAT does.
  return Math.abs(readTimeMs - ctimeMs) <= (ctimeMs % 1000 === 0 ? 2000 : 20);
}

/** Reads a regular file and returns its snapshot. Throws if it is gone or is rewritten, but tolerates an append. */
export function takeSnapshot(
  location: Location,
  expectedSize: number,
  inspector?: Inspector,
): Promise<[Snapshot, Stats]> {
  const { base, rest, mayBeSymlink } = location;
  return withOpen(
    location,
    isSampled({ size: expectedSize }) ? 2 * BLOCK_BYTES : expectedSize,
    async (fd) => {
      const [readTimeMs, stats] = [Date.now(), await statsOf(fd, location)];
      const { ino, size, mtimeMs, ctimeMs } = stats;
      const digests = stats.isFile() ? await readDigests(fd, size, inspector) : undefined;
      if (digests === undefined) throw fileChanged(location);
      const wasUnchanged = isSameVersion(stats, await statsOf(fd, location));
      if (!wasUnchanged && digests !== (await readDigests(fd, size))) throw fileChanged(location);
      const isRacy = !wasUnchanged || isInSameTick(stats, readTimeMs);
      return [{ base, rest, mayBeSymlink, ino, size, mtimeMs, ctimeMs, digests, isRacy }, stats];
    },
  );
}
