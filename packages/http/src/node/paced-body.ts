// Hands a large body to a server no faster than its client reads.
import type { IncomingMessage, ServerResponse } from 'node:http';
import { Readable } from 'node:stream';

// An HTTP/2 session refuses new requests once 10 MB are queued on it.
const HTTP2_SLICE_BYTES = 32_768;

async function* slicesOf(
  body: Buffer | Readable,
  req: IncomingMessage,
  res: ServerResponse,
  maxSliceBytes: number,
): AsyncGenerator<Buffer> {
  const isHttp2 = req.httpVersionMajor === 2;
  for await (const chunk of 'pipe' in body ? (body as AsyncIterable<Buffer>) : [body]) {
    const step = Math.min(isHttp2 ? HTTP2_SLICE_BYTES : chunk.length, maxSliceBytes);
    for (let start = 0; start < chunk.length; start += step) yield chunk.subarray(start, start + step);
  }
  // `server.close()` takes a response that has ended for idle, and drops what the socket still holds.
  const { socket } = res;
  if (!isHttp2 && socket?.writableLength && socket.writable)
    await new Promise((flushed) => socket.write('', flushed));
}

/** A body as a stream that ends only once the system has taken all of it. */
export function paced(
  body: Buffer | Readable,
  req: IncomingMessage,
  res: ServerResponse,
  maxSliceBytes: number,
): Readable {
  const slices = slicesOf(body, req, res, maxSliceBytes);
  // Not `Readable.from`, which reads ahead.
  const stream: Readable = new Readable({
    highWaterMark: 0,
    read: () =>
      void slices
        .next()
        .then(({ value = null }) => stream.push(value))
        .catch((error) => stream.destroy(error)),
  });
  // A failure is for the consumer, who may not be listening yet or any more.
  return stream.on('error', () => {});
}
