// Limits the memory and time that loading a type file can take.
import type { Definition } from '../registry/definition.ts';

/** The largest type file that is read, in bytes. */
export const MAX_TYPE_FILE_BYTES: number = 16_777_216;

/** Throws if a type file is over the limit. */
export function checkTypeFileSize(size: number): void {
  if (size > MAX_TYPE_FILE_BYTES)
    throw new RangeError(`Type file too large: ${size} bytes, and the limit is 16 MiB`);
}

// Real files give an extension fewer than ten types, and the cost of ordering them is quadratic in their number.
const MAX_CLAIMANTS = 100;

/** Throws if a file gives one extension to more types than the limit. */
export function checkClaimants(definitions: readonly Definition[]): void {
  const claimants = new Map<string, Set<string>>();
  for (const { type, extensions } of definitions) {
    for (const extension of extensions) {
      const types = (claimants.get(extension) ?? new Set<string>()).add(type);
      claimants.set(extension, types);
      if (types.size > MAX_CLAIMANTS)
        throw new RangeError(
          `Type file refused: it gives "${extension}" to more than ${MAX_CLAIMANTS} types`,
        );
    }
  }
}
