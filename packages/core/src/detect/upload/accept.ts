// Parses and applies the `accept` option, which has the syntax of HTML's attribute of that name.
import { expected } from '../../errors.ts';
import { extension, lookup } from '../../lookup/full.ts';
import { extensionOf } from '../../lookup/names.ts';
import { canonical } from '../../strings/canonical.ts';
import { matches } from '../../strings/match.ts';
import { essence } from '../../strings/parse.ts';
import { claimedType } from '../kinds.ts';
import type { Format } from '../reading.ts';
import { isRunnable } from './runnable.ts';
import { formatsAlsoNamed } from './type-names.ts';

/** A validated `accept` list, with its entries grouped by kind. */
export interface Accepted {
  extensions: string[];
  /** The listed media types, plus the types of the listed extensions. */
  types: string[];
  /** The formats that are allowed although other formats of their type are not. */
  formats: Format[];
  ranges: string[];
  /** Each entry's label for error messages, such as `PNG` or `image files`; undefined for a range that has no label. */
  labels: (string | undefined)[];
}

const EXTENSION = /^(?:\.[\w+~-]+)+$/;

/** Adds a media type, and the formats that other software calls by that name. */
function addType(accepted: Accepted, name: string): void {
  const type = canonical(name) as string;
  const others = [type, name].flatMap(formatsAlsoNamed);
  accepted.types.push(type);
  for (const format of others) {
    // Opus shares its type with every other codec in Ogg.
    if (format === 'opus') accepted.formats.push(format);
    else accepted.types.push(lookup(format) as string);
  }
  // An extension that we give to another format, as we give `.rs` to Rust, would name the wrong one.
  const own = extension(type);
  const isOwn = own !== undefined && lookup(own) === type;
  accepted.labels.push((isOwn ? own : others[0])?.toUpperCase() ?? type);
}

/** Validates the `accept` option and groups its entries into extensions, types and ranges. */
export function parseAccept(accept: unknown): Accepted {
  const entries: unknown = typeof accept === 'string' ? accept.split(',') : accept;
  if (!Array.isArray(entries) || entries.length === 0)
    throw expected('accept option', accept, 'one or more types, ranges or extensions');
  const accepted: Accepted = { extensions: [], types: [], formats: [], ranges: [], labels: [] };
  for (const entry of entries) {
    const text = typeof entry === 'string' ? entry.trim() : '';
    const type = essence(text);
    if (EXTENSION.test(text)) {
      const last = extensionOf(text);
      accepted.extensions.push(last);
      accepted.labels.push(last.toUpperCase());
      const known = claimedType(last);
      if (known) accepted.types.push(canonical(known) as string);
    } else if (type?.includes('*')) {
      accepted.ranges.push(type);
      const kind = /^(?:image|audio|video|font|text)(?=\/\*$)/.exec(type);
      accepted.labels.push(kind ? `${kind[0]} files` : undefined);
    } else if (type) {
      addType(accepted, type);
    } else {
      throw expected(
        'entry in accept',
        entry,
        'a type such as image/png, a range such as image/* or an extension such as .png',
      );
    }
  }
  return accepted;
}

/**
 * Whether the list allows a format. A range never allows a runnable format. `image/*`, `audio/*`, `video/*` and
 * `font/*` also require a signature in the content, or else any file could pass under a rare extension.
 */
export function allows(
  { extensions, types, formats, ranges }: Accepted,
  format: Format,
  hasSignature = true,
): boolean {
  const type = claimedType(format);
  if (!type) return extensions.includes(format);
  if (types.includes(canonical(type) as string) || formats.includes(format)) return true;
  if (isRunnable(format)) return false;
  return ranges.some(
    (range) => matches(type, range) && (hasSignature || !/^(?:image|audio|video|font)\//.test(range)),
  );
}
