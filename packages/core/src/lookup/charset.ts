import { unpack } from '../data/packed.ts';
import { CHARSETS } from '../generated/tables.ts';
import { serialize } from '../strings/format.ts';
import { parse } from '../strings/parse.ts';

/** A function that returns the default charset of a type, which is given without parameters. */
export type DefaultCharset = (essence: string) => string | undefined;

let defaults: Map<string, string[]> | undefined;

/**
 * Returns a type's built-in default charset. Most XML types have none, because a `charset` parameter would override
 * the document's own encoding declaration.
 */
export function defaultCharset(essence: string): string | undefined {
  if (essence.startsWith('text/')) return 'utf-8';
  defaults ??= unpack(CHARSETS);
  return defaults.get(essence)?.[0];
}

/** Implements `charset` with the default charsets that `defaultOf` returns. */
export function charsetBy(defaultOf: DefaultCharset, type: string): string | undefined {
  const parsed = parse(type);
  return parsed && (parsed.parameters.get('charset')?.toLowerCase() || defaultOf(parsed.essence));
}

/** Implements `withCharset` with the default charsets that `defaultOf` returns. */
export function withCharsetBy(defaultOf: DefaultCharset, type: string): string | undefined {
  const parsed = parse(type);
  if (!parsed) return undefined;
  const { essence, parameters } = parsed;
  const fallback = defaultOf(essence);
  if (fallback && !parameters.get('charset')) return serialize(essence, parameters.set('charset', fallback));
  // The parameters are kept as the caller wrote them, unless they contain control or non-ASCII characters.
  if (/[^\t -~]/.test(type) || parameters.size === 0) return serialize(essence, parameters);
  return essence + type.slice(type.indexOf(';')).trimEnd();
}

/**
 * Returns a type's `charset` parameter in lower case, or its default charset if it has no such parameter.
 *
 * @example
 * ```js
 * import { charset } from 'mimewise';
 *
 * charset('text/html; charset=Shift_JIS'); // → 'shift_jis'
 * charset('text/html'); // → 'utf-8'
 * charset('image/png'); // → undefined
 * ```
 */
export function charset(type: string): string | undefined {
  return charsetBy(defaultCharset, type);
}

/**
 * Adds the default charset to a type, unless it already has a charset or has no default. Returns undefined if the
 * type is invalid.
 *
 * @example
 * ```js
 * import { withCharset } from 'mimewise';
 *
 * withCharset('text/css'); // → 'text/css; charset=utf-8'
 * withCharset('application/wasm'); // → 'application/wasm'
 * ```
 */
export function withCharset(type: string): string | undefined {
  return withCharsetBy(defaultCharset, type);
}
