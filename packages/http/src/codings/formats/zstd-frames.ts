// Works around the zstd decoder of Node 22, and of Node 24 up to at least 24.16. It ends without an error on truncated
// input, and after the first frame of a chunk that holds several. Either would pass off part of a file as the whole.
import type { Transform } from 'node:stream';
import { constants } from 'node:zlib';
import { isSkippable, ZSTD_MAGIC, zstdLengthField } from './zstd-header.ts';

/** One step of the frame parser: the number of bytes to skip, and then the number to read. */
type Step = [skip: number, read: number];

const RUN_LENGTH_BLOCK = 1;
// The number of frames is limited because each costs a trip to the thread pool.
const MAX_FRAMES = 65_536;

/** Creates an error with an `errno` and a `code`, as zlib's own errors have. */
const decodingError = (message: string, code: 'Z_BUF_ERROR' | 'Z_DATA_ERROR' = 'Z_DATA_ERROR'): Error =>
  Object.assign(new Error(message), { errno: constants[code], code });

/** Walks the structure of one frame (RFC 8878, 3.1), and leaves it to the decoder to validate the content. */
function* stepsOfFrame(): Generator<Step, void, Buffer> {
  const magic = (yield [0, 4]).readUInt32LE(0);
  if (isSkippable(magic)) {
    yield [(yield [0, 4]).readUInt32LE(0), 0];
    return;
  }
  // Later releases of Node would treat this as trailing bytes and end without an error.
  if (magic !== ZSTD_MAGIC) throw decodingError('unknown frame descriptor');
  const descriptor = (yield [0, 1]).readUInt8(0);
  const { start, width } = zstdLengthField(descriptor);
  // The magic and the descriptor, five bytes, have been read.
  let skip = start + width - 5;
  for (let isLast = false; !isLast; ) {
    const block = (yield [skip, 3]).readUIntLE(0, 3);
    isLast = (block & 1) === 1;
    skip = ((block >> 1) & 3) === RUN_LENGTH_BLOCK ? 1 : block >> 3;
  }
  const checksumBytes = descriptor & 4;
  yield [skip + checksumBytes, 0];
}

/** Finds the frame boundaries in a zstd stream. */
class FrameSplitter {
  count = 0;
  /** The parser of the frame that has started but not ended. */
  open: ReturnType<typeof stepsOfFrame> | undefined;
  #step: Step = [0, 0];
  #read: number[] = [];

  /** Splits the stream's next chunk after each frame. Throws on bytes that are not a frame. */
  split(chunk: Uint8Array): Uint8Array[] {
    const pieces: Uint8Array[] = [];
    let start = 0;
    for (let at = 0; at < chunk.length; ) {
      const skipped = Math.min(this.#step[0], chunk.length - at);
      this.#step[0] -= skipped;
      at += skipped;
      if (skipped === 0 && this.open) this.#read.push(chunk[at++] as number);
      this.open ??= stepsOfFrame();
      if (!this.#advance(this.open)) continue;
      pieces.push(chunk.subarray(start, at));
      start = at;
    }
    return start > 0 && start === chunk.length ? pieces : [...pieces, chunk.subarray(start)];
  }

  /** Advances past the completed steps. Returns true if the frame has ended. */
  #advance(frame: ReturnType<typeof stepsOfFrame>): boolean {
    while (this.#step[0] === 0 && this.#read.length === this.#step[1]) {
      const next = frame.next(Buffer.from(this.#read.splice(0)));
      this.#step = next.value ?? [0, 0];
      if (!next.done) continue;
      this.open = undefined;
      if (++this.count > MAX_FRAMES) throw decodingError(`more than ${MAX_FRAMES} frames`);
      return true;
    }
    return false;
  }
}

/** Makes a zstd decoder read every frame, and fail unless the last is whole. Its `end` takes no chunk. */
export function readingWholeFrames<Decoder extends Transform>(decoder: Decoder): Decoder {
  const [write, end] = [decoder.write.bind(decoder), decoder.end.bind(decoder)];
  const frames = new FrameSplitter();
  return Object.assign(decoder, {
    write(chunk: Uint8Array, callback?: (error?: Error | null) => void): boolean {
      let pieces = [chunk];
      try {
        pieces = frames.split(chunk);
      } catch (error) {
        decoder.destroy(error as Error);
      }
      const last = pieces.pop();
      for (const piece of pieces) write(piece);
      return write(last, callback);
    },
    end: (): Decoder =>
      frames.count > 0 && !frames.open
        ? end()
        : decoder.destroy(decodingError('unexpected end of file', 'Z_BUF_ERROR')),
  });
}
