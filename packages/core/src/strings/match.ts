import { DEFAULT_TYPE } from '../lookup/default-type.ts';
import { lookup } from '../lookup/full.ts';
import { canonical } from './canonical.ts';
import { type MediaType, parse } from './parse.ts';

function hasParametersOf(type: MediaType, range: MediaType): boolean {
  for (const [name, wanted] of range.parameters) {
    if (name === 'q') continue;
    const value = type.parameters.get(name);
    // RFC 9110, 8.3.2: charset names ignore case. Other values may not.
    if (name === 'charset' ? value?.toLowerCase() !== wanted.toLowerCase() : value !== wanted) return false;
  }
  return true;
}

function hasNameOf(type: MediaType, range: MediaType): boolean {
  if (range.type !== '*' && !range.subtype.startsWith('*'))
    return canonical(type.essence) === canonical(range.essence);
  if (range.type !== '*' && range.type !== type.type) return false;
  if (range.subtype.startsWith('*+')) return type.suffix === range.suffix;
  return range.subtype === '*' || range.subtype === type.subtype;
}

/** `matches` for values that are already parsed. */
export function matchesParsed(type: MediaType, range: MediaType): boolean {
  return hasNameOf(type, range) && hasParametersOf(type, range);
}

/** Whether a type falls in a range such as `text/*` or `application/*+json`. Aliases match; `q` is ignored. */
export function matches(type: string, range: string): boolean {
  const [parsed, parsedRange] = [parse(type), parse(range)];
  return parsed !== undefined && parsedRange !== undefined && matchesParsed(parsed, parsedRange);
}

/** Whether every `type` is also a `parent`: as `matches`, and by suffix, as plain text, or as plain bytes. */
export function isSubtype(type: string, parent: string): boolean {
  const [child, range] = [parse(type), parse(parent)];
  if (!child || !range || !hasParametersOf(child, range)) return false;
  const parentName = canonical(parent);
  return (
    hasNameOf(child, range) ||
    parentName === DEFAULT_TYPE ||
    // RFC 2046, 4.1.4: any text type can be read as text/plain.
    (parentName === 'text/plain' && child.type === 'text') ||
    (child.suffix !== undefined && parentName === `application/${child.suffix}`)
  );
}

/** Whether the type of a file name is a subtype of `parent`. */
export function fileIs(name: string, parent: string): boolean {
  const type = lookup(name);
  return type !== undefined && isSubtype(type, parent);
}
