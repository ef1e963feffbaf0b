// Reads a snapshot's bytes from a file that may have been appended to, edited or replaced since the snapshot.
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

// An append updates the modification time slightly before the size, so the size is checked again after this long.
const APPEND_GRACE_MS = 50;

/** Whether the blocks that contain `bytes` still match their digests. If so, `bytes` holds the verified data. */
async function matchesBlockDigests(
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

/** Whether a sampled file seems only to have been renamed or appended to. Samples cannot prove more than that. */
async function hasOnlyGrown(fd: number, snapshot: Snapshot, position: number, now: Stats): Promise<boolean> {
  if (now.ino !== snapshot.ino || now.size < snapshot.size) return false;
  if (now.size === snapshot.size && now.mtimeMs !== snapshot.mtimeMs) {
    await sleep(APPEND_GRACE_MS);
    if ((await statsOf(fd, snapshot)).size <= snapshot.size) return false;
  }
  // Media recorders keep rewriting a file's header, so the first sample is compared only if the read overlaps it.
  const first = position < SAMPLE_BYTES ? 0 : 1;
  const samples = await sampleDigests(fd, snapshot.size);
  return digestsBetween(samples, first) === digestsBetween(snapshot.digests, first);
}

/**
 * Reads part of a snapshot from its open file, and throws if the file no longer holds those bytes. So the path need not
 * be checked against the root again: wherever it leads now, only bytes that were found inside are returned.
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
    const isVerified = isSampled(snapshot)
      ? await hasOnlyGrown(fd, snapshot, position, now)
      : await matchesBlockDigests(fd, snapshot, position, bytes);
    if (isVerified) return bytes;
  }
  throw fileChanged(snapshot);
}

/** Opens a snapshot's file, reads part of it and closes it again. */
export function readPart(snapshot: Snapshot, position: number, length: number): Promise<Buffer> {
  return withOpen(snapshot, length, (fd) => readOpen(fd, snapshot, position, length));
}

/** Yields a snapshot's bytes in slices. Between slices it holds no descriptor, and awaits `between`. */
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
