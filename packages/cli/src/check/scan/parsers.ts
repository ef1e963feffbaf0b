// Loads the parsers of HTML and JavaScript, and limits the time that they take.
import { runInNewContext } from 'node:vm';
import type { DefaultTreeAdapterTypes as Tree } from 'parse5';
import type { Acorn } from './script-tokens.ts';

/** Imports parse5 and Acorn. They are imported lazily, so that other subcommands do not pay for loading them. */
export async function loadParsers(): Promise<{
  parse: (html: string) => Tree.Document;
  acorn: Acorn;
}> {
  const [{ parse }, acorn] = await Promise.all([import('parse5'), import('acorn')]);
  return { parse, acorn };
}

/** Runs synchronous work. Returns undefined if it takes longer than `timeout` milliseconds. */
export function withinTime<Result>(timeout: number, run: () => Result): Result | undefined {
  try {
    // Parsing HTML takes quadratic time on deep nesting, and only `vm` can stop synchronous work.
    return runInNewContext('run()', { run }, { timeout }) as Result;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ERR_SCRIPT_EXECUTION_TIMEOUT') return undefined;
    throw error;
  }
}
