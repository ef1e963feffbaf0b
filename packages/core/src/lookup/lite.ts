// The same functions as full.ts, bound one by one to the small tables so that each tree-shakes alone.
import { LITE_CONTESTED, LITE_LISTS, LITE_WINNERS } from '../generated/tables.ts';
import { claimantsIn, extensionLists, extensionsIn } from './claims.ts';
import { contentTypeBy } from './content-type.ts';
import { buildIndex, type ExtensionIndex, findType } from './extension-index.ts';
import { pathOfUrl } from './names.ts';

let index: ExtensionIndex | undefined;
let lists: Map<string, string[]> | undefined;

/** The type of a file name, a path or an extension, if the small table has it. */
export function lookup(name: string): string | undefined {
  index ??= buildIndex(LITE_WINNERS);
  return findType(index, name);
}

/** The type that a URL's path names, if the small table has it. */
export function lookupUrl(url: string | URL): string | undefined {
  return lookup(pathOfUrl(url));
}

/** The small table's types that claim the name's extension, best first. */
export function lookupAll(name: string): string[] {
  return claimantsIn(LITE_CONTESTED, name, lookup(name));
}

/** The extensions of a type in the small table, the preferred one first. */
export function extensions(type: string): string[] {
  lists ??= extensionLists(LITE_WINNERS, LITE_LISTS);
  return extensionsIn(lists, type);
}

/** The preferred extension of a type in the small table. */
export function extension(type: string): string | undefined {
  return extensions(type)[0];
}

/** A full Content-Type value for a type, or for a name that the small table has. */
export function contentType(nameOrType: string): string | undefined {
  return contentTypeBy(lookup, nameOrType);
}
