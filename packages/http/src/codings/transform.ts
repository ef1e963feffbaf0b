// Runs bytes through a zlib stream, one slice at a time.
import type { Transform } from 'node:stream';

/** A sequence of byte chunks that are read on demand. */
export type Slices = Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

/** Runs one step of a codec, perhaps after a wait for a free slot. */
export type StepRunner = (step: () => Promise<void>) => Promise<void>;

/**
 * Feeds a codec one slice at a time, off the event loop, and passes its output to `take`. Resolves to false as soon as
 * `take` returns false. It avoids `pipeline`, whose set-up costs as much as compressing a small file.
 */
export async function pipeThroughCodec(
  codec: Transform,
  input: Slices,
  take: (chunk: Buffer) => boolean,
  runStep: StepRunner = (step) => step(),
): Promise<boolean> {
  let result: boolean | Error | undefined;
  let wake = (): void => {};
  const settle = (value: boolean | Error): void => {
    result ??= value;
    codec.destroy();
    wake();
  };
  const step = (act: (done: () => void) => void): Promise<void> =>
    runStep(
      () =>
        new Promise((resolve) => {
          wake = resolve;
          // The codec may have ended or failed during the wait.
          if (result === undefined) act(() => resolve());
          else resolve();
        }),
    );
  codec.on('data', (chunk: Buffer) => take(chunk) || settle(false));
  codec.on('end', () => settle(true)).on('error', settle);
  try {
    for await (const slice of input) {
      if (result === undefined) await step((done) => codec.write(slice, done));
      if (result !== undefined) break;
    }
    if (result === undefined) await step(() => codec.end());
  } finally {
    codec.destroy();
  }
  if (typeof result !== 'boolean') throw result;
  return result;
}

/** Returns a codec's whole output in a buffer of its own, or undefined if it exceeds `limit` bytes. */
export async function collect(
  codec: Transform,
  input: Slices,
  limit: number,
  runStep?: StepRunner,
): Promise<Buffer | undefined> {
  const chunks: Buffer[] = [];
  let length = 0;
  const fits = await pipeThroughCodec(
    codec,
    input,
    (chunk) => {
      chunks.push(chunk);
      length += chunk.length;
      return length <= limit;
    },
    runStep,
  );
  if (!fits) return undefined;
  // zlib's output and `Buffer.concat`'s may be views of larger buffers, which a cache would hold uncounted.
  const whole = Buffer.allocUnsafeSlow(length);
  let filled = 0;
  for (const chunk of chunks) filled += chunk.copy(whole, filled);
  return whole;
}
