// The call shapes of the `mime-types` package.
import { forEachRow } from '../../data/packed.ts';
import { FULL_LISTS, FULL_WINNERS } from '../../generated/tables.ts';
import { defaultCharset } from '../../lookup/charset.ts';
import { extensionLists } from '../../lookup/claims.ts';
import { extensionOf } from '../../lookup/names.ts';
import { bareType } from '../../strings/bare-type.ts';

/** Extension → type. Programs written for `mime-types` may add to it, and `lookup` follows. */
export const types: Record<string, string> = Object.create(null);
forEachRow(FULL_WINNERS, (type, won) => {
  for (const name of won) types[name] = type;
});

/** Type → extensions, which `extension` follows. */
export const extensions: Record<string, string[]> = Object.create(null);
for (const [type, list] of extensionLists(FULL_WINNERS, FULL_LISTS)) extensions[type] = list;

/** The type of a path or extension, or false. */
export function lookup(path: string): string | false {
  return (typeof path === 'string' && types[extensionOf(path)]) || false;
}

/** A type's preferred extension, or false. */
export function extension(type: string): string | false {
  return extensions[bareType(type)]?.[0] ?? false;
}

/** A type's default charset in upper case, or false. */
export function charset(type: string): string | false {
  return defaultCharset(bareType(type))?.toUpperCase() ?? false;
}

/** `charset` under its older name. */
export const charsets: { lookup: typeof charset } = { lookup: charset };

/** A Content-Type value for an extension or a type, or false. Anything with a slash is taken for a type. */
export function contentType(nameOrType: string): string | false {
  const type = typeof nameOrType === 'string' && nameOrType.includes('/') ? nameOrType : lookup(nameOrType);
  const added = type && !/charset/i.test(type) && charset(type);
  return added ? `${type}; charset=${added.toLowerCase()}` : type;
}

/** The same members as one object, for `import mime from`. */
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
