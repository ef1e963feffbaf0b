import { isBuiltIn } from '../realm.ts';
import type { Store } from './store.ts';
import { extensionsOf, isRegistered } from './type-info.ts';

/** Filters for `findTypes`. An omitted filter matches every type. */
export interface TypeFilter {
  registered?: boolean | undefined;
  hasExtensions?: boolean | undefined;
}

/** Matches `*` and `?` without a RegExp, whose backtracking is exponential in the number of stars. */
function matchesGlob(glob: string, text: string): boolean {
  let [inGlob, inText, star, resume] = [0, 0, -1, 0];
  while (inText < text.length) {
    if (glob[inGlob] === '*') [star, resume] = [inGlob++, inText];
    else if (glob[inGlob] === '?' || glob[inGlob] === text[inText])
      [inGlob, inText] = [inGlob + 1, inText + 1];
    else if (star >= 0) [inGlob, inText] = [star + 1, ++resume];
    else return false;
  }
  while (glob[inGlob] === '*') inGlob++;
  return inGlob === glob.length;
}

/** Returns a function that tests text against a glob or a RegExp. A pattern of any other type matches nothing. */
export function matcherFor(pattern: string | RegExp): (text: string) => boolean {
  // `search` is used because, unlike `test`, it ignores the `lastIndex` of a global RegExp.
  if (isBuiltIn(pattern, 'RegExp')) return (text) => text.search(pattern) >= 0;
  if (typeof pattern !== 'string') return () => false;
  const glob = pattern.trim().toLowerCase();
  return (text) => matchesGlob(glob, text);
}

/** The store's types that match, sorted. */
export function searchTypes(store: Store, pattern: string | RegExp, filter?: TypeFilter): string[] {
  const { registered, hasExtensions } = filter ?? {};
  const matches = matcherFor(pattern);
  return [...store.entries]
    .filter(
      ([type, entry]) => matches(type) && (registered === undefined || isRegistered(entry) === registered),
    )
    .map(([type]) => type)
    .filter((type) => hasExtensions === undefined || extensionsOf(store, type).length > 0 === hasExtensions)
    .sort();
}

/** The store's extensions that match, sorted. */
export function searchExtensions(store: Store, pattern: string | RegExp): string[] {
  const exact = [...store.exactCase.keys()].map((extension) => extension.toLowerCase());
  const matches = matcherFor(typeof pattern === 'string' ? pattern.replace(/^\./, '') : pattern);
  return [...new Set([...store.claims.keys(), ...exact])].filter(matches).sort();
}
