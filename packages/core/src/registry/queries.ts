// The registry's read-only questions, asked of the built-in data.
import { builtInStore } from './built-in.ts';
import { type Explanation, explainIn } from './explain.ts';
import { DEFAULT_SOURCE_ORDER } from './ranking.ts';
import { searchExtensions, searchTypes, type TypeFilter } from './search.ts';
import { describe, type TypeInfo } from './type-info.ts';

/** The ranked candidates for a name, and the rule or correction that decided. */
export function explain(name: string): Explanation | undefined {
  return explainIn(builtInStore(), DEFAULT_SOURCE_ORDER, name);
}

/** The types that match a glob such as `text/j*`, or a RegExp. */
export function findTypes(pattern: string | RegExp, filter?: TypeFilter): string[] {
  return searchTypes(builtInStore(), pattern, filter);
}

/** The extensions that match a glob such as `og?`, or a RegExp. */
export function findExtensions(pattern: string | RegExp): string[] {
  return searchExtensions(builtInStore(), pattern);
}

/** Everything known about a type; undefined if it is unknown. */
export function typeInfo(type: string): TypeInfo | undefined {
  return describe(builtInStore(), type);
}
