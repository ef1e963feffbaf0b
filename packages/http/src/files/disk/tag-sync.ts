// Hashes a file synchronously, for `url`, which templates call while they render.
import fs, { constants } from 'node:fs';
import type { Location } from './descriptors.ts';
import { BLOCK_BYTES, BlockDigests } from './digests.ts';
import { isInSameTick, isSameVersion, type Snapshot, tagOf } from './snapshot.ts';

/** A file's tag, as its cache entry would have it, with the version that was read. */
export type TaggedFile = Snapshot & { tag: string };

/** Reads the first `size` bytes of a regular file that is small enough to be hashed whole. */
export function readTagSync(location: Location, size: number): TaggedFile {
  const readTimeMs = Date.now();
  const fd = fs.openSync(location.base + location.rest, constants.O_RDONLY | constants.O_NONBLOCK);
  try {
    const before = fs.fstatSync(fd);
    const [buffer, digests] = [Buffer.allocUnsafe(Math.min(size, BLOCK_BYTES)), new BlockDigests()];
    for (let position = 0, length = 1; position < size && length > 0; position += length) {
      length = fs.readSync(fd, buffer, 0, Math.min(buffer.length, size - position), position);
      digests.add(buffer.subarray(0, length));
    }
    const { ino, mtimeMs, ctimeMs } = before;
    const isRacy = isInSameTick(before, readTimeMs) || !isSameVersion(before, fs.fstatSync(fd));
    const snapshot = { ...location, ino, size, mtimeMs, ctimeMs, digests: digests.end(), isRacy };
    return { ...snapshot, tag: tagOf(snapshot) };
  } finally {
    fs.closeSync(fd);
  }
}
