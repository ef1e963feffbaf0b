import { isCompressible } from '../../lookup/compressible.ts';

/** The call shape of `compressible` 2: true, false, undefined where unknown, and false for no type at all. */
export default function compressible(type: string): boolean | undefined {
  return typeof type === 'string' && type !== '' ? isCompressible(type) : false;
}
