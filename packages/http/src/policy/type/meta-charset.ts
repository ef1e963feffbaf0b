// Implements the HTML standard's "prescan a byte stream to determine its encoding", over text read as Latin-1.

// This matches a comment (`<!-->` is a complete one), the start of a tag, or other markup such as a doctype.
const MARKUP = /<!(?=--).*?(?:-->|$)|<(meta(?=[\t\n\f\r /])|\/?[a-z][^\t\n\f\r >]*)|<[!/?][^>]*/gis;
const ATTRIBUTE =
  /[\t\n\f\r /]*([^\t\n\f\r />][^\t\n\f\r />=]*)(?:[\t\n\f\r ]*=[\t\n\f\r ]*("[^"]*"?|'[^']*'?|[^\t\n\f\r >]*))?/y;
const IN_CONTENT =
  /charset[\t\n\f\r ]*=[\t\n\f\r ]*(?:"([^"]*)"|'([^']*)'|([^"'\t\n\f\r ;][^\t\n\f\r ;]*))?/i;

/** Reads a tag's attributes from `start`, and returns where they end. A truncated last attribute is left out. */
function readAttributes(html: string, start: number): { attributes: Map<string, string>; end: number } {
  const attributes = new Map<string, string>();
  let end = start;
  ATTRIBUTE.lastIndex = start;
  for (let match = ATTRIBUTE.exec(html); match; match = ATTRIBUTE.exec(html)) {
    end = ATTRIBUTE.lastIndex;
    const [, name = '', value = ''] = match;
    const quoted = /^(["'])(.*)\1$/s.exec(value)?.[2];
    if ((quoted !== undefined || end < html.length) && !attributes.has(name.toLowerCase()))
      attributes.set(name.toLowerCase(), quoted ?? value);
  }
  return { attributes, end };
}

function labelOf(attributes: Map<string, string>): string | undefined {
  if (attributes.has('charset') || attributes.get('http-equiv')?.toLowerCase() !== 'content-type')
    return attributes.get('charset');
  return IN_CONTENT.exec(attributes.get('content') ?? '')
    ?.slice(1)
    .join('');
}

/** Returns the charset labels that the `<meta>` elements declare, in document order. */
export function metaLabels(html: string): string[] {
  const labels: string[] = [];
  MARKUP.lastIndex = 0;
  for (let match = MARKUP.exec(html); match; match = MARKUP.exec(html)) {
    if (match[1] === undefined) continue;
    const { attributes, end } = readAttributes(html, MARKUP.lastIndex);
    MARKUP.lastIndex = end;
    const label = match[1].toLowerCase() === 'meta' && labelOf(attributes);
    if (label) labels.push(label);
  }
  return labels;
}
