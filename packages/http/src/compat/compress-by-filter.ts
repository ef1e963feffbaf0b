// Compresses responses for the drop-ins. A filter decides which, and Content-Type is never changed.
import type { IncomingMessage, ServerResponse } from 'node:http';
import { DEFAULT_TYPE } from '@mimewise/core';
import type { LiveCoding } from '../codings/codecs.ts';
import type { CompressSettings } from '../codings/options.ts';
import type { Plan } from '../codings/plan.ts';
import type { Reason, Trace } from '../diagnostics/trace.ts';
import { compressResponse } from '../node/compress/compress-response.ts';
import { changeHeaders, NodeHead } from '../node/head.ts';
import { isUpgradeStub } from '../node/host.ts';
import { traceOf } from '../node/trace.ts';
import { notModifiedHeaders, planCompression, whyNotCompressible } from '../policy/compression.ts';
import { forbidsTransform, isCompressibleType } from '../policy/decide.ts';
import { headerText, mergeVary } from '../policy/header-values.ts';

const mediaTypeOf = (value: string): string => (value.split(';', 1)[0] as string).trim().toLowerCase();

/** Whether a Content-Type value names a type that is worth compressing. */
export function isCompressibleContentType(value: unknown): boolean {
  return typeof value === 'string' && isCompressibleType(mediaTypeOf(value)) === true;
}

/** The drop-ins' default filter. Like the packages that they replace, it also accepts `application/octet-stream`. */
export function passesDefaultFilter(value: unknown): boolean {
  return (
    isCompressibleContentType(value) || (typeof value === 'string' && mediaTypeOf(value) === DEFAULT_TYPE)
  );
}

const traceFor = (req: IncomingMessage & { originalUrl?: string }, res: ServerResponse): Trace | undefined =>
  traceOf(req, res, req.originalUrl ?? req.url ?? '/');

/** Records in the trace why a drop-in leaves a handler's body uncompressed. */
export function noteUncompressed(req: IncomingMessage, res: ServerResponse, reason: Reason): void {
  const trace = traceFor(req, res);
  if (trace?.source === 'handler') trace.note(reason);
}

/** Compresses a response if its final headers allow that and `isWanted`, which is called then, returns a truthy value. */
export function compressByFilter(
  req: IncomingMessage,
  res: ServerResponse,
  settings: CompressSettings<LiveCoding>,
  isWanted: () => unknown,
): void {
  if (isUpgradeStub(req, res)) return;
  const trace = traceFor(req, res);
  let hasRunFilter = false;

  function settle(): Plan<LiveCoding> | undefined {
    // The filter runs only once, so that the error response can still be sent if it throws.
    if (hasRunFilter) return undefined;
    hasRunFilter = true;
    const isAllowed = isWanted() && !forbidsTransform(headerText(res.getHeader('cache-control')));
    const head = new NodeHead(req, res, '');
    if (isAllowed) res.setHeader('Vary', mergeVary(head.header('vary'), 'Accept-Encoding'));
    // The capitals matter: a watch recognises a compressor by a read of exactly `Content-Encoding`.
    if (isAllowed && (headerText(res.getHeader('Content-Encoding')) ?? 'identity') !== 'identity')
      return void (trace?.source === 'handler' && trace.note('already encoded'));
    // A 304 has no Content-Type for the filter to check, yet needs the same ETag as its 200 (RFC 9110, 15.4.5).
    if (isAllowed || req.headers['if-none-match']) changeHeaders(res, notModifiedHeaders(head, settings));
    const plan =
      isAllowed && head.status !== 206 ? planCompression(head, settings) : whyNotCompressible(head);
    if (trace?.source === 'handler') trace.note(typeof plan === 'object' ? undefined : plan);
    return typeof plan === 'object' ? { ...plan, trace } : undefined;
  }

  compressResponse({ req, res, ignoresLateWrites: true, settle });
}
