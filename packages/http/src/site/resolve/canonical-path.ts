// A router matches a path literally, but several forms of a path (`//a`, `/%61`) lead to the same file. Serving them
// would bypass the app's route guards, so they are redirected to the canonical form, which the guards match.

import { isUtf8 } from 'node:buffer';
import { unescape as decodeLeniently } from 'node:querystring';

// These characters need no percent-encoding in a path segment (`pchar` in RFC 3986, section 3.3).
const PATH_CHARACTER = /[\w.~!$&'()*+,;=:@-]/;

function normalizeEscapes(segment: string): string {
  return segment.replace(/%[\da-f]{2}/gi, (escaped) => {
    const character = String.fromCharCode(Number.parseInt(escaped.slice(1), 16));
    return PATH_CHARACTER.test(character) ? character : escaped.toUpperCase();
  });
}

/**
 * Converts a name from NFC to NFD, or the reverse. Returns undefined if the two are equal or the name is in neither
 * form.
 */
export function otherNormalFormOf(name: string): string | undefined {
  const [composed, decomposed] = [name.normalize('NFC'), name.normalize('NFD')];
  if (composed === decomposed) return undefined;
  return name === composed ? decomposed : name === decomposed ? composed : undefined;
}

/**
 * Converts the segment `name` to its other Unicode normal form. `fromEnd` is its position, with 1 for the last
 * non-empty segment. If that segment is not `name`, the path is returned unchanged.
 */
export function withOtherNormalForm(path: string, name: string, fromEnd: number): string {
  const segments = path.split('/');
  const at = segments.flatMap((segment, index) => (segment ? index : [])).at(-fromEnd) ?? 0;
  if (decodeLeniently(segments[at] as string) !== name) return path;
  return segments.with(at, normalizeEscapes(encodeURIComponent(otherNormalFormOf(name) ?? name))).join('/');
}

/**
 * Returns the path without repeated slashes or needless percent-escapes, and with the remaining escapes in upper case.
 */
export function canonicalPath(path: string): string {
  return normalizeEscapes(path.replace(/\/{2,}/g, '/'));
}

/**
 * Returns the number of segments up to the first place where a path differs from `canonicalPath`, or 0 if it is
 * canonical.
 */
export function nonCanonicalDepth(path: string): number {
  const segments = path.split('/').slice(1);
  const at = segments.findIndex((segment, index) =>
    segment === '' ? index < segments.length - 1 : segment !== normalizeEscapes(segment),
  );
  return at < 0 ? 0 : Math.max(segments[at] === '' ? at : at + 1, 1);
}

/**
 * Returns the bytes of URL text. Node exposes a request's raw bytes as Latin-1, but a rewritten URL may hold Unicode
 * text.
 */
function bytesOf(text: string): Buffer {
  const asReceived = Buffer.from(text, 'latin1');
  return asReceived.toString('latin1') === text && isUtf8(asReceived) ? asReceived : Buffer.from(text);
}

/** Writes each byte as a percent-escape. */
export function percentEncode(bytes: Buffer): string {
  return bytes.toString('hex').toUpperCase().replace(/../g, '%$&');
}

/** Builds the Location of a redirect to `path` on the same host, keeping the query of the request target `sent`. */
export function locationOf(sent: string, path: string): string {
  const query = /\?[^#]*/.exec(sent)?.[0] ?? '';
  // Browsers read a leading // or /\ as another host.
  return `${path.replace(/^\/*/, '/')}${query}`.replace(/[^!#-;=?-[\]-_a-z|~]+|%(?![\da-fA-F]{2})/g, (text) =>
    percentEncode(bytesOf(text)),
  );
}
