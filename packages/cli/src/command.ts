import type { Registry } from '@mimewise/core';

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
}

/** What a command is given. */
export interface Invocation {
  operands: string[];
  flags: Flags;
  /** The built-in types, with those of each `--types` file. */
  registry: Registry;
}

/** A subcommand. */
export interface Command {
  /** The flags that it takes, besides `--types`. */
  flags: (keyof Flags)[];
  /** The fewest and the most operands. */
  operands: [number, number];
  /** Resolves to the exit status. */
  run(invocation: Invocation): Promise<number>;
}

/** A mistake in the command line, which exits with status 2. */
export class UsageError extends Error {}

/** Writes a message to standard error. */
export function complain(message: string): void {
  process.stderr.write(`mimewise: ${message}\n`);
}
