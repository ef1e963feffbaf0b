// Streams a reply's file uncompressed, for middleware that reads the response body.
import { Readable } from 'node:stream';
import type { Reply } from '../exchange.ts';

const SLICE_BYTES = 65_536;

async function* plainChunks(reply: Reply, isWhole: boolean): AsyncGenerator<Buffer> {
  const original = isWhole || reply.status !== 206 ? reply.original : undefined;
  const { body, release } = original ? await original.open() : { body: reply.body, release: undefined };
  try {
    if (body && 'pipe' in body) yield* body;
    // The reader may modify its chunks, so it gets copies of the cached bytes.
    else if (body)
      for (let at = 0; at < body.length; at += SLICE_BYTES)
        yield Buffer.from(body.subarray(at, at + SLICE_BYTES));
  } finally {
    release?.();
  }
}

/**
 * Returns a stream of a reply's body as it is stored on disk. With `isWhole`, it has the whole file even for a 206.
 * Nothing is opened until the stream is read.
 */
export function originalStreamOf(reply: Reply, isWhole = false): Readable {
  return Readable.from(plainChunks(reply, isWhole), { objectMode: false });
}
