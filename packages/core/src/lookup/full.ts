// The lookup functions of the main entry point, which use the full tables.
import { FULL_CONTESTED, FULL_LISTS, FULL_WINNERS } from '../generated/tables.ts';
import { claimantsIn, extensionLists, extensionsIn } from './claims.ts';
import { contentTypeBy } from './content-type.ts';
import { buildIndex, type ExtensionIndex, findType } from './extension-index.ts';
import { pathOfUrl } from './names.ts';

let index: ExtensionIndex | undefined;
let lists: Map<string, string[]> | undefined;

/**
 * Returns the media type of a file name, a path or an extension, or undefined if it is unknown.
 *
 * @example
 * ```js
 * import { lookup } from 'mimewise';
 *
 * lookup('dir/a.TXT'); // → 'text/plain'
 * lookup('json'); // → 'application/json'
 * lookup('a.unheardof'); // → undefined
 * ```
 */
export function lookup(name: string): string | undefined {
  index ??= buildIndex(FULL_WINNERS);
  return findType(index, name);
}

/**
 * Returns the media type for the extension of a URL's path. The host, query and fragment are ignored.
 *
 * @example
 * ```js
 * import { lookupUrl } from 'mimewise';
 *
 * lookupUrl('https://example.com/a.css?v=1'); // → 'text/css'
 * lookupUrl('/map'); // → undefined
 * ```
 */
export function lookupUrl(url: string | URL): string | undefined {
  return lookup(pathOfUrl(url));
}

/**
 * Returns every media type that uses the name's extension, best first.
 *
 * @example
 * ```js
 * import { lookupAll } from 'mimewise';
 *
 * lookupAll('a.mp4'); // → ['video/mp4', 'application/mp4']
 * ```
 */
export function lookupAll(name: string): string[] {
  return claimantsIn(FULL_CONTESTED, name, lookup(name));
}

/**
 * Returns a type's extensions, the preferred one first. Parameters, spaces and case are ignored.
 *
 * @example
 * ```js
 * import { extensions } from 'mimewise';
 *
 * extensions('application/yaml'); // → ['yaml', 'yml']
 * ```
 */
export function extensions(type: string): string[] {
  lists ??= extensionLists(FULL_WINNERS, FULL_LISTS);
  return extensionsIn(lists, type);
}

/**
 * Returns a type's preferred extension without a dot, or undefined if it has none.
 *
 * @example
 * ```js
 * import { extension } from 'mimewise';
 *
 * extension('Text/HTML; charset=utf-8'); // → 'html'
 * ```
 */
export function extension(type: string): string | undefined {
  return extensions(type)[0];
}

/**
 * Returns a Content-Type value, with the default charset if there is one, for a file name or a media type.
 *
 * @example
 * ```js
 * import { contentType } from 'mimewise';
 *
 * contentType('dir/a.json'); // → 'application/json; charset=utf-8'
 * contentType('text/html'); // → 'text/html; charset=utf-8'
 * ```
 */
export function contentType(nameOrType: string): string | undefined {
  return contentTypeBy(lookup, nameOrType);
}
