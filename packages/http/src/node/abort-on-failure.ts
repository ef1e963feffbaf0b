import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Readable } from 'node:stream';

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

/** On HTTP/2, `destroy()` without an error resets the stream with NO_ERROR, which a client takes for the end. */
export function makeAbortsVisible(req: IncomingMessage, res: ServerResponse): void {
  if (req.httpVersionMajor !== 2) return;
  const { destroy } = res;
  res.destroy = (error) => destroy.call(res, error ?? new Error('The response was cut short'));
}
