// The registry's read-only queries as standalone functions, which use the built-in types.
import { builtInStore } from './built-in.ts';
import { type Explanation, explainIn } from './explain.ts';
import { DEFAULT_SOURCE_ORDER } from './ranking.ts';
import { searchExtensions, searchTypes, type TypeFilter } from './search.ts';
import { describe, type TypeInfo } from './type-info.ts';

/**
 * Explains a file name's media type: returns the ranked candidates, and the rule or correction that chose among them.
 * Returns undefined if the extension is unknown.
 *
 * @example
 * ```js
 * import { explain } from 'mimewise';
 *
 * const { type, rule } = explain('a.mp4');
 * type; // → 'video/mp4'
 * rule; // → 'top-level type'
 * ```
 */
export function explain(name: string): Explanation | undefined {
  return explainIn(builtInStore(), DEFAULT_SOURCE_ORDER, name);
}

/**
 * Returns the media types that match a glob or a RegExp, sorted.
 *
 * @example
 * ```js
 * import { findTypes } from 'mimewise';
 *
 * findTypes('text/j*', { registered: true, hasExtensions: true }); // → ['text/javascript']
 * ```
 */
export function findTypes(pattern: string | RegExp, filter?: TypeFilter): string[] {
  return searchTypes(builtInStore(), pattern, filter);
}

/**
 * Returns the extensions that match a glob or a RegExp, sorted.
 *
 * @example
 * ```js
 * import { findExtensions } from 'mimewise';
 *
 * findExtensions('og?'); // → ['oga', 'ogg', 'ogv', 'ogx']
 * ```
 */
export function findExtensions(pattern: string | RegExp): string[] {
  return searchExtensions(builtInStore(), pattern);
}

/**
 * Returns everything that is known about a media type, or undefined if the type is unknown.
 *
 * @example
 * ```js
 * import { typeInfo } from 'mimewise';
 *
 * typeInfo('image/png').extensions; // → ['png']
 * typeInfo('application/x-gzip').useInstead; // → 'application/gzip'
 * ```
 */
export function typeInfo(type: string): TypeInfo | undefined {
  return describe(builtInStore(), type);
}
