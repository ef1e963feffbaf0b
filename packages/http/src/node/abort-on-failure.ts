// Makes sure that a client can tell a response that failed midway from a complete one.
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Http2Stream } from 'node:http2';
import type { Socket } from 'node:net';
import type { Readable } from 'node:stream';
import { nextTurn } from '../util/timers.ts';
import { shortLived } from '../util/v8.ts';
import { isOnServer } from './host.ts';

// These are nghttp2's stream states "idle", which Node reports for a stream that no longer exists, and "closed".
const ENDED_STATES: unknown[] = [1, 7];

/** Aborts the response when a source piped into it fails midway; `pipe` alone would leave the client waiting. */
export function abortWhenSourceFails(res: ServerResponse): void {
  res.on('pipe', (source: Readable) => {
    // With { end: false }, `pipe` listens for `end` with a function named `unpipe`. The app then intends to continue
    // the response, perhaps from another source.
    if (source.listeners('end').some((listener) => listener.name === 'unpipe')) return;
    source.once('close', () => {
      if (source.errored && !source.readableEnded && res.headersSent && !res.writableEnded) res.destroy();
    });
  });
}

/** Makes `destroy()` pass an error. Without one it sends NO_ERROR, which a client takes for a complete body. */
function resetWithError(stream: Http2Stream): void {
  const { destroy } = stream;
  stream.destroy = shortLived((error) =>
    destroy.call(stream, error ?? (stream.closed ? undefined : new Error('The response was cut short'))),
  );
}

/** Works around Node 20, where a stream never closes if its client resets it with NO_ERROR during a write. */
function closeOnReset(stream: Http2Stream): void {
  stream.once('aborted', () =>
    // A stream that the app has closed is left alone: nghttp2 keeps it open until its reset has been sent.
    nextTurn().then(() => ENDED_STATES.includes(stream.state.state) && stream.destroy()),
  );
}

/**
 * Makes `destroy()` send a TCP reset. An HTTP/1.0 body of unknown length ends when the connection closes, so a normal
 * close would look like a complete body.
 */
function resetConnection(socket: Socket, res: ServerResponse): void {
  const { destroy } = socket;
  socket.destroy = shortLived((error) => {
    // `resetAndDestroy` calls `destroy` without arguments, which would lose the error.
    socket.destroy = shortLived(() => destroy.call(socket, error));
    try {
      if (socket.writable) socket.resetAndDestroy();
    } catch {
      // TLS and Unix sockets cannot be reset.
    }
    return socket.destroy();
  });
  // After a complete response, a reset would drop the bytes that the kernel has yet to send. The listener is prepended
  // so that nested wrappers are removed in reverse order.
  res.prependOnceListener('finish', () => {
    socket.destroy = destroy;
  });
}

/**
 * Makes a response that is destroyed midway, by any code, look truncated to its client. HTTP/1.1's framing already does
 * that. HTTP/2 needs help, and so does HTTP/1.0, which nginx uses for its upstreams by default.
 */
export function makeAbortsVisible(req: IncomingMessage, res: ServerResponse): void {
  const { stream } = req as { stream?: Http2Stream };
  if (req.httpVersionMajor === 2 && stream) {
    resetWithError(stream);
    closeOnReset(stream);
  } else if (req.httpVersion === '1.0' && res.socket && isOnServer(req)) resetConnection(res.socket, res);
}
