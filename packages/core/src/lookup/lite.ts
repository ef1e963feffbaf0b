// The lookup functions of `mimewise/lite`, which use the small tables. They repeat those of full.ts instead of
// sharing a factory, so that a bundler can tree-shake each one separately.
import { LITE_CONTESTED, LITE_LISTS, LITE_WINNERS } from '../generated/tables.ts';
import { claimantsIn, extensionLists, extensionsIn } from './claims.ts';
import { contentTypeBy } from './content-type.ts';
import { buildIndex, type ExtensionIndex, findType } from './extension-index.ts';
import { pathOfUrl } from './names.ts';

let index: ExtensionIndex | undefined;
let lists: Map<string, string[]> | undefined;

/**
 * Returns the media type of a file name, a path or an extension, or undefined if the lite table lacks it.
 *
 * @example
 * ```js
 * import { lookup } from 'mimewise/lite';
 *
 * lookup('dir/a.css'); // → 'text/css'
 * lookup('report.docx'); // → undefined
 * ```
 */
export function lookup(name: string): string | undefined {
  index ??= buildIndex(LITE_WINNERS);
  return findType(index, name);
}

/**
 * Returns the media type for the extension of a URL's path, or undefined if the lite table lacks it.
 *
 * @example
 * ```js
 * import { lookupUrl } from 'mimewise/lite';
 *
 * lookupUrl('https://example.com/a.css?v=1'); // → 'text/css'
 * ```
 */
export function lookupUrl(url: string | URL): string | undefined {
  return lookup(pathOfUrl(url));
}

/**
 * Returns every media type in the lite table that uses the name's extension, best first.
 *
 * @example
 * ```js
 * import { lookupAll } from 'mimewise/lite';
 *
 * lookupAll('a.mp4'); // → ['video/mp4', 'application/mp4']
 * ```
 */
export function lookupAll(name: string): string[] {
  return claimantsIn(LITE_CONTESTED, name, lookup(name));
}

/**
 * Returns the extensions of a type in the lite table, the preferred one first.
 *
 * @example
 * ```js
 * import { extensions } from 'mimewise/lite';
 *
 * extensions('application/yaml'); // → ['yaml', 'yml']
 * ```
 */
export function extensions(type: string): string[] {
  lists ??= extensionLists(LITE_WINNERS, LITE_LISTS);
  return extensionsIn(lists, type);
}

/**
 * Returns the preferred extension of a type in the lite table, without a dot.
 *
 * @example
 * ```js
 * import { extension } from 'mimewise/lite';
 *
 * extension('text/html; charset=utf-8'); // → 'html'
 * ```
 */
export function extension(type: string): string | undefined {
  return extensions(type)[0];
}

/**
 * Returns a Content-Type value for a media type, or for a file name whose extension is in the lite table.
 *
 * @example
 * ```js
 * import { contentType } from 'mimewise/lite';
 *
 * contentType('dir/a.json'); // → 'application/json; charset=utf-8'
 * ```
 */
export function contentType(nameOrType: string): string | undefined {
  return contentTypeBy(lookup, nameOrType);
}
