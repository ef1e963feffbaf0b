// Inspects the environment of a response: its connection, and whether it belongs to one of Node's servers or is a mock
// from a serverless adapter or a test tool.
import type { IncomingMessage, ServerResponse } from 'node:http';

/** Whether the request came to one of Node's servers. */
export function isOnServer(req: IncomingMessage): boolean {
  return req.httpVersionMajor === 2 || Boolean((req.socket as { server?: unknown } | undefined)?.server);
}

/** Whether the response is a mock, which may send its body without calling `writeHead`. */
export function isMock(res: ServerResponse): boolean {
  return !('_implicitHeader' in res || 'stream' in res);
}

/** Whether `res` is a stub that only collects headers for a WebSocket upgrade, as socket.io passes to middleware. */
export function isUpgradeStub(req: IncomingMessage, res: ServerResponse): boolean {
  return typeof res.hasHeader !== 'function' && req.headers.upgrade !== undefined;
}

/** Whether the client has disconnected or the response was destroyed. */
export function isDisconnected(req: IncomingMessage, res: ServerResponse): boolean {
  return res.destroyed || (isOnServer(req) && req.socket.destroyed);
}

/** Whether the response is queued behind a pipelined one. If the client disconnects, it then emits no `close`. */
export function isWaitingForSocket(req: IncomingMessage, res: ServerResponse): boolean {
  return res.socket === null && isOnServer(req);
}

/** Calls `release` when a response finishes or its connection closes. It may be called more than once. */
export function onResponseDone(req: IncomingMessage, res: ServerResponse, release: () => void): void {
  const queuedOn = isWaitingForSocket(req, res) ? req.socket : undefined;
  const end = (): void => {
    queuedOn?.off('close', end);
    release();
  };
  res.once('finish', end);
  res.once('close', end);
  // A client may pipeline any number of requests, and each adds a listener.
  queuedOn?.setMaxListeners(0).once('close', end);
}

/** Returns an object that all requests of one connection share. On HTTP/2, `socket` is a separate proxy per stream. */
export function connectionOf(req: IncomingMessage): object | undefined {
  return (req as { stream?: { session?: object } }).stream?.session ?? req.socket;
}
