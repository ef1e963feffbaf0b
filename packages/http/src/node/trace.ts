// Records the status, headers and size of a Node response, and publishes them on the diagnostics channel.

import type { IncomingMessage, OutgoingHttpHeader, ServerResponse } from 'node:http';
import type { Http2Stream } from 'node:http2';
import { hasContent, isObserved, Trace } from '../diagnostics/trace.ts';
import { headerText } from '../policy/header-values.ts';
import { rawPathOf } from '../policy/request-path.ts';
import { shortLived } from '../util/v8.ts';
import { encodingOf, isChunk } from './chunks.ts';
import type { Method } from './head.ts';
import { isDisconnected, isOnServer, onResponseDone } from './host.ts';
import { ownWrapper } from './wrappers.ts';

// The symbol is registered, so that the ESM and CommonJS builds share one trace and publish one event.
const TRACE: unique symbol = Symbol.for('mimewise.trace.1');

/** Counts the body's bytes. This wrapper is installed before our others, so it sees the bytes after compression. */
function countBytes(res: ServerResponse): () => number {
  const methods = res as unknown as Record<'write' | 'end', Method<unknown>>;
  let [bytes, isInside] = [0, false];
  for (const name of ['write', 'end'] as const) {
    const method = methods[name];
    methods[name] = ownWrapper(method, (...args: unknown[]) => {
      // HTTP/2's `end` calls `write`, and that chunk must not be counted twice.
      const wasInside = isInside;
      if (!wasInside && isChunk(args[0])) bytes += Buffer.byteLength(args[0], encodingOf(args[1]));
      isInside = true;
      try {
        return method.apply(res, args);
      } finally {
        isInside = wasInside;
      }
    });
  }
  return () => bytes;
}

interface SentHead {
  status: number;
  header: (name: string) => string | undefined;
}

/** Finds a header in any form of `writeHead`'s argument: an object, a flat list or a list of pairs. */
function valueIn(given: unknown, name: string): OutgoingHttpHeader | undefined {
  const list: unknown[] = Array.isArray(given) ? given : Object.entries(given ?? {});
  const flat = Array.isArray(list[0]) ? list.flat() : list;
  const at = flat.findIndex((each, index) => index % 2 === 0 && String(each).toLowerCase() === name);
  return at < 0 ? undefined : (flat[at + 1] as OutgoingHttpHeader);
}

/**
 * Records the status and headers as they were sent. `getHeader` may not return those that were passed to `writeHead`,
 * and an app may change `statusCode` afterwards.
 */
function recordHead(res: ServerResponse): () => SentHead {
  const writeHead = res.writeHead as Method<ServerResponse>;
  let status: number | undefined;
  let given: unknown;
  res.writeHead = shortLived((...args: unknown[]) => {
    const result = writeHead.apply(res, args);
    status = res.statusCode;
    given = typeof args[1] === 'string' ? args[2] : (args[2] ?? args[1]);
    return result;
  });
  return () => ({
    status: status ?? res.statusCode,
    header: (name) => headerText(res.getHeader(name) ?? valueIn(given, name)),
  });
}

/** Whether the whole response was sent. `writableEnded` is not enough, since Koa ends it when the client disconnects. */
function wasSentCompletely(req: IncomingMessage, res: ServerResponse, isAllWritten: boolean): boolean {
  if (!isOnServer(req)) return res.writableEnded;
  const { stream } = req as { stream?: Http2Stream };
  // A client may cancel the stream as soon as it has the last byte.
  if (req.httpVersionMajor === 2 && stream)
    return res.writableEnded && !stream.aborted && (!stream.rstCode || stream.writableFinished);
  if (!isDisconnected(req, res)) return res.writableEnded;
  // A client that has received Content-Length bytes may disconnect before the app calls `end`.
  return isAllWritten && !!res.socket?.readableEnded && !res.socket.errored;
}

function startTrace(req: IncomingMessage, res: ServerResponse, sentUrl: string): Trace {
  const trace = new Trace(req.method ?? 'GET', rawPathOf(sentUrl));
  const [bytes, head] = [countBytes(res), recordHead(res)];
  let isPublished = false;
  onResponseDone(req, res, () => {
    if (isPublished) return;
    isPublished = true;
    const { status, header } = head();
    const isAllWritten = bytes() >= Number(header('content-length'));
    if (trace.hasDecided && !wasSentCompletely(req, res, isAllWritten)) trace.note('cut short');
    trace.publish(status, header, hasContent(req.method, status) ? bytes() : 0);
  });
  return trace;
}

/** Returns a response's trace, which is published when the response ends, or undefined if nothing subscribes. */
export function traceOf(
  req: IncomingMessage,
  res: ServerResponse & { [TRACE]?: Trace },
  sentUrl: string,
): Trace | undefined {
  if (!isObserved()) return undefined;
  res[TRACE] ??= startTrace(req, res, sentUrl);
  return res[TRACE];
}
