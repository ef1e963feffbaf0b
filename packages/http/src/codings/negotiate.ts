// Only this part of negotiator is inlined, so that no app loads its three other parsers.
import preferredEncodings from 'negotiator/lib/encoding.js';
import { memoize } from '../util/memoize.ts';
import type { Coding, LiveCoding } from './codecs.ts';

/** The codings that a client accepts, including identity, best first. */
export type Accepted<Offered extends LiveCoding = Coding> = readonly (Offered | 'identity')[];

/** Returns the codings that an Accept-Encoding header accepts. */
export type Negotiate<Offered extends LiveCoding = Coding> = (
  header: string | undefined,
) => Accepted<Offered>;

const IDENTITY_ONLY: Accepted<never> = ['identity'];
const MAX_CACHED_HEADERS = 128;

/** Ranks `codings` and identity by RFC 9110, 12.5.3. The order of `preferred`, or else of `codings`, breaks ties. */
export function rankCodings<Offered extends LiveCoding = Coding>(
  codings: readonly Offered[],
  header: string,
  preferred?: readonly string[],
): Accepted<Offered> {
  const offered = [...codings, 'identity' as const];
  // Section 8.4.1.3 makes x-gzip a name for gzip, which negotiator does not know.
  return preferredEncodings(header.replace(/x-gzip/gi, 'gzip'), offered, preferred ?? offered);
}

/** Returns `rankCodings` with a bounded cache, since clients send only a handful of different headers. */
export function createNegotiate<Offered extends LiveCoding = Coding>(
  codings: readonly Offered[],
  preferred?: readonly string[],
): Negotiate<Offered> {
  const rank = memoize(MAX_CACHED_HEADERS, (header) => rankCodings(codings, header, preferred));
  // Without the header any coding is allowed, but such clients seldom decode one.
  return (header) => (header ? rank(header) : IDENTITY_ONLY);
}
