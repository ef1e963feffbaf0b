import { FULL_CONTESTED, FULL_LISTS, FULL_WINNERS } from '../generated/tables.ts';
import { claimantsIn, extensionLists, extensionsIn } from './claims.ts';
import { contentTypeBy } from './content-type.ts';
import { buildIndex, type ExtensionIndex, findType } from './extension-index.ts';
import { pathOfUrl } from './names.ts';

let index: ExtensionIndex | undefined;
let lists: Map<string, string[]> | undefined;

/** The type of a file name, a path or an extension: `lookup('dir/a.TXT')` is `text/plain`. */
export function lookup(name: string): string | undefined {
  index ??= buildIndex(FULL_WINNERS);
  return findType(index, name);
}

/** The type that a URL's path names. Host, query and fragment are ignored. */
export function lookupUrl(url: string | URL): string | undefined {
  return lookup(pathOfUrl(url));
}

/** Every type that claims the name's extension, best first. */
export function lookupAll(name: string): string[] {
  return claimantsIn(FULL_CONTESTED, name, lookup(name));
}

/** A type's extensions, the preferred one first. Parameters, spaces and case are ignored. */
export function extensions(type: string): string[] {
  lists ??= extensionLists(FULL_WINNERS, FULL_LISTS);
  return extensionsIn(lists, type);
}

/** A type's preferred extension, without a dot. */
export function extension(type: string): string | undefined {
  return extensions(type)[0];
}

/** A full Content-Type value for a name or a type: `a.json` gives `application/json; charset=utf-8`. */
export function contentType(nameOrType: string): string | undefined {
  return contentTypeBy(lookup, nameOrType);
}
