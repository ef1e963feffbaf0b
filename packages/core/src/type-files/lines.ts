// Helpers that the type file parsers share, for reading lines and reporting errors with a line number.
import { checkDefinition, type Definition } from '../registry/definition.ts';

/** Creates the error for a malformed type file. */
export function malformed(line: number, problem: string): SyntaxError {
  return new SyntaxError(`Malformed type file, line ${line}: ${problem}`);
}

/** Checks a definition. If it is invalid, throws an error with its line number, which may be computed lazily. */
export function definitionAt(line: number | (() => number), type: string, value: unknown): Definition {
  try {
    return checkDefinition(type, value);
  } catch (error) {
    throw malformed(typeof line === 'number' ? line : line(), (error as Error).message);
  }
}

/** Builds a definition from a server's configuration. Servers send `value` verbatim, so it may include a charset. */
export function definitionFromContentType(
  line: number | (() => number),
  value: string,
  extensions: string[],
): Definition {
  const [type = ''] = value.split(';', 1);
  const charset = /;\s*charset\s*=\s*\\?"?([^\s;"\\]+)/i.exec(value)?.[1];
  return definitionAt(line, type.trim(), { extensions, charset });
}

/** The trimmed lines that are not blank, with their numbers. */
export function* contentLines(text: string): Generator<[content: string, line: number]> {
  for (let start = 0, line = 1; start < text.length; line++) {
    const found = text.indexOf('\n', start);
    const end = found < 0 ? text.length : found;
    const content = text.slice(start, end).trim();
    if (content) yield [content, line];
    start = end + 1;
  }
}

/** Returns the 1-based number of the line that contains a character offset. */
export function lineAt(text: string, offset: number): number {
  return text.slice(0, Math.max(offset, 0)).split('\n').length;
}
