// A router matches a path as it is spelt, and a disk finds one file under several spellings. Serving those would
// lead around the app's guards, so they are redirected to the spelling that a guard is written in.

import { isUtf8 } from 'node:buffer';
import { unescape as decodeLeniently } from 'node:querystring';

// What stands for itself in a path (RFC 3986, `pchar`).
const PATH_CHARACTER = /[\w.~!$&'()*+,;=:@-]/;

function withUsualEscapes(segment: string): string {
  return segment.replace(/%[\da-f]{2}/gi, (escaped) => {
    const character = String.fromCharCode(Number.parseInt(escaped.slice(1), 16));
    return PATH_CHARACTER.test(character) ? character : escaped.toUpperCase();
  });
}

/** A name in the other Unicode normal form, if it has one. A name in neither form is no spelling of anything. */
export function otherFormOf(name: string): string | undefined {
  const [composed, decomposed] = [name.normalize('NFC'), name.normalize('NFD')];
  if (composed === decomposed) return undefined;
  return name === composed ? decomposed : name === decomposed ? composed : undefined;
}

/** The path with `name` in its other normal form, where that stands so many names from the end. */
export function withOtherForm(path: string, name: string, fromEnd: number): string {
  const segments = path.split('/');
  const at = segments.flatMap((segment, index) => (segment ? index : [])).at(-fromEnd) ?? 0;
  if (decodeLeniently(segments[at] as string) !== name) return path;
  return segments.with(at, withUsualEscapes(encodeURIComponent(otherFormOf(name) ?? name))).join('/');
}

/** The path with no empty segment, no needless escape and no hex digit in lower case. */
export function canonicalPath(path: string): string {
  return withUsualEscapes(path.replace(/\/{2,}/g, '/'));
}

/** How many of a path's names lead up to the first place where it differs from `canonicalPath`; 0 if there is none. */
export function nonCanonicalDepth(path: string): number {
  const segments = path.split('/').slice(1);
  const at = segments.findIndex((segment, index) =>
    segment === '' ? index < segments.length - 1 : segment !== withUsualEscapes(segment),
  );
  return at < 0 ? 0 : Math.max(segments[at] === '' ? at : at + 1, 1);
}

/** Node gives a request's raw bytes as Latin-1 characters, while a rewrite leaves real text. */
function bytesOf(text: string): Buffer {
  const asReceived = Buffer.from(text, 'latin1');
  return asReceived.toString('latin1') === text && isUtf8(asReceived) ? asReceived : Buffer.from(text);
}

/** The Location for another path than that of `sent`, on the same host and with the same query. */
export function locationOf(sent: string, path: string): string {
  const query = /\?[^#]*/.exec(sent)?.[0] ?? '';
  // Browsers read a leading // or /\ as another host.
  return `${path.replace(/^\/*/, '/')}${query}`.replace(/[^!#-;=?-[\]-_a-z|~]+|%(?![\da-fA-F]{2})/g, (text) =>
    bytesOf(text).toString('hex').toUpperCase().replace(/../g, '%$&'),
  );
}
