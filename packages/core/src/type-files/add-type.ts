// Parses Apache's `AddType` directives.
import type { Definition } from '../registry/definition.ts';
import { contentLines, definitionFromContentType, malformed } from './lines.ts';

const WORD = /"((?:[^"\\]|\\.)*)"|'([^']*)'|(\S+)/g;

/** Yields each directive with the number of its first line. A trailing backslash continues it on the next line. */
function* directives(text: string): Generator<[directive: string, line: number]> {
  let [pending, first, previous] = ['', 0, 0];
  for (const [content, line] of contentLines(text)) {
    if (pending && line > previous + 1) {
      yield [pending, first];
      pending = '';
    }
    if (!pending) first = line;
    previous = line;
    pending += content.endsWith('\\') ? `${content.slice(0, -1)} ` : content;
    if (content.endsWith('\\')) continue;
    yield [pending, first];
    pending = '';
  }
  if (pending) yield [pending, first];
}

/** Reads the `AddType` lines of an `.htaccess` or an Apache configuration, whichever section they are in. */
export function readAddTypes(text: string): Definition[] {
  const definitions: Definition[] = [];
  for (const [directive, line] of directives(text)) {
    if (!/^AddType(?:\s|$)/i.test(directive)) continue;
    // Trailing comments are removed. Apache would read them as extensions, but people write them anyway.
    const words = Array.from(
      directive.replace(/\s#.*/, '').matchAll(WORD),
      (word) => word[1] ?? word[2] ?? word[0],
    );
    const [, type, ...extensions] = words;
    if (type === undefined || extensions.length === 0)
      throw malformed(line, 'AddType needs a type and an extension');
    definitions.push(definitionFromContentType(line, type, extensions));
  }
  if (definitions.length === 0)
    throw malformed(
      1,
      'this Apache configuration has no AddType line; load the file that its TypesConfig names',
    );
  return definitions;
}
