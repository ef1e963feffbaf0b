// What middleware gets when it reads a file's body.
import { Readable } from 'node:stream';
import type { Reply } from './exchange.ts';

const SLICE_BYTES = 65_536;

async function* plainChunks(reply: Reply): AsyncGenerator<Buffer> {
  const { body, release } = reply.plain ? await reply.plain.open() : { body: reply.body, release: undefined };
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

/** A reply's body as it is on disk. Nothing is opened until the stream is read. */
export function plainStreamOf(reply: Reply): Readable {
  return Readable.from(plainChunks(reply), { objectMode: false });
}
