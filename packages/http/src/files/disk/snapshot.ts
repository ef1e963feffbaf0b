// One version of a file on disk: enough to name its content, and to tell later whether bytes still belong to it.
import type { Stats } from 'node:fs';
import { limits } from '../../util/limits.ts';
import type { Location } from './descriptors.ts';
import { isAbsence, readAt, readInto, statsOf, withOpen } from './descriptors.ts';
import { BLOCK_BYTES, BlockDigests, digestOf } from './digests.ts';

/** The size of a sample. The first one is the start of the file. */
export const SAMPLE_BYTES = 4096;

const SAMPLES = 16;

/**
 * What tells a file's versions apart. The change time catches an edit that restores the modification time. The device
 * is left out, since on Windows `stat` and `fstat` can disagree on it.
 */
export type Version = Pick<Stats, 'ino' | 'size' | 'mtimeMs' | 'ctimeMs'>;

/** A version, where it lies and what it held. */
export interface Snapshot extends Version, Location {
  /** Of each block, or of each sample. */
  digests: string;
  /** It was read so soon after a write that another might not show in the version. */
  isRacy: boolean;
}

/** Sees a file's content while its snapshot is taken. The bytes are overwritten afterwards. */
export interface Inspector {
  /** How many blocks the first call is to get. */
  headBlocks: number;
  see(bytes: Buffer, position: number, size: number): void;
}

const CHANGED = 'ERR_MIMEWISE_FILE_CHANGED';

/** The error for a file that no longer holds the bytes that were to be sent. */
export function fileChanged({ base, rest }: Pick<Location, 'base' | 'rest'>): Error {
  return Object.assign(new Error(`${base}${rest} changed while it was being read`), { code: CHANGED });
}

/** Whether an error says that a file has changed or gone, so that a fresh look may succeed. */
export function isChange(error: unknown): boolean {
  return (error as NodeJS.ErrnoException | undefined)?.code === CHANGED || isAbsence(error);
}

/** Whether two looks at a file saw the same version. */
export function isSameVersion(one: Version, other: Version): boolean {
  return (
    one.ctimeMs === other.ctimeMs &&
    one.mtimeMs === other.mtimeMs &&
    one.size === other.size &&
    one.ino === other.ino
  );
}

/** Whether a file is known by samples only. */
export function isSampled({ size }: Pick<Version, 'size'>): boolean {
  return size > limits.maxDigestedBytes;
}

/** Names a snapshot's content. It holds nothing that differs between replicas, such as an inode. */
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

/** Undefined if the file has become shorter. */
async function readDigests(fd: number, size: number, inspector?: Inspector): Promise<string | undefined> {
  const buffer = Buffer.allocUnsafeSlow(Math.min(size, (inspector?.headBlocks ?? 1) * BLOCK_BYTES));
  const digests = new BlockDigests();
  let position = 0;
  do {
    const wanted = buffer.subarray(0, size - position);
    if ((await readInto(fd, wanted, position)).length < wanted.length) return undefined;
    inspector?.see(wanted, position, size);
    if (isSampled({ size })) return sampleDigests(fd, size);
    digests.add(wanted);
    position += wanted.length;
  } while (position < size);
  return digests.end();
}

/** File times advance in ticks, so a second write within the same tick would leave the version unchanged. */
function isInSameTick({ ctimeMs }: Stats, readAt: number): boolean {
  return Math.abs(readAt - ctimeMs) <= (ctimeMs % 1000 === 0 ? 2000 : 20);
}

/** Reads a regular file of about this size once. Throws if it is gone or was rewritten meanwhile; an append is fine. */
export function takeSnapshot(
  location: Location,
  about: number,
  inspector?: Inspector,
): Promise<[Snapshot, Stats]> {
  const { base, rest, mayBeLink } = location;
  return withOpen(location, isSampled({ size: about }) ? 2 * BLOCK_BYTES : about, async (fd) => {
    const [readAt, stats] = [Date.now(), await statsOf(fd, location)];
    const { ino, size, mtimeMs, ctimeMs } = stats;
    const digests = stats.isFile() ? await readDigests(fd, size, inspector) : undefined;
    if (digests === undefined) throw fileChanged(location);
    const wasQuiet = isSameVersion(stats, await statsOf(fd, location));
    if (!wasQuiet && digests !== (await readDigests(fd, size))) throw fileChanged(location);
    const isRacy = !wasQuiet || isInSameTick(stats, readAt);
    return [{ base, rest, mayBeLink, ino, size, mtimeMs, ctimeMs, digests, isRacy }, stats];
  });
}
