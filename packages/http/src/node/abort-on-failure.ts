import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Http2Stream } from 'node:http2';
import type { Socket } from 'node:net';
import type { Readable } from 'node:stream';
import { nextTurn } from '../util/timers.ts';
import { shortLived } from '../util/v8.ts';
import { isOnServer } from './host.ts';

// nghttp2's states "idle", which Node reports of a stream that is gone, and "closed".
const ENDED_STATES: unknown[] = [1, 7];

/** Aborts the response when a source piped into it fails midway; `pipe` alone would leave the client waiting. */
export function abortWhenSourceFails(res: ServerResponse): void {
  res.on('pipe', (source: Readable) => {
    // With { end: false }, pipe listens with its `unpipe`: the app means to go on, perhaps from another source.
    if (source.listeners('end').some((listener) => listener.name === 'unpipe')) return;
    source.once('close', () => {
      if (source.errored && !source.readableEnded && res.headersSent && !res.writableEnded) res.destroy();
    });
  });
}

/** `destroy()` without an error resets the stream with NO_ERROR, which a client takes for the end. */
function resetWithError(stream: Http2Stream): void {
  const { destroy } = stream;
  stream.destroy = shortLived((error) =>
    destroy.call(stream, error ?? (stream.closed ? undefined : new Error('The response was cut short'))),
  );
}

/** On Node 20, a stream that its client resets with NO_ERROR in the middle of a write never closes. */
function closeOnReset(stream: Http2Stream): void {
  stream.once('aborted', () =>
    // One that the app has closed is still open, with its reset yet to be sent.
    nextTurn().then(() => ENDED_STATES.includes(stream.state.state) && stream.destroy()),
  );
}

/** A body of unknown length ends where the connection does, so only a TCP reset tells a cut from the end. */
function resetConnection(socket: Socket, res: ServerResponse): void {
  const { destroy } = socket;
  socket.destroy = shortLived((error) => {
    // The reset calls it, and would lose the error.
    socket.destroy = shortLived(() => destroy.call(socket, error));
    try {
      if (socket.writable) socket.resetAndDestroy();
    } catch {
      // TLS and Unix sockets have no reset.
    }
    return socket.destroy();
  });
  // A reset would drop what the system has yet to send. Prepended, so that several are undone in reverse.
  res.prependOnceListener('finish', () => {
    socket.destroy = destroy;
  });
}

/**
 * Makes a response that is destroyed midway, by anyone, look cut to its client. HTTP/1.1's framing does that by itself;
 * that of HTTP/2 does not, nor that of HTTP/1.0, which nginx speaks to its upstreams by default.
 */
export function makeAbortsVisible(req: IncomingMessage, res: ServerResponse): void {
  const { stream } = req as { stream?: Http2Stream };
  if (req.httpVersionMajor === 2 && stream) {
    resetWithError(stream);
    closeOnReset(stream);
  } else if (req.httpVersion === '1.0' && res.socket && isOnServer(req)) resetConnection(res.socket, res);
}
