// Converts the body of a reply, a Buffer or a Node stream, into a body for a Response.
import type { Readable } from 'node:stream';
import type { Reply } from '../../site/exchange.ts';
import { type Source, streamOf, wholeBody } from '../body/streams.ts';

const SLICE_BYTES = 65_536;

/**
 * Reads cached bytes as copied slices. The consumer must not be able to change the cache, and a stalled reader must not
 * hold a copy of the whole file.
 */
function cachedBytes(bytes: Buffer, release: () => void): Source {
  let rest = bytes;
  return {
    read() {
      const slice = rest.subarray(0, SLICE_BYTES);
      rest = rest.subarray(slice.length);
      return slice.length > 0 ? new Uint8Array(slice) : undefined;
    },
    release,
  };
}

function streamedBytes(stream: Readable, release: () => void): Source {
  const chunks: AsyncIterator<Buffer, undefined> = stream[Symbol.asyncIterator]();
  return {
    async read() {
      const { value } = await chunks.next();
      // A partial view is copied, since it shares its memory with a pool or with a codec that is still writing.
      return value && value.length < value.buffer.byteLength ? new Uint8Array(value) : value;
    },
    release,
  };
}

/** Returns the Response body for a reply, and releases the reply once that body no longer needs it. */
export function bodyOf(
  request: Request,
  { body, release }: Reply,
): ReadableStream<Uint8Array> | Uint8Array | null {
  if (body && 'pipe' in body)
    return streamOf(streamedBytes(body, release ?? (() => body.destroy())), request);
  if (body && release) return streamOf(cachedBytes(body, release), request);
  release?.();
  return body ? wholeBody(body) : null;
}
