import { originalNameOf } from '../../codings/suffixes.ts';
import { isPending } from '../../util/maybe-async.ts';
import type { FileSettings } from '../settings.ts';

/** Whether `exclude` hides a name or, for a precompressed file or a delta, the file that it was made from. */
export function isExcluded({ exclude }: FileSettings, name: string): boolean {
  if (!exclude) return false;
  const original = originalNameOf(name);
  const isHidden = (path: string): boolean => {
    const answer = exclude(path);
    // A promise cannot be waited for, so it excludes the file. Its rejection must not end the process.
    if (isPending(answer)) Promise.resolve(answer).catch(() => {});
    return Boolean(answer);
  };
  try {
    return isHidden(name) || (original !== name && isHidden(original));
  } catch {
    // A guard that fails must not expose the file.
    return true;
  }
}
