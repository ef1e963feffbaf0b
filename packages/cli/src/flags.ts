// The flags of all commands, in the form that `parseArgs` takes.
import type { Flags } from './command.ts';

/** The flags that go with every command. */
export interface CommonFlags {
  help?: boolean;
  version?: boolean;
  types?: string[];
}

/** A flag's long name, without the dashes. */
export type FlagName = keyof Flags | keyof CommonFlags;

/** How one flag is parsed. */
export interface FlagSyntax {
  type: 'boolean' | 'string';
  short?: string;
  multiple?: boolean;
}

/** The names of the flags that go with every command. */
export const COMMON_FLAGS: FlagName[] = ['types', 'help', 'version'];

/** The syntax of each flag. */
export const FLAGS: Record<FlagName, FlagSyntax> = {
  help: { type: 'boolean', short: 'h' },
  version: { type: 'boolean', short: 'v' },
  types: { type: 'string', multiple: true },
  json: { type: 'boolean' },
  reverse: { type: 'boolean', short: 'r' },
  host: { type: 'string' },
  port: { type: 'string', short: 'p' },
  fallback: { type: 'string' },
  'clean-urls': { type: 'boolean' },
  'max-age': { type: 'string' },
  immutable: { type: 'boolean' },
  dictionaries: { type: 'boolean' },
  variants: { type: 'string' },
  'pre-encoded': { type: 'boolean' },
  'follow-symlinks': { type: 'boolean' },
  header: { type: 'string', multiple: true },
  cors: { type: 'boolean' },
  quiet: { type: 'boolean', short: 'q' },
  previous: { type: 'string', multiple: true },
  encodings: { type: 'string' },
  format: { type: 'string' },
  out: { type: 'string', short: 'o' },
  origin: { type: 'string', multiple: true },
  strict: { type: 'boolean' },
  timeout: { type: 'string' },
  ignore: { type: 'string', multiple: true },
  'max-urls': { type: 'string' },
};
