// A reply's body, as a Response takes it.
import type { Readable } from 'node:stream';
import type { Reply } from '../../site/exchange.ts';
import { type Source, streamOf, wholeBody } from '../body/streams.ts';

const SLICE_BYTES = 65_536;

/** In copied slices: the cache's bytes must stay out of reach, and a stalled reader must not pin a copy of them all. */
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
      // A view shares its memory with a pool, or with a codec that is still writing.
      return value && value.length < value.buffer.byteLength ? new Uint8Array(value) : value;
    },
    release,
  };
}

/** The body of the Response for a reply. It frees the reply when it is over. */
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
