import { DEFAULT_TYPE } from '../lookup/default-type.ts';
import { lookup } from '../lookup/full.ts';
import { canonical } from './canonical.ts';
import { type MediaType, parse } from './parse.ts';

function matchesParameters(type: MediaType, range: MediaType): boolean {
  for (const [name, wanted] of range.parameters) {
    if (name === 'q') continue;
    const value = type.parameters.get(name);
    // Charset names are case-insensitive (RFC 9110, 8.3.2). Other parameter values may be case-sensitive.
    if (name === 'charset' ? value?.toLowerCase() !== wanted.toLowerCase() : value !== wanted) return false;
  }
  return true;
}

function matchesName(type: MediaType, range: MediaType): boolean {
  if (range.type !== '*' && !range.subtype.startsWith('*'))
    return canonical(type.essence) === canonical(range.essence);
  if (range.type !== '*' && range.type !== type.type) return false;
  if (range.subtype.startsWith('*+')) return type.suffix === range.suffix;
  return range.subtype === '*' || range.subtype === type.subtype;
}

/** Implements `matches` for a type and a range that are already parsed. */
export function matchesParsed(type: MediaType, range: MediaType): boolean {
  return matchesName(type, range) && matchesParameters(type, range);
}

/**
 * Whether a type matches a media range such as `text/*` or `application/*+json`. Aliases match each other. The type
 * must have every parameter of the range, except `q`.
 *
 * @example
 * ```js
 * import { matches } from 'mimewise';
 *
 * matches('application/ld+json', 'application/*+json'); // → true
 * matches('image/jpg', 'image/jpeg;q=0.5'); // → true
 * matches('text/html', 'text/html;level=1'); // → false
 * ```
 */
export function matches(type: string, range: string): boolean {
  const [parsed, parsedRange] = [parse(type), parse(range)];
  return parsed !== undefined && parsedRange !== undefined && matchesParsed(parsed, parsedRange);
}

/**
 * Whether content of `type` is also valid as `parent`. Besides what `matches` accepts, a type with a suffix such as
 * `+xml` is an `application/xml`, any `text/*` is a `text/plain`, and any type is an `application/octet-stream`.
 *
 * @example
 * ```js
 * import { isSubtype } from 'mimewise';
 *
 * isSubtype('image/svg+xml', 'application/xml'); // → true
 * isSubtype('text/css', 'text/plain'); // → true
 * ```
 */
export function isSubtype(type: string, parent: string): boolean {
  const [child, range] = [parse(type), parse(parent)];
  if (!child || !range || !matchesParameters(child, range)) return false;
  const parentName = canonical(parent);
  return (
    matchesName(child, range) ||
    parentName === DEFAULT_TYPE ||
    // Any text type can be read as text/plain (RFC 2046, 4.1.4).
    (parentName === 'text/plain' && child.type === 'text') ||
    (child.suffix !== undefined && parentName === `application/${child.suffix}`)
  );
}

/**
 * Whether the media type for a file name's extension is a subtype of `parent`, as `isSubtype` defines it.
 *
 * @example
 * ```js
 * import { fileIs } from 'mimewise';
 *
 * fileIs('logo.svg', 'image/*'); // → true
 * fileIs('logo.svg', 'video/*'); // → false
 * ```
 */
export function fileIs(name: string, parent: string): boolean {
  const type = lookup(name);
  return type !== undefined && isSubtype(type, parent);
}
