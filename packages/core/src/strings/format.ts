import { expected } from '../errors.ts';
import { isBuiltIn } from '../realm.ts';
import { QUOTABLE, quoteIfNeeded, TOKEN } from './grammar.ts';
import { type MediaType, parse } from './parse.ts';

/** Parameters as a Map or a plain object. */
export type ParameterValues = ReadonlyMap<string, string> | Readonly<Record<string, string>>;

/** Joins an essence and parameters that are known to be valid. */
export function serialize(essence: string, parameters: ReadonlyMap<string, string>): string {
  let text = essence;
  for (const [name, value] of parameters) text += `; ${name}=${quoteIfNeeded(value)}`;
  return text;
}

/** The entries of `parameters` with their names in lower case; throws for a bad name or a non-string value. */
export function checkedParameters(parameters: ParameterValues): [string, string][] {
  if (typeof parameters !== 'object' || parameters === null)
    throw expected('parameters', parameters, 'a Map or an object');
  const entries: [string, unknown][] = isBuiltIn(parameters, 'Map')
    ? [...parameters]
    : Object.entries(parameters);
  return entries.map(([name, value]) => {
    if (typeof name !== 'string' || !TOKEN.test(name))
      throw expected('parameter name', name, 'an HTTP token');
    if (typeof value !== 'string') throw expected(`value of parameter ${name}`, value, 'a string');
    return [name.toLowerCase(), value];
  });
}

/**
 * Formats a media type as a header value, quoting where needed. `parameters` are added to the type's own. Throws if
 * the type or a parameter is not valid in an HTTP header.
 *
 * @example
 * ```js
 * import { format } from 'mimewise';
 *
 * format('text/html', { charset: 'utf-8' }); // → 'text/html; charset=utf-8'
 * format('image/svg+xml', { title: 'a b' }); // → 'image/svg+xml; title="a b"'
 * ```
 */
export function format(type: string | MediaType, parameters: ParameterValues = {}): string {
  const text = typeof type === 'string' ? type : type?.essence;
  const parsed = QUOTABLE.test(text) ? parse(text) : undefined;
  if (!parsed) throw expected('media type', text, 'type/subtype');
  const own = typeof type === 'string' ? [] : checkedParameters(type.parameters);
  for (const [name, value] of [...own, ...checkedParameters(parameters)]) {
    if (!QUOTABLE.test(value))
      throw expected(`value of parameter ${name}`, value, 'Latin-1 text without control characters');
    parsed.parameters.set(name, value);
  }
  return serialize(parsed.essence, parsed.parameters);
}
