// Plain descriptors, because a FileHandle costs more to make, and ends the process if it is ever collected open.
import fs, { constants, type Stats } from 'node:fs';
import { limits } from '../../util/limits.ts';
import type { MaybeAsync } from '../../util/maybe-async.ts';
import { SizeClassQueue } from '../../util/size-class-queue.ts';
import { isLocal } from './local.ts';

/** Where a file really is: `base + rest`, in two parts because thousands of files share the first. */
export interface Location {
  base: string;
  /** Its real name inside the root, unless a link has led out. */
  rest: string;
  /** The last part of the path may be a link. */
  mayBeLink: boolean;
}

// By the root's real path, so that a slow disk holds up only its own files. A root is listed only while it is read.
const readsByRoot = new Map<string, { lanes: SizeClassQueue; users: number }>();

/** By the bytes to be read. Digesting takes the event loop, so few large files may be read at once. */
const createLanes = (): SizeClassQueue =>
  new SizeClassQueue([262_144, 24], [1_048_576, 6], [8_388_608, 2], [Number.POSITIVE_INFINITY, 1]);

const ABSENT = new Set(['ENOENT', 'ENOTDIR', 'ENAMETOOLONG', 'ELOOP', 'EISDIR', 'ENXIO', 'ESPIPE']);

/** Whether an error says that no regular file is there. */
export function isAbsence(error: unknown): boolean {
  return ABSENT.has((error as NodeJS.ErrnoException | undefined)?.code ?? '');
}

function called<Result>(
  call: (done: (error: Error | null, result: Result) => void) => void,
): Promise<Result> {
  return new Promise((resolve, reject) => call((error, result) => (error ? reject(error) : resolve(result))));
}

function open({ base, rest, mayBeLink }: Location): Promise<number> {
  // What was checked may have been swapped since: for a link, or for a FIFO whose opening would block.
  const flags = constants.O_RDONLY | constants.O_NONBLOCK | (mayBeLink ? 0 : constants.O_NOFOLLOW);
  return called((done) => fs.open(base + rest, flags, done));
}

/** Opens a file just for `use`, which reads about so many bytes. */
export function withOpen<Result>(
  location: Location,
  bytes: number,
  use: (fd: number) => Promise<Result>,
): Promise<Result> {
  const reads = readsByRoot.get(location.base) ?? { lanes: createLanes(), users: 0 };
  readsByRoot.set(location.base, reads);
  reads.users++;
  const read = async (): Promise<Result> => {
    const fd = await open(location);
    // On a local disk, closing takes less than a trip to the thread pool.
    return use(fd).finally(() =>
      isLocal(location)
        ? fs.closeSync(fd)
        : called((done) => fs.close(fd, (error) => done(error, undefined))),
    );
  };
  return reads.lanes.run(bytes, read).finally(() => --reads.users === 0 && readsByRoot.delete(location.base));
}

/** A descriptor that all the streams of one snapshot read from. It lets them outlive the file's replacement. */
export interface SharedDescriptor {
  fd: Promise<number>;
  holders: number;
  /** Each holder calls this once, with no read under way. The last one closes the file. */
  release(): void;
}

const held = new Map<Location, SharedDescriptor>();

/** Takes a share in a snapshot's descriptor; undefined while the process holds too many. */
export function holdDescriptor(snapshot: Location): SharedDescriptor | undefined {
  if (!held.has(snapshot) && held.size >= limits.maxHeldDescriptors) return undefined;
  const shared = held.get(snapshot) ?? {
    fd: open(snapshot),
    holders: 0,
    release(): void {
      if (--shared.holders > 0) return;
      held.delete(snapshot);
      // Off the event loop: the file may have been deleted, and freeing a large one takes a while.
      shared.fd.then((fd) => fs.close(fd, () => {})).catch(() => {});
    },
  };
  shared.holders++;
  held.set(snapshot, shared);
  return shared;
}

/** What is at a path now. */
export function statPath(path: string): Promise<Stats> {
  return called((done) => fs.stat(path, done));
}

/** An open file's state now. On a local disk, a trip to the thread pool would cost ten times the call. */
export function statsOf(fd: number, location: Location): MaybeAsync<Stats> {
  return isLocal(location) ? fs.fstatSync(fd) : called((done) => fs.fstat(fd, done));
}

/** Fills `buffer` from a position. The result is shorter only if the file is. */
export async function readInto(fd: number, buffer: Buffer, position: number): Promise<Buffer> {
  for (let filled = 0; filled < buffer.length; ) {
    const count = await called<number>((done) =>
      fs.read(fd, buffer, filled, buffer.length - filled, position + filled, done),
    );
    if (count === 0) return buffer.subarray(0, filled);
    filled += count;
  }
  return buffer;
}

/** Reads into memory of its own: from the shared pool, a cached file would pin its neighbours' bytes. */
export function readAt(fd: number, position: number, length: number): Promise<Buffer> {
  return readInto(fd, Buffer.allocUnsafeSlow(length), position);
}
