// Suggests the command that was meant by a first argument that names none.
import { nearest } from './nearest.ts';
import { asArgument, statOf } from './paths.ts';
import { SUBCOMMANDS } from './subcommands.ts';

// These are the words that other tools use for the same jobs.
const SYNONYMS = new Map([
  ['start', 'serve'],
  ['dev', 'serve'],
  ['preview', 'serve'],
  ['audit', 'check'],
  ['lint', 'check'],
  ['sniff', 'detect'],
  ['version', '--version'],
]);

/** Returns the command that a word resembles. A file name with a dot or a slash resembles none. */
export function nearestCommand(word: string): string | undefined {
  if (!/^[\w-]+$/.test(word)) return undefined;
  return SYNONYMS.get(word.toLowerCase()) ?? nearest(word, [...SUBCOMMANDS.keys(), 'help']);
}

/** Returns advice for a first argument that resembles a command, or that is a folder or a URL. */
export function suggestCommand(word: string): string | undefined {
  const command = nearestCommand(word);
  if (command) return `Did you mean "mimewise ${command}"?`;
  if (statOf(word)?.isDirectory()) return `To serve that folder, run: mimewise serve ${asArgument(word)}`;
  // The URL is not repeated, since it may hold a password.
  return /^https?:\/\//i.test(word) ? 'To check a site, run: mimewise check <url>' : undefined;
}
