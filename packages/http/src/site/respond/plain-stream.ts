// What middleware gets when it reads a file's body.
import { Readable } from 'node:stream';
import type { Reply } from '../exchange.ts';

const SLICE_BYTES = 65_536;

async function* plainChunks(reply: Reply, isWhole: boolean): AsyncGenerator<Buffer> {
  const plain = isWhole || reply.status !== 206 ? reply.plain : undefined;
  const { body, release } = plain ? await plain.open() : { body: reply.body, release: undefined };
  try {
    if (body && 'pipe' in body) yield* body;
    // The reader may change its chunks, so it gets copies of what the cache holds.
    else if (body)
      for (let at = 0; at < body.length; at += SLICE_BYTES)
        yield Buffer.from(body.subarray(at, at + SLICE_BYTES));
  } finally {
    release?.();
  }
}

/** A reply's body as it is on disk; with `isWhole`, all of the file even for a range. Nothing is opened until the stream is read. */
export function plainStreamOf(reply: Reply, isWhole = false): Readable {
  return Readable.from(plainChunks(reply, isWhole), { objectMode: false });
}
