import { unpack } from '../data/packed.ts';
import { CHARSETS } from '../generated/tables.ts';
import { serialize } from '../strings/format.ts';
import { parse } from '../strings/parse.ts';

/** Gives the default charset of a type without parameters. */
export type DefaultCharset = (essence: string) => string | undefined;

let defaults: Map<string, string[]> | undefined;

/** The built-in default charset. XML types have none: a parameter would overrule their own declaration. */
export function defaultCharset(essence: string): string | undefined {
  if (essence.startsWith('text/')) return 'utf-8';
  defaults ??= unpack(CHARSETS);
  return defaults.get(essence)?.[0];
}

/** `charset`, with the defaults supplied by the caller. */
export function charsetBy(defaultOf: DefaultCharset, type: string): string | undefined {
  const parsed = parse(type);
  return parsed && (parsed.parameters.get('charset')?.toLowerCase() || defaultOf(parsed.essence));
}

/** `withCharset`, with the defaults supplied by the caller. */
export function withCharsetBy(defaultOf: DefaultCharset, type: string): string | undefined {
  const parsed = parse(type);
  if (!parsed) return undefined;
  const { essence, parameters } = parsed;
  const fallback = defaultOf(essence);
  if (fallback && !parameters.get('charset')) return serialize(essence, parameters.set('charset', fallback));
  // The caller's spelling of the parameters stays, unless it could not be sent.
  if (/[^\t -~]/.test(type) || parameters.size === 0) return serialize(essence, parameters);
  return essence + type.slice(type.indexOf(';')).trimEnd();
}

/** The type's `charset` parameter if it has one, else its default; in lower case. */
export function charset(type: string): string | undefined {
  return charsetBy(defaultCharset, type);
}

/** The type with its default charset added, unless it has a charset or no default. */
export function withCharset(type: string): string | undefined {
  return withCharsetBy(defaultCharset, type);
}
