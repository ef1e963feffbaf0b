// The call shapes of the `mime` package: version 4, and three names from version 1.
import { Mime } from '../../compat/mime-class.ts';
import { charset } from '../../lookup/charset.ts';
import { DEFAULT_TYPE } from '../../lookup/default-type.ts';
import * as core from '../../lookup/full.ts';

export { Mime };

/** The type of a path or extension, or null. */
export function getType(path: string): string | null {
  return core.lookup(path) ?? null;
}

/** A type's preferred extension, or null. */
export function getExtension(type: string): string | null {
  return core.extension(type) ?? null;
}

/** All of a type's extensions, or null. */
export function getAllExtensions(type: string): Set<string> | null {
  const all = core.extensions(type);
  return all.length > 0 ? new Set(all) : null;
}

/** Throws, as in version 4: the built-in types cannot be changed. */
export function define(_map: Record<string, string[]>, _force?: boolean): never {
  throw new Error('define() is not allowed on the built-in types: use new Mime(...) or createRegistry()');
}

/** Version 1: the type of a path, else `fallback`, else application/octet-stream. */
export function lookup(path: string, fallback?: string): string {
  return core.lookup(path) ?? (fallback || DEFAULT_TYPE);
}

/** Version 1: a type's preferred extension, or undefined. */
export function extension(type: string): string | undefined {
  return core.extension(type);
}

/** Version 1: a type's charset in upper case, else `fallback`. */
export const charsets: { lookup(type: string, fallback?: string): string | undefined } = {
  lookup: (type, fallback) => charset(type)?.toUpperCase() ?? fallback,
};

/** The same functions as one object, for `import mime from`. */
const mime: {
  getType: typeof getType;
  getExtension: typeof getExtension;
  getAllExtensions: typeof getAllExtensions;
  define: typeof define;
  lookup: typeof lookup;
  extension: typeof extension;
  charsets: typeof charsets;
} = { getType, getExtension, getAllExtensions, define, lookup, extension, charsets };
export default mime;
