// A drop-in for the `mime-types` package.
import { forEachRow } from '../../data/packed.ts';
import { FULL_LISTS, FULL_WINNERS } from '../../generated/tables.ts';
import { defaultCharset } from '../../lookup/charset.ts';
import { extensionLists } from '../../lookup/claims.ts';
import { extensionOf } from '../../lookup/names.ts';
import { bareType } from '../../strings/bare-type.ts';

/** Maps extensions to types. Programs written for `mime-types` may add to it, and `lookup` sees the additions. */
export const types: Record<string, string> = Object.create(null);
forEachRow(FULL_WINNERS, (type, won) => {
  for (const name of won) types[name] = type;
});

/** Maps types to their extensions. `extension` sees any changes that a program makes to it. */
export const extensions: Record<string, string[]> = Object.create(null);
for (const [type, list] of extensionLists(FULL_WINNERS, FULL_LISTS)) extensions[type] = list;

/**
 * Returns the media type of a path or extension, or false if it is unknown.
 *
 * @example
 * ```js
 * import { lookup } from 'mimewise/compat/mime-types';
 *
 * lookup('dir/a.json'); // → 'application/json'
 * lookup('a.unheardof'); // → false
 * ```
 */
export function lookup(path: string): string | false {
  return (typeof path === 'string' && types[extensionOf(path)]) || false;
}

/**
 * Returns a type's preferred extension, or false if it has none.
 *
 * @example
 * ```js
 * import { extension } from 'mimewise/compat/mime-types';
 *
 * extension('text/html; charset=utf-8'); // → 'html'
 * ```
 */
export function extension(type: string): string | false {
  return extensions[bareType(type)]?.[0] ?? false;
}

/**
 * Returns a type's default charset in upper case, or false if it has none.
 *
 * @example
 * ```js
 * import { charset } from 'mimewise/compat/mime-types';
 *
 * charset('text/html'); // → 'UTF-8'
 * charset('image/png'); // → false
 * ```
 */
export function charset(type: string): string | false {
  return defaultCharset(bareType(type))?.toUpperCase() ?? false;
}

/** Provides `charset` under its older name, `charsets.lookup`. */
export const charsets: { lookup: typeof charset } = { lookup: charset };

/**
 * Returns a Content-Type value for an extension or a type, or false if the extension is unknown. Any string with a
 * slash is treated as a type.
 *
 * @example
 * ```js
 * import { contentType } from 'mimewise/compat/mime-types';
 *
 * contentType('json'); // → 'application/json; charset=utf-8'
 * contentType('text/html'); // → 'text/html; charset=utf-8'
 * ```
 */
export function contentType(nameOrType: string): string | false {
  const type = typeof nameOrType === 'string' && nameOrType.includes('/') ? nameOrType : lookup(nameOrType);
  const added = type && !/charset/i.test(type) && charset(type);
  return added ? `${type}; charset=${added.toLowerCase()}` : type;
}

/** The default export, which holds all the named exports. */
const mimeTypes: {
  types: typeof types;
  extensions: typeof extensions;
  lookup: typeof lookup;
  extension: typeof extension;
  charset: typeof charset;
  charsets: typeof charsets;
  contentType: typeof contentType;
} = { types, extensions, lookup, extension, charset, charsets, contentType };
export default mimeTypes;
