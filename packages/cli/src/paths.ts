// Helpers for the paths that advice mentions.
import { type Stats, statSync } from 'node:fs';
import { printable } from './text.ts';

/** Returns a path's `Stats`, or undefined if it cannot be reached for any reason. */
export function statOf(path: string): Stats | undefined {
  try {
    return statSync(path);
  } catch {
    return undefined;
  }
}

/** Formats a path for a command line that the reader may copy, in quotes if a shell would need them. */
export function asArgument(path: string): string {
  const plain = process.platform === 'win32' ? /^[\p{L}\d_./\\:@+-]+$/u : /^[\p{L}\d_./:@+-]+$/u;
  if (plain.test(path)) return path;
  return printable(process.platform === 'win32' ? `"${path}"` : `'${path.replaceAll("'", "'\\''")}'`);
}
