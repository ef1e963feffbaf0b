// Opens and reads files. It uses raw file descriptors, because a FileHandle is slower to create, and ends the process
// if it is garbage-collected while open.
import fs, { constants, type Stats } from 'node:fs';
import { limits } from '../../util/limits.ts';
import type { MaybeAsync } from '../../util/maybe-async.ts';
import { SizeClassQueue } from '../../util/size-class-queue.ts';
import { isLocal } from './local.ts';

/** A file's real path, `base + rest`. It is stored in two parts because thousands of files share the same base. */
export interface Location {
  base: string;
  /** The file's real name inside the root, or its requested name if a symlink leads out of the root. */
  rest: string;
  /** Whether the path is unresolved, so that its last segment may be a symlink. */
  mayBeSymlink: boolean;
}

// Each root has its own queue, keyed by its real path, so that a slow disk delays only its own files. A root is in the
// map only while it has reads.
const readsByRoot = new Map<string, { queue: SizeClassQueue; users: number }>();

/** Creates a queue that limits concurrent reads by size. Hashing occupies the event loop, so few may be large. */
const createReadQueue = (): SizeClassQueue =>
  // Each pair is the largest read in bytes, and how many such reads may run at once.
  new SizeClassQueue([262_144, 24], [1_048_576, 6], [8_388_608, 2], [Number.POSITIVE_INFINITY, 1]);

const ABSENCE_CODES = new Set(['ENOENT', 'ENOTDIR', 'ENAMETOOLONG', 'ELOOP', 'EISDIR', 'ENXIO', 'ESPIPE']);

/** Whether an error says that no regular file is there. */
export function isAbsence(error: unknown): boolean {
  return ABSENCE_CODES.has((error as NodeJS.ErrnoException | undefined)?.code ?? '');
}

function fromCallback<Result>(
  call: (done: (error: Error | null, result: Result) => void) => void,
): Promise<Result> {
  return new Promise((resolve, reject) => call((error, result) => (error ? reject(error) : resolve(result))));
}

function open({ base, rest, mayBeSymlink }: Location): Promise<number> {
  // The file may have been replaced since it was checked, by a symlink or by a FIFO that would block `open`.
  const flags = constants.O_RDONLY | constants.O_NONBLOCK | (mayBeSymlink ? 0 : constants.O_NOFOLLOW);
  return fromCallback((done) => fs.open(base + rest, flags, done));
}

/** Opens a file, calls `use` and closes the file. `bytes` estimates how much `use` reads, for the read queue. */
export function withOpen<Result>(
  location: Location,
  bytes: number,
  use: (fd: number) => Promise<Result>,
): Promise<Result> {
  const reads = readsByRoot.get(location.base) ?? { queue: createReadQueue(), users: 0 };
  readsByRoot.set(location.base, reads);
  reads.users++;
  const read = async (): Promise<Result> => {
    const fd = await open(location);
    // On a local disk, a synchronous close is faster than a round trip to the thread pool.
    return use(fd).finally(() =>
      isLocal(location)
        ? fs.closeSync(fd)
        : fromCallback((done) => fs.close(fd, (error) => done(error, undefined))),
    );
  };
  return reads.queue.run(bytes, read).finally(() => --reads.users === 0 && readsByRoot.delete(location.base));
}

/** A descriptor that all the streams of one snapshot read from. They keep the old file if it is replaced. */
export interface SharedDescriptor {
  fd: Promise<number>;
  holders: number;
  /** Releases one reference, and closes the file after the last. Each holder calls it once, with no read pending. */
  release(): void;
}

const sharedDescriptors = new Map<Location, SharedDescriptor>();

/** Returns a reference to a snapshot's shared descriptor, or undefined if the process holds too many already. */
export function holdDescriptor(snapshot: Location): SharedDescriptor | undefined {
  if (!sharedDescriptors.has(snapshot) && sharedDescriptors.size >= limits.maxHeldDescriptors)
    return undefined;
  const shared = sharedDescriptors.get(snapshot) ?? {
    fd: open(snapshot),
    holders: 0,
    release(): void {
      if (--shared.holders > 0) return;
      sharedDescriptors.delete(snapshot);
      // The close is asynchronous, because the file may have been deleted and freeing a large file is slow.
      shared.fd.then((fd) => fs.close(fd, () => {})).catch(() => {});
    },
  };
  shared.holders++;
  sharedDescriptors.set(snapshot, shared);
  return shared;
}

/** Calls `fs.stat` and returns a promise. */
export function statPath(path: string): Promise<Stats> {
  return fromCallback((done) => fs.stat(path, done));
}

/** Calls `fstat`. The call is synchronous on a local disk, where the thread pool would cost ten times as much. */
export function statsOf(fd: number, location: Location): MaybeAsync<Stats> {
  return isLocal(location) ? fs.fstatSync(fd) : fromCallback((done) => fs.fstat(fd, done));
}

/** Fills `buffer` from a position. The result is shorter only if the file is. */
export async function readInto(fd: number, buffer: Buffer, position: number): Promise<Buffer> {
  for (let filled = 0; filled < buffer.length; ) {
    const count = await fromCallback<number>((done) =>
      fs.read(fd, buffer, filled, buffer.length - filled, position + filled, done),
    );
    if (count === 0) return buffer.subarray(0, filled);
    filled += count;
  }
  return buffer;
}

/** Reads into a new, unpooled buffer. A cached slice of Node's buffer pool would keep the whole slab in memory. */
export function readAt(fd: number, position: number, length: number): Promise<Buffer> {
  return readInto(fd, Buffer.allocUnsafeSlow(length), position);
}
