// Detects a body that may echo code from its URL (reflected XSS). It must not get a type that a browser would run.
import { unescape as decodeLeniently } from 'node:querystring';
import { rawPathOf } from '../request-path.ts';

// This matches punctuation that does not occur in a name, a version or a hash.
const PUNCTUATION = /[^\p{L}\p{N}_.~@-]|--/gu;
// Without one of these characters, text cannot call, assign or import, or form a style rule or a tag.
const CODE_PUNCTUATION = /[(){}=`"'<;\\\n\r%]/;
// A router may split at these and an app may escape or replace them, so the text around them may not be echoed intact.
const SEPARATOR = /[<>&"'`/\\\s.,_-]/;
// This matches a query parameter's name and `=`. `location=` is kept, as the only harmful assignment of this form.
const PARAMETER_NAME = /^(?!location=)[\w[\]-]+=/;
const BASE64_PADDING = /(?<=^[\w+/ -]{16,200})==?$/;

const CONTEXT_LENGTH = 3;
// These limits bound the cost of the search, which any client can trigger.
const MAX_PARTS = 256;
const MAX_SEARCHES = 32;
const MAX_SEARCHED_LENGTH = 262_144;

/** Returns the strings that a route may take from a URL: each path segment and each query value. */
function partsOf(url: string): string[] {
  const start = url.search(/[?#]/);
  const values = start < 0 ? [] : url.slice(start + 1).split('&');
  return [
    ...rawPathOf(url).split('/'),
    ...values.map((pair) => pair.replace(PARAMETER_NAME, '').replaceAll('+', ' ')),
  ].map((part) => decodeLeniently(part).replace(BASE64_PADDING, '').toLowerCase());
}

/** Returns each punctuation mark of a text, with the neighbouring characters that would be echoed unchanged. */
function fragmentsOf(part: string): string[] {
  return Array.from(part.matchAll(PUNCTUATION), ({ 0: mark, index }) => {
    const end = index + mark.length;
    const before = part.slice(Math.max(index - CONTEXT_LENGTH, 0), index).split(SEPARATOR);
    const after = part.slice(end, end + CONTEXT_LENGTH).split(SEPARATOR);
    return before.at(-1) + mark + after[0];
  });
}

/** Whether the body may hold code from the URL. Where not all of it can be searched, the URL alone decides. */
export function mayReflectCode(
  url: string,
  body: string | Uint8Array | undefined,
  isWhole: boolean,
): boolean {
  if (url.split(/[/&]/, MAX_PARTS + 1).length > MAX_PARTS) return true;
  const parts = partsOf(url);
  const fragments = parts.flatMap(fragmentsOf);
  if (fragments.length > MAX_SEARCHES) return true;
  const isSearchable = body !== undefined && isWhole && body.length <= MAX_SEARCHED_LENGTH;
  if (!isSearchable && parts.some((part) => CODE_PUNCTUATION.test(part))) return true;
  const start = body?.slice(0, fragments.length > 0 ? MAX_SEARCHED_LENGTH : 256) ?? '';
  const text = (typeof start === 'string' ? start : Buffer.from(start).toString()).toLowerCase();
  // JSONP takes the name of the function to call from the query.
  const callee = url.includes('?') && /^(?:\/\*\*\/)?\s*([\w.$]+)\(/.exec(text)?.[1];
  return (!!callee && parts.includes(callee)) || fragments.some((fragment) => text.includes(fragment));
}
