// Bodies as web streams that own what they read from.

import { RUNTIME } from '../../util/runtime.ts';
import { after } from '../../util/timers.ts';
import { repeatsLength } from '../node-server.ts';

/** Where a body's bytes come from. */
export interface Source {
  /** The next chunk, which the consumer may keep, change or detach; undefined at the end. */
  read: () => Promise<Uint8Array | undefined> | Uint8Array | undefined;
  /** Frees what it holds. Calling it again does nothing. */
  release: (reason?: unknown) => void;
}

// A server may still read a little before it notices that its client has left, and would log a failure.
const GRACE_AFTER_ABORT_MS = 250;

// A Response that is dropped says so to nobody.
const dropped = new FinalizationRegistry<() => void>((release) => release());

/** The signal that tells of a client's leaving. Deno's also fires on success, and warns when it is read. */
export function abortSignalOf(request: Request): AbortSignal | undefined {
  return RUNTIME === 'deno' ? undefined : request.signal;
}

/** Made apart from the stream, which could never be collected if the registry or the signal led to it. */
function lease(source: Source, signal: AbortSignal | undefined): Source {
  if (!signal) return source;
  let isAbandoned = false;
  let cancelTimer: (() => void) | undefined;
  const abandon = (): void => {
    isAbandoned = true;
    source.release(signal.reason);
  };
  const onAbort = (): void => {
    cancelTimer = after(GRACE_AFTER_ABORT_MS, abandon, false);
  };
  const stopWatching = (): void => {
    signal.removeEventListener('abort', onAbort);
    cancelTimer?.();
  };
  if (signal.aborted) onAbort();
  else signal.addEventListener('abort', onAbort, { once: true });
  return {
    read() {
      if (isAbandoned) throw signal.reason;
      // Whoever has begun to read owns the body.
      stopWatching();
      return source.read();
    },
    release(reason) {
      stopWatching();
      source.release(reason);
    },
  };
}

/**
 * A stream that reads only when asked to. The source is freed when it ends, fails or is cancelled; and if nobody
 * reads it, when the request has been aborted or the stream is collected.
 */
export function streamOf(source: Source, request: Request): ReadableStream<Uint8Array> {
  const { read, release } = lease(source, abortSignalOf(request));
  let isCancelled = false;
  const stream = new ReadableStream<Uint8Array>(
    {
      async pull(controller) {
        try {
          const chunk = await read();
          if (isCancelled) return;
          if (chunk) return controller.enqueue(chunk);
          release();
          controller.close();
        } catch (error) {
          release(error);
          throw error;
        }
      },
      cancel(reason) {
        isCancelled = true;
        release(reason);
      },
    },
    { highWaterMark: 0 },
  );
  dropped.register(stream, release);
  return stream;
}

/** A whole body, for a response that declares its length. Hono's older Node servers declare it again, except for a stream. */
export function wholeBody(bytes: Uint8Array): ReadableStream<Uint8Array> | Uint8Array {
  // A Response copies the bytes that it is given.
  if (!repeatsLength()) return bytes;
  return new ReadableStream({
    start(controller) {
      controller.enqueue(new Uint8Array(bytes));
      controller.close();
    },
  });
}
