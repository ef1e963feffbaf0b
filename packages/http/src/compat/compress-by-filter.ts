// Compression by itself, for the facades: a filter decides, and the response's type is left as it is.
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
import { mergeVary, textOf } from '../policy/header-values.ts';

const typeIn = (value: string): string => (value.split(';', 1)[0] as string).trim().toLowerCase();

/** Whether a Content-Type value names a type that is worth compressing. */
export function isCompressibleContentType(value: unknown): boolean {
  return typeof value === 'string' && isCompressibleType(typeIn(value)) === true;
}

/** The drop-ins' default filter. The compressors that they replace try unknown bytes too. */
export function passesDefaultFilter(value: unknown): boolean {
  return isCompressibleContentType(value) || (typeof value === 'string' && typeIn(value) === DEFAULT_TYPE);
}

const traceFor = (req: IncomingMessage & { originalUrl?: string }, res: ServerResponse): Trace | undefined =>
  traceOf(req, res, req.originalUrl ?? req.url ?? '/');

/** Tells the diagnostics why a facade leaves a handler's body as it is. */
export function noteUncompressed(req: IncomingMessage, res: ServerResponse, reason: Reason): void {
  const trace = traceFor(req, res);
  if (trace?.source === 'handler') trace.note(reason);
}

/** Compresses a response if `isWanted` says so when its headers are complete, and they allow it. */
export function compressByFilter(
  req: IncomingMessage,
  res: ServerResponse,
  settings: CompressSettings<LiveCoding>,
  isWanted: () => unknown,
): void {
  if (isUpgradeStub(req, res)) return;
  const trace = traceFor(req, res);
  let wasAsked = false;

  function settle(): Plan<LiveCoding> | undefined {
    // If the filter threw, the error page must still go out.
    if (wasAsked) return undefined;
    wasAsked = true;
    const isAllowed = isWanted() && !forbidsTransform(textOf(res.getHeader('cache-control')));
    const head = new NodeHead(req, res, '');
    if (isAllowed) res.setHeader('Vary', mergeVary(head.header('vary'), 'Accept-Encoding'));
    // In the spelling by which a watch on the same response recognises a compressor.
    if (isAllowed && (textOf(res.getHeader('Content-Encoding')) ?? 'identity') !== 'identity')
      return void (trace?.source === 'handler' && trace.note('already encoded'));
    // A 304 has lost the type that its 200 was judged by, and still needs that one's tag.
    if (isAllowed || req.headers['if-none-match']) changeHeaders(res, notModifiedHeaders(head, settings));
    const plan =
      isAllowed && head.status !== 206 ? planCompression(head, settings) : whyNotCompressible(head);
    if (trace?.source === 'handler') trace.note(typeof plan === 'object' ? undefined : plan);
    return typeof plan === 'object' ? { ...plan, trace } : undefined;
  }

  compressResponse({ req, res, ignoresLateWrites: true, settle });
}
