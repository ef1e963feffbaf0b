// A drop-in for version 4 of the `mime` package, with `lookup`, `extension` and `charsets` from version 1.
import { Mime } from '../../compat/mime-class.ts';
import { charset } from '../../lookup/charset.ts';
import { DEFAULT_TYPE } from '../../lookup/default-type.ts';
import * as core from '../../lookup/full.ts';

export { Mime };

/**
 * Returns the media type of a path or extension, or null if it is unknown.
 *
 * @example
 * ```js
 * import { getType } from 'mimewise/compat/mime';
 *
 * getType('dir/a.txt'); // → 'text/plain'
 * getType('a.unheardof'); // → null
 * ```
 */
export function getType(path: string): string | null {
  return core.lookup(path) ?? null;
}

/**
 * Returns a type's preferred extension, or null if it has none.
 *
 * @example
 * ```js
 * import { getExtension } from 'mimewise/compat/mime';
 *
 * getExtension('text/html; charset=utf-8'); // → 'html'
 * ```
 */
export function getExtension(type: string): string | null {
  return core.extension(type) ?? null;
}

/**
 * Returns all of a type's extensions, or null if it has none.
 *
 * @example
 * ```js
 * import { getAllExtensions } from 'mimewise/compat/mime';
 *
 * getAllExtensions('application/yaml'); // → new Set(['yaml', 'yml'])
 * ```
 */
export function getAllExtensions(type: string): Set<string> | null {
  const all = core.extensions(type);
  return all.length > 0 ? new Set(all) : null;
}

/**
 * Always throws, as in `mime` 4, because the built-in types cannot be changed. Use a `Mime` instance instead.
 *
 * @example
 * ```js
 * import { Mime } from 'mimewise/compat/mime';
 *
 * const mime = new Mime().define({ 'text/x-mine': ['mine'] });
 * mime.getType('a.mine'); // → 'text/x-mine'
 * ```
 */
export function define(_map: Record<string, string[]>, _force?: boolean): never {
  throw new Error('define() is not allowed on the built-in types: use new Mime(...) or createRegistry()');
}

/**
 * Returns the media type of a path, as in `mime` 1. An unknown one gives `fallback`, or application/octet-stream.
 *
 * @example
 * ```js
 * import { lookup } from 'mimewise/compat/mime';
 *
 * lookup('a.css'); // → 'text/css'
 * lookup('a.unheardof'); // → 'application/octet-stream'
 * lookup('a.unheardof', 'text/plain'); // → 'text/plain'
 * ```
 */
export function lookup(path: string, fallback?: string): string {
  return core.lookup(path) ?? (fallback || DEFAULT_TYPE);
}

/**
 * Returns a type's preferred extension, or undefined if it has none, as in `mime` 1.
 *
 * @example
 * ```js
 * import { extension } from 'mimewise/compat/mime';
 *
 * extension('text/html'); // → 'html'
 * ```
 */
export function extension(type: string): string | undefined {
  return core.extension(type);
}

/** `charsets.lookup` returns a type's charset in upper case, or `fallback` if it has none, as in `mime` 1. */
export const charsets: { lookup(type: string, fallback?: string): string | undefined } = {
  lookup: (type, fallback) => charset(type)?.toUpperCase() ?? fallback,
};

/** The default export, which holds all the named exports except `Mime`. */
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
