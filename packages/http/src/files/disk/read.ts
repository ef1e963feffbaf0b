// Reading a snapshot's bytes from a file that may have been appended to, edited or replaced since.
import type { Stats } from 'node:fs';
import { sleep } from '../../util/timers.ts';
import { readAt, statsOf, withOpen } from './descriptors.ts';
import { BLOCK_BYTES, BlockDigests, digestsBetween } from './digests.ts';
import {
  fileChanged,
  isSameVersion,
  isSampled,
  SAMPLE_BYTES,
  type Snapshot,
  sampleDigests,
} from './snapshot.ts';

// An append moves the time a moment before the size.
const APPEND_GRACE_MS = 50;

/** Whether the blocks around `bytes` are as they were. `bytes` then holds what was checked. */
async function isProvenByBlocks(
  fd: number,
  snapshot: Snapshot,
  position: number,
  bytes: Buffer,
): Promise<boolean> {
  const first = Math.floor(position / BLOCK_BYTES);
  const end = Math.ceil((position + bytes.length) / BLOCK_BYTES);
  const start = first * BLOCK_BYTES;
  const length = Math.min(end * BLOCK_BYTES, snapshot.size) - start;
  const blocks = length === bytes.length ? bytes : await readAt(fd, start, length);
  if (new BlockDigests().add(blocks).end() !== digestsBetween(snapshot.digests, first, end)) return false;
  if (blocks !== bytes) blocks.copy(bytes, 0, position - start);
  return true;
}

/** Of a sampled file, all that can be told is that it was only renamed or appended to. */
async function hasOnlyGrown(fd: number, snapshot: Snapshot, position: number, now: Stats): Promise<boolean> {
  if (now.ino !== snapshot.ino || now.size < snapshot.size) return false;
  if (now.size === snapshot.size && now.mtimeMs !== snapshot.mtimeMs) {
    await sleep(APPEND_GRACE_MS);
    if ((await statsOf(fd, snapshot)).size <= snapshot.size) return false;
  }
  // Recorders keep rewriting their header, which matters only to a read of it.
  const first = position < SAMPLE_BYTES ? 0 : 1;
  const samples = await sampleDigests(fd, snapshot.size);
  return digestsBetween(samples, first) === digestsBetween(snapshot.digests, first);
}

/**
 * Reads part of a snapshot from its open file. Throws if the file no longer holds those bytes. So the root's
 * boundary needs no second check: wherever the path leads now, only what was found inside comes out.
 */
export async function readOpen(
  fd: number,
  snapshot: Snapshot,
  position: number,
  length: number,
): Promise<Buffer> {
  const bytes = await readAt(fd, position, length);
  const now = await statsOf(fd, snapshot);
  if (bytes.length === length) {
    if (isSameVersion(snapshot, now) && (!snapshot.isRacy || isSampled(snapshot))) return bytes;
    const isProven = isSampled(snapshot)
      ? await hasOnlyGrown(fd, snapshot, position, now)
      : await isProvenByBlocks(fd, snapshot, position, bytes);
    if (isProven) return bytes;
  }
  throw fileChanged(snapshot);
}

/** Reads part of a snapshot, and keeps no descriptor. */
export function readPart(snapshot: Snapshot, position: number, length: number): Promise<Buffer> {
  return withOpen(snapshot, length, (fd) => readOpen(fd, snapshot, position, length));
}

/** A snapshot's bytes in slices, with no descriptor held between them. */
export async function* readSlices(
  snapshot: Snapshot,
  sliceBytes: number = BLOCK_BYTES,
  between?: () => Promise<void>,
): AsyncGenerator<Buffer> {
  for (let position = 0; position < snapshot.size; position += sliceBytes) {
    if (position > 0) await between?.();
    yield await readPart(snapshot, position, Math.min(sliceBytes, snapshot.size - position));
  }
}
