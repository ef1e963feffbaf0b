import type { Definition } from '../registry/definition.ts';
import { contentLines, definitionAt } from './lines.ts';

/** Reads `mime.types`: on each line a type, then its extensions. As in Apache, a later line wins. */
export function readApache(text: string): Definition[] {
  return Array.from(contentLines(text), ([content, line]) => {
    const [type = '', ...extensions] = content.replace(/\s#.*/, '').trimEnd().split(/\s+/);
    return definitionAt(line, type, extensions);
  });
}
