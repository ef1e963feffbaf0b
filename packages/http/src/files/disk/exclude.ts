import { originalNameOf } from '../../codings/suffixes.ts';
import type { FileSettings } from '../settings.ts';

/** Whether `exclude` hides a name or, for a precompressed file or a delta, the file that it was made from. */
export function isExcluded({ exclude }: FileSettings, name: string): boolean {
  if (!exclude) return false;
  const original = originalNameOf(name);
  try {
    return Boolean(exclude(name) || (original !== name && exclude(original)));
  } catch {
    // A guard that fails must not expose the file.
    return true;
  }
}
