// Turns sources of bytes into web streams that release their source however the response ends.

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

// Nothing signals that a Response was discarded unread, so its source is released on garbage collection.
const releaseWhenCollected = new FinalizationRegistry<() => void>((release) => release());

/** Returns the signal for a client's disconnect. Deno's is not used: it also fires on success, and reading it warns. */
export function abortSignalOf(request: Request): AbortSignal | undefined {
  return RUNTIME === 'deno' ? undefined : request.signal;
}

/**
 * Wraps a source so that it is released if the request is aborted before the first read. This is outside `streamOf`,
 * because the stream could never be collected if the registry or the signal held a closure that refers to it.
 */
function releasingOnAbort(source: Source, signal: AbortSignal | undefined): Source {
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
      // Once reading has started, the reader is responsible for finishing or cancelling the body.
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
 * Returns a stream that reads from `source` on demand. The source is released when the stream ends, fails or is
 * cancelled. If nobody reads the stream, it is released when the request is aborted or the stream is collected.
 */
export function streamOf(source: Source, request: Request): ReadableStream<Uint8Array> {
  const { read, release } = releasingOnAbort(source, abortSignalOf(request));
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
  releaseWhenCollected.register(stream, release);
  return stream;
}

/**
 * Returns bytes as the body of a response that has a Content-Length. Hono's older Node servers would send that header
 * twice for bytes, so they get a stream.
 */
export function wholeBody(bytes: Uint8Array): ReadableStream<Uint8Array> | Uint8Array {
  // The bytes need no copy here, since the Response constructor makes one.
  if (!repeatsLength()) return bytes;
  return new ReadableStream({
    start(controller) {
      controller.enqueue(new Uint8Array(bytes));
      controller.close();
    },
  });
}
