// Follows a Node response to its end, for the diagnostics.

import type { IncomingMessage, OutgoingHttpHeader, ServerResponse } from 'node:http';
import type { Http2Stream } from 'node:http2';
import { hasContent, isObserved, Trace } from '../diagnostics/trace.ts';
import { textOf } from '../policy/header-values.ts';
import { rawPathOf } from '../policy/request-path.ts';
import { shortLived } from '../util/v8.ts';
import { encodingOf, isChunk } from './chunks.ts';
import type { Method } from './head.ts';
import { isGone, isOnServer, whenOver } from './host.ts';
import { ownWrapper } from './wrappers.ts';

// A registered symbol, so that the ESM and CommonJS builds publish one event between them.
const TRACE: unique symbol = Symbol.for('mimewise.trace.1');

/** Counts the bytes that pass. It comes before any other wrapper of ours, and so sees them compressed. */
function countBytes(res: ServerResponse): () => number {
  const methods = res as unknown as Record<'write' | 'end', Method<unknown>>;
  let [bytes, isInside] = [0, false];
  for (const name of ['write', 'end'] as const) {
    const method = methods[name];
    methods[name] = ownWrapper(method, (...args: unknown[]) => {
      // HTTP/2's `end` calls `write`.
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

/** A header's value in any form of `writeHead`'s argument: an object, a flat list or pairs. */
function valueIn(given: unknown, name: string): OutgoingHttpHeader | undefined {
  const list: unknown[] = Array.isArray(given) ? given : Object.entries(given ?? {});
  const flat = Array.isArray(list[0]) ? list.flat() : list;
  const at = flat.findIndex((each, index) => index % 2 === 0 && String(each).toLowerCase() === name);
  return at < 0 ? undefined : (flat[at + 1] as OutgoingHttpHeader);
}

/** Remembers the head as it went out. Node forgets what `writeHead` is given, and an app may set a status too late. */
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
    header: (name) => textOf(res.getHeader(name) ?? valueIn(given, name)),
  });
}

/** Whether all of a response was sent. That it has ended is not enough: Koa ends it when the client leaves. */
function isWhole(req: IncomingMessage, res: ServerResponse, isAllWritten: boolean): boolean {
  if (!isOnServer(req)) return res.writableEnded;
  const { stream } = req as { stream?: Http2Stream };
  // A client may cancel the stream as soon as it has the last byte.
  if (req.httpVersionMajor === 2 && stream)
    return res.writableEnded && !stream.aborted && (!stream.rstCode || stream.writableFinished);
  if (!isGone(req, res)) return res.writableEnded;
  // A client that has all that was declared may hang up before the app calls `end`.
  return isAllWritten && !!res.socket?.readableEnded && !res.socket.errored;
}

function follow(req: IncomingMessage, res: ServerResponse, sent: string): Trace {
  const trace = new Trace(req.method ?? 'GET', rawPathOf(sent));
  const [bytes, head] = [countBytes(res), recordHead(res)];
  let isOver = false;
  whenOver(req, res, () => {
    if (isOver) return;
    isOver = true;
    const { status, header } = head();
    const isAllWritten = bytes() >= Number(header('content-length'));
    if (trace.hasDecided && !isWhole(req, res, isAllWritten)) trace.note('cut short');
    trace.publish(status, header, hasContent(req.method, status) ? bytes() : 0);
  });
  return trace;
}

/** A response's trace, which is published when it is over; undefined while nobody listens. */
export function traceOf(
  req: IncomingMessage,
  res: ServerResponse & { [TRACE]?: Trace },
  sent: string,
): Trace | undefined {
  if (!isObserved()) return undefined;
  res[TRACE] ??= follow(req, res, sent);
  return res[TRACE];
}
