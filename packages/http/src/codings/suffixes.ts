// The file name endings of precompressed files and deltas, derived from the tables of codings.
import { CODECS, type Coding } from './codecs.ts';
import { DELTA_CODINGS, DELTA_NAME_PATTERN } from './formats/dictionary-compression.ts';

/** Every coding that a file may be stored in, whether or not this Node can read it. */
export const STORED_CODINGS: readonly Coding[] = Object.keys(CODECS) as Coding[];

const DELTA_SUFFIX = new RegExp(`\\.${DELTA_NAME_PATTERN}$`, 'i');

/** Returns the coding that a name's last extension stands for, in any letter case: `br` for `app.js.br`. */
export function codingOfName(name: string): Coding | undefined {
  const suffix = name.slice(name.lastIndexOf('.')).toLowerCase();
  return STORED_CODINGS.find((coding) => CODECS[coding].suffix === suffix);
}

/** Whether a name ends in `.dcb` or `.dcz`. */
export function hasDeltaExtension(name: string): boolean {
  return DELTA_CODINGS.some((coding) => name.endsWith(`.${coding}`));
}

/** Returns the name without this coding's suffix, if it has one: `app.js` for `app.js.gz` and `gzip`. */
export function withoutSuffixOf(coding: string | undefined, name: string): string {
  const suffix = STORED_CODINGS.includes(coding as Coding) ? CODECS[coding as Coding].suffix : undefined;
  return suffix && name.endsWith(suffix) ? name.slice(0, -suffix.length) : name;
}

/** Returns the name of the file that a precompressed file or a delta was made from, or any other name unchanged. */
export function originalNameOf(name: string): string {
  return codingOfName(name) ? name.slice(0, name.lastIndexOf('.')) : name.replace(DELTA_SUFFIX, '');
}
