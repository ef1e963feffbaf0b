// Hands a large body to a server no faster than its client reads.
import type { IncomingMessage, ServerResponse } from 'node:http';
import { Readable } from 'node:stream';

// An HTTP/2 session refuses new requests once 10 MB are queued on it.
const HTTP2_SLICE_BYTES = 32_768;
// Copies are made in slices, so that a stalled client does not hold a copy of the whole body in memory. Middleware
// expects this chunk size from `fs.createReadStream`.
const COPIED_SLICE_BYTES = 65_536;

async function* slicesOf(
  body: Buffer | Readable,
  req: IncomingMessage,
  res: ServerResponse,
  mustCopy: () => boolean,
): AsyncGenerator<Buffer> {
  const isHttp2 = req.httpVersionMajor === 2;
  for await (const chunk of 'pipe' in body ? (body as AsyncIterable<Buffer>) : [body]) {
    const step = isHttp2 ? HTTP2_SLICE_BYTES : mustCopy() ? COPIED_SLICE_BYTES : chunk.length;
    for (let start = 0; start < chunk.length; start += step) {
      const slice = chunk.subarray(start, start + step);
      yield mustCopy() ? Buffer.from(slice) : slice;
    }
  }
  // `server.close()` treats an ended response as idle and drops what its socket still buffers, so that is flushed
  // first.
  const { socket } = res;
  if (!isHttp2 && socket?.writableLength && socket.writable)
    await new Promise((flushed) => socket.write('', flushed));
}

/**
 * Returns a body as a stream that ends only once the socket has passed all of it to the kernel. While `mustCopy`
 * returns true, the stream's chunks are copies.
 */
export function withBackpressure(
  body: Buffer | Readable,
  req: IncomingMessage,
  res: ServerResponse,
  mustCopy: () => boolean,
): Readable {
  const slices = slicesOf(body, req, res, mustCopy);
  // `Readable.from` is not used because it reads ahead.
  const stream: Readable = new Readable({
    highWaterMark: 0,
    read: () =>
      void slices
        .next()
        .then(({ value = null }) => stream.push(value))
        .catch((error) => stream.destroy(error)),
  });
  // The consumer handles errors, but one that comes while it is not listening must not end the process.
  return stream.on('error', () => {});
}
