// Implements "parse a MIME type" from the WHATWG MIME Sniffing Standard, in one pass over the text.
import { QUOTABLE, readQuoted, TOKEN } from './grammar.ts';

/** A parsed media type. Everything but parameter values is in lower case. */
export interface MediaType {
  /** The top-level type: `image` in `image/svg+xml`. */
  type: string;
  /** The part after the slash: `svg+xml` in `image/svg+xml`. */
  subtype: string;
  /** The structured syntax suffix: `xml` in `image/svg+xml`. */
  suffix: string | undefined;
  /** The type without parameters. */
  essence: string;
  parameters: Map<string, string>;
}

const SEMICOLON = 59;
const EQUALS = 61;
const QUOTE = 34;

function isSpace(code: number): boolean {
  return code === 32 || code === 9 || code === 10 || code === 13;
}

function skipSpace(text: string, from: number, limit: number): number {
  let at = from;
  while (at < limit && isSpace(text.charCodeAt(at))) at++;
  return at;
}

function trimmedEnd(text: string, from: number, limit: number): number {
  let end = limit;
  while (end > from && isSpace(text.charCodeAt(end - 1))) end--;
  return end;
}

function nextSemicolon(text: string, from: number, limit: number): number {
  const found = text.indexOf(';', from);
  return found < 0 ? limit : found;
}

function parseParameters(text: string, from: number, limit: number): Map<string, string> {
  const parameters = new Map<string, string>();
  for (let at = from; at < limit; ) {
    const nameStart = skipSpace(text, at + 1, limit);
    at = nameStart;
    while (at < limit && text.charCodeAt(at) !== SEMICOLON && text.charCodeAt(at) !== EQUALS) at++;
    if (text.charCodeAt(at) !== EQUALS) continue;
    const name = text.slice(nameStart, at++);
    let value: string;
    if (text.charCodeAt(at) === QUOTE) {
      const quoted = readQuoted(text, at, limit);
      value = quoted.value;
      at = nextSemicolon(text, quoted.end, limit);
    } else {
      const valueStart = at;
      at = nextSemicolon(text, at, limit);
      value = text.slice(valueStart, trimmedEnd(text, valueStart, at));
      if (!value) continue;
    }
    if (!TOKEN.test(name) || !QUOTABLE.test(value)) continue;
    const key = name.toLowerCase();
    if (!parameters.has(key)) parameters.set(key, value);
  }
  return parameters;
}

/** Parses any string with the standard's full algorithm. This is the slow path of `parse`. */
export function parseFully(text: string): MediaType | undefined {
  const start = skipSpace(text, 0, text.length);
  const limit = trimmedEnd(text, start, text.length);
  const semicolon = nextSemicolon(text, start, limit);
  const head = text.slice(start, trimmedEnd(text, start, semicolon));
  const slash = head.indexOf('/');
  if (slash < 0 || !TOKEN.test(head.slice(0, slash)) || !TOKEN.test(head.slice(slash + 1))) return undefined;
  const essence = head.toLowerCase();
  const plus = essence.lastIndexOf('+');
  return {
    type: essence.slice(0, slash),
    subtype: essence.slice(slash + 1),
    suffix: (plus > slash && essence.slice(plus + 1)) || undefined,
    essence,
    parameters: parseParameters(text, semicolon, limit),
  };
}

// This pattern is the fast path. Nearly every header is in lower case with at most one unquoted parameter, and so
// needs no trimming, case folding or further validation. A property test checks that it agrees with `parseFully`.
const COMMON_FORM = /^([a-z]+)\/([a-z\d.-]+(?:\+([a-z]+))?)(?:; ?(?:charset|([a-z]+))=([\w.-]+))?$/;

/**
 * Parses a media type as browsers do, and returns undefined if it is invalid. Invalid parameters are dropped.
 *
 * @example
 * ```js
 * import { parse } from 'mimewise';
 *
 * const parsed = parse('Image/SVG+XML; Title="a b"');
 * parsed.essence; // → 'image/svg+xml'
 * parsed.suffix; // → 'xml'
 * parsed.parameters.get('title'); // → 'a b'
 * ```
 */
export function parse(text: string): MediaType | undefined {
  if (typeof text !== 'string') return undefined;
  const match = COMMON_FORM.exec(text);
  if (!match) return parseFully(text);
  const type = match[1] as string;
  const subtype = match[2] as string;
  const parameters = new Map<string, string>();
  const value = match[5];
  // The pattern does not capture the name `charset`, because a string literal needs no allocation or hashing.
  if (value !== undefined) parameters.set(match[4] ?? 'charset', value);
  const essence = value === undefined ? text : text.slice(0, type.length + 1 + subtype.length);
  return { type, subtype, suffix: match[3], essence, parameters };
}

/**
 * Returns a type without its parameters and in lower case, or undefined if it is invalid.
 *
 * @example
 * ```js
 * import { essence } from 'mimewise';
 *
 * essence('TEXT/html; charset=utf-8'); // → 'text/html'
 * ```
 */
export function essence(type: string): string | undefined {
  return parse(type)?.essence;
}

/**
 * Returns the value of one of a type's parameters, or undefined if it is absent. The name is case-insensitive.
 *
 * @example
 * ```js
 * import { parameter } from 'mimewise';
 *
 * parameter('text/html; Charset=UTF-8', 'charset'); // → 'UTF-8'
 * ```
 */
export function parameter(type: string, name: string): string | undefined {
  return typeof name === 'string' ? parse(type)?.parameters.get(name.toLowerCase()) : undefined;
}
