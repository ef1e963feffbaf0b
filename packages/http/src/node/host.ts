// What a response runs on: one of Node's servers, or the mocks of a serverless adapter or a test tool.
import type { IncomingMessage, ServerResponse } from 'node:http';

/** Whether the request came to one of Node's servers. */
export function isOnServer(req: IncomingMessage): boolean {
  return req.httpVersionMajor === 2 || Boolean((req.socket as { server?: unknown } | undefined)?.server);
}

/** Whether the response only imitates Node's, and so may send its body without a call of `writeHead`. */
export function isMock(res: ServerResponse): boolean {
  return !('_implicitHeader' in res || 'stream' in res);
}

/** Whether it only collects headers for a WebSocket upgrade, as what socket.io gives its middleware does. */
export function isUpgradeStub(req: IncomingMessage, res: ServerResponse): boolean {
  return typeof res.hasHeader !== 'function' && req.headers.upgrade !== undefined;
}

/** Whether the client has left, or the response was destroyed. */
export function isGone(req: IncomingMessage, res: ServerResponse): boolean {
  return res.destroyed || (isOnServer(req) && req.socket.destroyed);
}

/** Whether the response waits behind a pipelined one. Should the client leave, it gets no `close`. */
export function isWaitingForSocket(req: IncomingMessage, res: ServerResponse): boolean {
  return res.socket === null && isOnServer(req);
}

/** Calls `release` when a response is over, however that comes about. */
export function whenOver(req: IncomingMessage, res: ServerResponse, release: () => void): void {
  const queuedOn = isWaitingForSocket(req, res) ? req.socket : undefined;
  const end = (): void => {
    queuedOn?.off('close', end);
    release();
  };
  res.once('finish', end);
  res.once('close', end);
  // A client may queue any number.
  queuedOn?.setMaxListeners(0).once('close', end);
}

/** What all requests of one connection share. On HTTP/2, `socket` is each stream's own stand-in. */
export function connectionOf(req: IncomingMessage): object | undefined {
  return (req as { stream?: { session?: object } }).stream?.session ?? req.socket;
}
