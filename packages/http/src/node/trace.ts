// Follows a Node response to its end, for the diagnostics.

import type { IncomingMessage, ServerResponse } from 'node:http';
import { isObserved, Trace } from '../diagnostics.ts';
import { textOf } from '../policy/header-values.ts';
import { rawPathOf } from '../policy/request-path.ts';
import { shortLived } from '../short-lived.ts';
import { encodingOf, isChunk } from './chunks.ts';
import { beforeHeaders, type Method } from './head.ts';
import { whenOver } from './host.ts';

// A registered symbol, so that the ESM and CommonJS builds publish one event between them.
const TRACE: unique symbol = Symbol.for('mimewise.trace.1');

/** Counts the bytes that pass. It comes before any other wrapper of ours, and so sees them compressed. */
function countBytes(res: ServerResponse): () => number {
  const methods = res as unknown as Record<'write' | 'end', Method<unknown>>;
  let [bytes, isInside] = [0, false];
  for (const name of ['write', 'end'] as const) {
    const method = methods[name];
    methods[name] = shortLived((...args) => {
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

function follow(req: IncomingMessage, res: ServerResponse, sent: string): Trace {
  const trace = new Trace(req.method ?? 'GET', rawPathOf(sent));
  const bytes = countBytes(res);
  // Node keeps the headers that writeHead is given only if they pass through setHeader, as this makes them.
  beforeHeaders(res, () => {});
  let isOver = false;
  whenOver(req, res, () => {
    if (isOver) return;
    isOver = true;
    if (trace.hasDecided && !res.writableEnded) trace.note('cut short');
    const hasBody = req.method !== 'HEAD' && res.statusCode !== 304;
    trace.publish(res.statusCode, (name) => textOf(res.getHeader(name)), hasBody ? bytes() : 0);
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
