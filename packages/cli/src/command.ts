// The interface that every subcommand implements, and how a subcommand reports errors.
import type { Registry } from '@mimewise/core';
import { printable } from './text.ts';

/** The flags of all commands, as parsed. */
export interface Flags {
  json?: boolean;
  reverse?: boolean;
  host?: string;
  port?: string;
  fallback?: string;
  'clean-urls'?: boolean;
  'max-age'?: string;
  immutable?: boolean;
  dictionaries?: boolean;
  variants?: string;
  'pre-encoded'?: boolean;
  'follow-symlinks'?: boolean;
  header?: string[];
  cors?: boolean;
  quiet?: boolean;
  previous?: string[];
  encodings?: string;
  format?: string;
  out?: string;
  origin?: string[];
  strict?: boolean;
  timeout?: string;
  ignore?: string[];
  'max-urls'?: string;
}

/** The parsed command line that a subcommand receives. */
export interface Invocation {
  operands: string[];
  flags: Flags;
  /** The built-in types, plus those loaded from each `--types` file. */
  registry: Registry;
}

/** A subcommand. */
export interface Command {
  /** The flags that the subcommand accepts, besides `--types`. */
  flags: (keyof Flags)[];
  /** The minimum and maximum number of operands. */
  operands: [number, number];
  /** Runs the subcommand, and resolves to the exit status. */
  run(invocation: Invocation): Promise<number>;
}

/** A mistake in the command line, which exits with status 2. */
export class UsageError extends Error {}

/** Writes a message to standard error. It may quote an argument or a file name, so control characters are escaped. */
export function printError(message: string): void {
  process.stderr.write(`mimewise: ${message.split('\n').map(printable).join('\n')}\n`);
}
