import { Readable } from 'node:stream';
import { holdDescriptor, type SharedDescriptor, statsOf, withOpen } from './descriptors.ts';
import { readOpen } from './read.ts';
import { fileChanged, isSameVersion, type Snapshot } from './snapshot.ts';

/** The positions of a range's first and last byte, both inclusive. */
export interface ByteRange {
  start: number;
  end: number;
}

const MAX_CHUNK_BYTES = 524_288;
const MIN_CHUNK_BYTES = 16_384;
// Large chunks are faster, but a stalled reader keeps two in memory, so chunks shrink as more streams are open.
const BYTES_FOR_ALL_CHUNKS = 8_388_608;

let liveStreams = 0;

function chunkBytes(): number {
  const share = 2 ** Math.floor(Math.log2(BYTES_FOR_ALL_CHUNKS / liveStreams));
  return Math.min(Math.max(share, MIN_CHUNK_BYTES), MAX_CHUNK_BYTES);
}

/** Streams a range of a snapshot. It fails rather than send changed bytes, and holds its descriptor until destroyed. */
class FileStream extends Readable {
  readonly #snapshot: Snapshot;
  readonly #end: number;
  #position: number;
  #descriptor: SharedDescriptor | undefined;
  #reading: Promise<void> = Promise.resolve();

  constructor(snapshot: Snapshot, start: number, end: number) {
    super({ highWaterMark: 1 });
    this.#snapshot = snapshot;
    this.#position = start;
    this.#end = end;
    liveStreams++;
    // The consumer handles errors, but may not be listening yet or any more, and that must not crash the process.
    this.on('error', () => {});
  }

  /** Reads the first chunk, so that a file that is gone or stale is known before any header is sent. */
  async prime(mustBeUnchanged: boolean): Promise<void> {
    const snapshot = this.#snapshot;
    if (
      mustBeUnchanged &&
      !isSameVersion(snapshot, await this.#withFile(async (fd) => statsOf(fd, snapshot)))
    )
      throw fileChanged(snapshot);
    await this.#readNext();
  }

  override _read(): void {
    this.#reading = this.#readNext().catch((error: Error) => void this.destroy(error));
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    liveStreams--;
    void this.#reading.then(() => this.#descriptor?.release());
    done(error);
  }

  async #withFile<Result>(use: (fd: number) => Promise<Result>): Promise<Result> {
    this.#descriptor ??= holdDescriptor(this.#snapshot);
    return this.#descriptor ? use(await this.#descriptor.fd) : withOpen(this.#snapshot, chunkBytes(), use);
  }

  async #readNext(): Promise<void> {
    const position = this.#position;
    const chunk = await this.#withFile((fd) => {
      // Each chunk ends on a multiple of its size, so that later chunks align with the blocks that have digests.
      const size = chunkBytes();
      return readOpen(fd, this.#snapshot, position, Math.min(size - (position % size), this.#end - position));
    });
    this.#position += chunk.length;
    this.push(chunk);
    if (this.#position === this.#end) this.push(null);
  }
}

/**
 * Opens a stream of a snapshot. With `mustBeUnchanged`, it throws on any sign of a change: the snapshot may be old, and
 * taking a new one is better than aborting the download later.
 */
export async function openStream(
  snapshot: Snapshot,
  range: ByteRange | undefined,
  mustBeUnchanged: boolean,
): Promise<Readable> {
  const stream = new FileStream(snapshot, range?.start ?? 0, range ? range.end + 1 : snapshot.size);
  try {
    await stream.prime(mustBeUnchanged);
    return stream;
  } catch (error) {
    stream.destroy();
    throw error;
  }
}
