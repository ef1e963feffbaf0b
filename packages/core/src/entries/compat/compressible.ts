import { isCompressible } from '../../lookup/compressible.ts';

/**
 * A drop-in for version 2 of the `compressible` package. Returns whether a type is worth compressing, undefined if
 * that is unknown, and false for an empty string or a non-string.
 *
 * @example
 * ```js
 * import compressible from 'mimewise/compat/compressible';
 *
 * compressible('text/html'); // → true
 * compressible('image/png'); // → false
 * ```
 */
export default function compressible(type: string): boolean | undefined {
  return typeof type === 'string' && type !== '' ? isCompressible(type) : false;
}
