import type { Definition } from '../registry/definition.ts';
import { definitionFromContentType, lineAt, malformed } from './lines.ts';

const ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

function attribute(tag: string, name: string): string | undefined {
  const match = new RegExp(`\\s${name}\\s*=\\s*(?:"([^"]*)"|'([^']*)')`, 'i').exec(tag);
  return (match?.[1] ?? match?.[2])
    ?.replace(/&(?:#(x?)([\da-f]{1,4})|(\w+));/gi, (whole, hex, digits, entity) =>
      digits ? String.fromCharCode(Number.parseInt(digits, hex ? 16 : 10)) : (ENTITIES[entity] ?? whole),
    )
    .trim();
}

/** Reads the `mimeMap` elements of an IIS `web.config` or `applicationHost.config`. A later one wins. */
export function readIis(text: string): Definition[] {
  const definitions: Definition[] = [];
  let sawMap = false;
  const opening = /<(?:(!--)|(!\[CDATA\[)|mimeMap(?=[\s/>]|$))/gi;
  for (let match = opening.exec(text); match; match = opening.exec(text)) {
    const { index } = match;
    const line = (): number => lineAt(text, index);
    const end = text.indexOf(match[1] ? '-->' : match[2] ? ']]>' : '>', opening.lastIndex);
    const tag = text.slice(opening.lastIndex, end);
    const isMap = !match[1] && !match[2];
    if (end < 0 || (isMap && tag.includes('<'))) throw malformed(line(), `"${match[0]}" is never closed`);
    opening.lastIndex = end;
    if (!isMap) continue;
    sawMap = true;
    const [extension, type] = [attribute(tag, 'fileExtension'), attribute(tag, 'mimeType')];
    if (extension === undefined || type === undefined)
      throw malformed(line(), 'mimeMap needs a fileExtension and a mimeType, each in quotes');
    // `.` means a file without an extension, and `*` and `.*` mean any file, so none of them is an extension.
    if (!['.', '*', '.*'].includes(extension))
      definitions.push(definitionFromContentType(line, type, [extension.replace(/^\*\./, '')]));
  }
  if (!sawMap) throw malformed(1, 'this XML file has no mimeMap element');
  return definitions;
}
