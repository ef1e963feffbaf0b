import { DEFAULT_TYPE } from '../lookup/default-type.ts';
import { lookup } from '../lookup/full.ts';
import { extensionOf } from '../lookup/names.ts';
import { fitsText, fitsUnknownData, isKindOf, saysText } from './kinds.ts';
import type { Format } from './reading.ts';
import { isNearlyText, looksLikeText } from './text.ts';
import { HINTED_FORMATS } from './text-formats.ts';

// The tables give these to game engines, so that they are compressed. Files of any other kind have them too.
const GENERIC_EXTENSIONS = ['data', 'pck'];

/** The type that an extension claims for a file's content; undefined if it claims none. */
export function claimedType(extension: string): string | undefined {
  return GENERIC_EXTENSIONS.includes(extension) ? undefined : lookup(extension);
}

let hinted: Set<Format> | undefined;

/** Whether the content is text, whose format is at most suggested by how it opens. */
export function isHinted(found: Format, head: Uint8Array): boolean {
  hinted ??= new Set(HINTED_FORMATS.split(' '));
  // Some of these, such as STL, also have a binary form.
  return hinted.has(plain(found)) && looksLikeText(head);
}

/** A finding without its mark of doubt. */
export function plain(found: Format): Format {
  return found.endsWith('?') ? found.slice(0, -1) : found;
}

function refineText(found: Format, extension: string): Format {
  if (found === 'svg' && extension === 'xml') return found;
  if (fitsText(extension)) return extension;
  // The name claims a signature that is not there. That does not make the text a page.
  return (found === 'html' || found === 'xhtml') && saysText(extension) ? 'txt' : found;
}

/** Combines what the content shows with the extension of its name. */
export function refine(found: Format | undefined, head: Uint8Array, extension: string): Format | undefined {
  const type = claimedType(extension);
  if (!type) return found && plain(found);
  if (!found)
    return fitsUnknownData(extension) || (fitsText(extension) && isNearlyText(head)) ? extension : undefined;
  if (isHinted(found, head)) return refineText(plain(found), extension);
  return type !== DEFAULT_TYPE && isKindOf(extension, found) ? extension : plain(found);
}

/** The type of a file, from what its content shows and from its name. */
export function typeOf(found: Format | undefined, head: Uint8Array, name: unknown): string | undefined {
  const format = typeof name === 'string' ? refine(found, head, extensionOf(name)) : found && plain(found);
  return format && lookup(format);
}
