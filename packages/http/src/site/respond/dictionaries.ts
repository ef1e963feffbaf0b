// Compression Dictionary Transport (RFC 9842): which responses become dictionaries, and which requests get a delta.
import type { IncomingHttpHeaders } from 'node:http';
import { DELTA_CODINGS, type DeltaCoding } from '../../codings/formats/dictionary-compression.ts';
import { splitFingerprint } from '../../policy/fingerprints/fingerprints.ts';
import { headerText } from '../../policy/header-values.ts';
import { rawPathOf } from '../../policy/request-path.ts';
import { memoize } from '../../util/memoize.ts';
import type { AppChoices } from '../exchange.ts';

/** The Vary value of a response that may be sent as a delta. */
export const DICTIONARY_VARY = 'Accept-Encoding, Available-Dictionary';

/** A dictionary that the client has, and the delta encodings that it accepts. */
export interface DictionaryOffer {
  /** The dictionary's SHA-256 hash as 64 hex digits, which is safe to use in a file name. */
  hash: string;
  codings: DeltaCoding[];
}

/** Escapes text for a URL pattern. A colon is put in a group, because even an escaped colon ends the scheme. */
function escapeUrlPattern(text: string): string {
  return text.replace(/[()+*?{}\\]/g, '\\$&').replaceAll(':', '{\\:}');
}

/** Builds a Use-As-Dictionary value. The key is the URL's path and the file's name, separated by a NUL. */
const headerFor = memoize(4096, (key): string | null => {
  const [path = '', name = ''] = key.split('\0');
  const { before, hash } = splitFingerprint(name) ?? {};
  const at = hash === undefined ? -1 : path.lastIndexOf(hash);
  // A name that is only a hash would match every file in its folder. The path must also be printable ASCII, since
  // browsers percent-encode other characters.
  if (at <= path.lastIndexOf('/') || before?.endsWith('/') || !/^\/(?!\/)[!#-~]+$/.test(path)) return null;
  const pattern = `${escapeUrlPattern(path.slice(0, at))}*${escapeUrlPattern(path.slice(at + (hash as string).length))}`;
  return `match="${pattern.replaceAll('\\', '\\\\')}"`;
});

/**
 * Returns the Use-As-Dictionary value that offers a file as the dictionary for its later builds, or undefined unless
 * its URL contains both a name and a hash.
 */
export function useAsDictionary(sent: string, fileName: string): string | undefined {
  return headerFor(`${rawPathOf(sent)}\0${fileName}`) ?? undefined;
}

/**
 * Whether the client's origin may read the response. A delta's size leaks information about both files, so other
 * clients get none (RFC 9842, section 9.3.3).
 */
function isReadable(headers: IncomingHttpHeaders, app: AppChoices): boolean {
  const { 'sec-fetch-site': site, 'sec-fetch-mode': mode, origin } = headers;
  if (site === undefined || site === 'same-origin' || mode === undefined) return true;
  if (mode !== 'cors') return mode === 'navigate' || mode === 'same-origin';
  const allowed = headerText(app.headers['access-control-allow-origin']);
  return origin !== undefined && (allowed === '*' || allowed === origin);
}

/** Returns the dictionary that a request offers in Available-Dictionary, or undefined if none may be used. */
export function dictionaryOfferOf(
  headers: IncomingHttpHeaders,
  app: AppChoices,
): DictionaryOffer | undefined {
  const [, digest] = /^:([A-Za-z\d+/]{43})=?:$/.exec(headerText(headers['available-dictionary']) ?? '') ?? [];
  if (digest === undefined || headers.range !== undefined || !isReadable(headers, app)) return undefined;
  // The encoding must be listed by name, because `*` does not imply support for one that needs a dictionary.
  const named = (headerText(headers['accept-encoding']) ?? '').toLowerCase().split(',');
  const codings = DELTA_CODINGS.filter((coding) =>
    named.some((item) => {
      const [name = '', weight = 'q=1'] = item.split(';');
      return name.trim() === coding && Number(weight.trim().slice(2)) > 0;
    }),
  );
  return codings.length > 0 ? { hash: Buffer.from(digest, 'base64').toString('hex'), codings } : undefined;
}
