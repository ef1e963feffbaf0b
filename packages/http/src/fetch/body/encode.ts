import { BodyEncoder } from '../../codings/body-encoder.ts';
import type { Plan } from '../../codings/plan.ts';
import type { EncoderSlot } from '../../codings/queues/queue.ts';
import type { Source } from './streams.ts';

/** Returns a source that compresses `source` as it is read, with backpressure. The first read creates the encoder. */
export function compressedSource(source: Source, slot: EncoderSlot, plan: Plan): Source {
  const output: Uint8Array[] = [];
  let encoder: BodyEncoder | undefined;
  let ending: { error?: unknown } | undefined;
  let wakeReader = (): void => {};
  let wakeFeeder = (): void => {};

  function end(how: { error?: unknown }): void {
    ending ??= how;
    wakeReader();
    wakeFeeder();
  }

  async function feed(target: BodyEncoder): Promise<void> {
    while (!ending) {
      const chunk = await source.read();
      if (ending) return;
      if (!chunk) return target.end();
      // The next read waits until the encoder has consumed this chunk, since a source may reuse its buffer.
      await new Promise<void>((resolve) => {
        wakeFeeder = resolve;
        target.write(chunk, () => resolve());
      });
    }
  }

  function start(): BodyEncoder {
    const started = new BodyEncoder(slot, plan, {
      write(chunk) {
        // The chunk is copied, since it is a view of a buffer that zlib keeps writing to.
        output.push(new Uint8Array(chunk));
        wakeReader();
        return false;
      },
      drain() {},
      end: () => end({}),
      fail: (error) => end({ error }),
    });
    feed(started).catch((error) => end({ error }));
    return started;
  }

  return {
    async read() {
      encoder ??= start();
      while (output.length === 0 && !ending)
        await new Promise<void>((resolve) => {
          wakeReader = resolve;
          encoder?.resume();
        });
      if (output.length === 0 && ending && 'error' in ending) throw ending.error;
      return output.shift();
    },
    release(reason) {
      end({ error: reason });
      encoder?.destroy();
      slot.release();
      source.release(reason);
    },
  };
}
