// Compression Dictionary Transport (RFC 9842): which responses become dictionaries, and which requests get a delta.
import type { IncomingHttpHeaders } from 'node:http';
import { DELTA_CODINGS, type DeltaCoding } from '../../codings/formats/dictionary-compression.ts';
import { splitFingerprint } from '../../policy/fingerprints/fingerprints.ts';
import { textOf } from '../../policy/header-values.ts';
import { rawPathOf } from '../../policy/request-path.ts';
import { memoize } from '../../util/memoize.ts';
import type { AppChoices } from '../exchange.ts';

/** What a response that may come as a delta varies on. */
export const DICTIONARY_VARY = 'Accept-Encoding, Available-Dictionary';

/** A dictionary that a client holds, and the codings in which it takes a delta. */
export interface Offer {
  /** 64 hex digits, and so safe in a file's name. */
  hash: string;
  codings: DeltaCoding[];
}

/** Text that stands for itself in a URL pattern. A colon is grouped, since even an escaped one ends a scheme. */
function literal(text: string): string {
  return text.replace(/[()+*?{}\\]/g, '\\$&').replaceAll(':', '{\\:}');
}

/** Takes a URL's path and its file's name with a NUL between them. */
const headerFor = memoize(4096, (key): string | null => {
  const [path = '', name = ''] = key.split('\0');
  const { before, hash } = splitFingerprint(name) ?? {};
  const at = hash === undefined ? -1 : path.lastIndexOf(hash);
  // A name that is only a hash would offer itself for every file in its folder. Browsers encode all other characters.
  if (at <= path.lastIndexOf('/') || before?.endsWith('/') || !/^\/(?!\/)[!#-~]+$/.test(path)) return null;
  const pattern = `${literal(path.slice(0, at))}*${literal(path.slice(at + (hash as string).length))}`;
  return `match="${pattern.replaceAll('\\', '\\\\')}"`;
});

/** The Use-As-Dictionary that offers a file for its later builds; undefined unless its URL holds a name and a hash. */
export function useAsDictionary(sent: string, fileName: string): string | undefined {
  return headerFor(`${rawPathOf(sent)}\0${fileName}`) ?? undefined;
}

/** A delta's size tells of both files, so only a client that may read the response gets one (section 9.3.3). */
function isReadable(headers: IncomingHttpHeaders, app: AppChoices): boolean {
  const { 'sec-fetch-site': site, 'sec-fetch-mode': mode, origin } = headers;
  if (site === undefined || site === 'same-origin' || mode === undefined) return true;
  if (mode !== 'cors') return mode === 'navigate' || mode === 'same-origin';
  const allowed = textOf(app.headers['access-control-allow-origin']);
  return origin !== undefined && (allowed === '*' || allowed === origin);
}

/** The dictionary that a request offers; undefined if there is none that may be used. */
export function offerOf(headers: IncomingHttpHeaders, app: AppChoices): Offer | undefined {
  const [, digest] = /^:([A-Za-z\d+/]{43})=?:$/.exec(textOf(headers['available-dictionary']) ?? '') ?? [];
  if (digest === undefined || headers.range !== undefined || !isReadable(headers, app)) return undefined;
  // By name only: `*` cannot promise a coding that needs a dictionary.
  const named = (textOf(headers['accept-encoding']) ?? '').toLowerCase().split(',');
  const codings = DELTA_CODINGS.filter((coding) =>
    named.some((item) => {
      const [name = '', weight = 'q=1'] = item.split(';');
      return name.trim() === coding && Number(weight.trim().slice(2)) > 0;
    }),
  );
  return codings.length > 0 ? { hash: Buffer.from(digest, 'base64').toString('hex'), codings } : undefined;
}
