// Decides whether and how a handler's response is compressed, and how that changes its headers.
import type { Coding, LiveCoding } from '../codings/codecs.ts';
import type { Accepted } from '../codings/negotiate.ts';
import type { CompressSettings } from '../codings/options.ts';
import type { Plan } from '../codings/plan.ts';
import type { Reason } from '../diagnostics/trace.ts';
import { forbidsTransform } from './decide.ts';
import type { Head } from './facts.ts';
import { BYTE_DEPENDENT_HEADERS, type HeaderChanges, toWeakEtag } from './header-values.ts';

/** Whether any of these header or trailer fields describes the exact bytes, so that compression would invalidate it. */
export function describesBytes(names: readonly string[]): boolean {
  return names.some((name) => BYTE_DEPENDENT_HEADERS.includes(name.trim().toLowerCase()));
}

/** Returns the client's first choice of coding, unless that is identity or a header depends on the exact bytes. */
function preferredCoding<Offered extends LiveCoding>(
  head: Head,
  [coding]: Accepted<Offered>,
): Offered | undefined {
  if (coding === 'identity' || BYTE_DEPENDENT_HEADERS.some((name) => head.header(name))) return undefined;
  const trailer = head.header('trailer');
  return trailer && describesBytes(trailer.split(',')) ? undefined : coding;
}

function hasBody({ status }: Head): boolean {
  return status >= 200 && status <= 999 && status !== 204 && status !== 205 && status !== 304;
}

/** Returns the reason, for diagnostics, why a response is not compressible, or undefined if it has no body. */
export function whyNotCompressible(head: Head): Reason | undefined {
  if (!hasBody(head)) return undefined;
  if ((head.header('content-encoding') ?? 'identity') !== 'identity') return 'already encoded';
  if (forbidsTransform(head.header('cache-control'))) return 'ruled out by the app';
  return head.status === 206 ? 'range' : 'type not compressible';
}

/** Whether the response or its request says `no-store` or `private` (RFC 9111, 3 and 5.2.1.5). */
function forbidsSharedCaching(head: Head): boolean {
  const directives = `${head.header('cache-control')},${head.requestHeader('cache-control')}`;
  return /(?:^|[\s,])(?:no-store|private)\b/i.test(directives);
}

/**
 * Returns a plan for a compressible response, or the reason to send it uncompressed. Returns undefined if it has no
 * body.
 */
export function planCompression<Offered extends LiveCoding = Coding>(
  head: Head,
  settings: CompressSettings<Offered>,
  hasWrongContentLength = false,
): Plan<Offered> | Reason | undefined {
  if (!hasBody(head)) return undefined;
  const declared = Number(head.header('content-length'));
  const length = hasWrongContentLength || Number.isNaN(declared) ? undefined : declared;
  const accepted = settings.negotiate(head.requestHeader('accept-encoding'));
  const threshold = accepted.includes('identity') ? Math.max(settings.threshold, 1) : 0;
  if (length !== undefined && length < threshold) return 'below threshold';
  if ((accepted[0] ?? 'identity') === 'identity') return 'not accepted by the client';
  const coding = preferredCoding(head, accepted);
  if (!coding) return 'ruled out by the app';
  const { levels, codecOptions } = settings;
  const mayShare = settings.cache !== false && !forbidsSharedCaching(head);
  return {
    coding,
    accepted,
    levels,
    codecOptions,
    threshold,
    length,
    isHead: head.method === 'HEAD',
    mayShare,
  };
}

/** Returns the header changes for a body that is compressed with this coding. */
export function encodedHeaders(coding: LiveCoding, etag: string | undefined): HeaderChanges {
  return {
    'Content-Encoding': coding,
    'Content-Length': undefined,
    // A resumed download would get ranges of the unencoded body.
    'Accept-Ranges': undefined,
    // A suffix would keep the framework from recognising its own ETag, whereas the weak form still compares equal.
    ETag: etag && toWeakEtag(etag),
  };
}

/**
 * Returns the header changes that give a 304 the ETag of its 200. That is the weak ETag, unless the body was sent
 * uncompressed and the client holds the strong one.
 */
export function notModifiedHeaders(head: Head, settings: CompressSettings<LiveCoding>): HeaderChanges {
  const etag = head.status === 304 && head.header('etag');
  if (!etag || !preferredCoding(head, settings.negotiate(head.requestHeader('accept-encoding')))) return {};
  const clientEtags = head.requestHeader('if-none-match')?.split(',');
  return clientEtags?.some((clientEtag) => clientEtag.trim() === etag) ? {} : { ETag: toWeakEtag(etag) };
}
