// Combines the format detected from a file's content with the extension of its name.
import { DEFAULT_TYPE } from '../lookup/default-type.ts';
import { lookup } from '../lookup/full.ts';
import { extensionOf } from '../lookup/names.ts';
import { claimedType, fitsText, fitsUnknownData, isSubformatOf, isTextExtension } from './kinds.ts';
import type { Format } from './reading.ts';
import { isNearlyText, looksLikeText } from './text.ts';
import { HINTED_FORMATS } from './text-formats.ts';

let hinted: Set<Format> | undefined;

/** Whether the content is text whose format was only guessed from how it starts, with no signature to prove it. */
export function isHintedText(found: Format, head: Uint8Array): boolean {
  hinted ??= new Set(HINTED_FORMATS.split(' '));
  // Some hinted formats, such as STL, also have a binary form.
  return hinted.has(stripUncertainty(found)) && looksLikeText(head);
}

/** Removes the trailing `?` that marks a format as uncertain. */
export function stripUncertainty(found: Format): Format {
  return found.endsWith('?') ? found.slice(0, -1) : found;
}

function refineText(found: Format, extension: string): Format {
  if (found === 'svg' && extension === 'xml') return found;
  if (fitsText(extension)) return extension;
  // The extension's format needs a signature that is missing. If it is a text format, the file must not become HTML.
  return (found === 'html' || found === 'xhtml') && isTextExtension(extension) ? 'txt' : found;
}

/** Returns a file's format, given the format `found` in its content and the extension of its name. */
export function refine(found: Format | undefined, head: Uint8Array, extension: string): Format | undefined {
  const type = claimedType(extension);
  if (!type) return found && stripUncertainty(found);
  if (!found)
    return fitsUnknownData(extension) || (fitsText(extension) && isNearlyText(head)) ? extension : undefined;
  if (isHintedText(found, head)) return refineText(stripUncertainty(found), extension);
  return type !== DEFAULT_TYPE && isSubformatOf(extension, found) ? extension : stripUncertainty(found);
}

/** Returns a file's media type, given the format `found` in its content and, optionally, its name. */
export function typeOf(found: Format | undefined, head: Uint8Array, name: unknown): string | undefined {
  const format =
    typeof name === 'string' ? refine(found, head, extensionOf(name)) : found && stripUncertainty(found);
  return format && lookup(format);
}
