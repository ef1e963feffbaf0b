// Open Packaging Conventions (ECMA-376, part 2): `_rels/.rels` names a package's main part, and
// `[Content_Types].xml` gives each part's type.

type Attributes = Map<string, string>;

const MAIN_RELATION = /\/officeDocument$|\/visio\/2010\/relationships\/document$/i;

// Of all the names together that are given a main part's type. A package has one such name.
const MAX_NAMES_LENGTH = 16_384;

// What hides tags, or the name of a tag that we read. An unclosed comment runs to the end, so that no text is read twice.
const MARKUP =
  /<!--.*?(?:-->|$)|<!\[CDATA\[.*?(?:\]\]>|$)|<\?.*?(?:\?>|$)|<(?:[\w.-]+:)?(Relationship|Default|Override)(?=\s)/gs;
const ATTRIBUTE = /\s+([\w:.-]+)\s*=\s*(?:"([^"<]*)"|'([^'<]*)')/y;

/** Office reads character references, so they must not hide a word from us. */
export function withoutReferences(text: string): string {
  if (!text.includes('&#')) return text;
  return text.replace(/&#(x?)([\da-f]+);/gi, (_, hex, digits) =>
    String.fromCharCode(Number.parseInt(digits, hex ? 16 : 10)),
  );
}

function* elementsIn(xml: string): Generator<[name: string, attributes: Attributes]> {
  for (const { 0: markup, 1: name, index } of xml.matchAll(MARKUP)) {
    if (!name) continue;
    const attributes: Attributes = new Map();
    ATTRIBUTE.lastIndex = index + markup.length;
    for (let match = ATTRIBUTE.exec(xml); match; match = ATTRIBUTE.exec(xml))
      attributes.set(match[1] as string, withoutReferences(match[2] ?? match[3] ?? '').trim());
    yield [name, attributes];
  }
}

/** A reference to a part from the package's root, in the one form in which two can be compared. */
function partName(reference = ''): string {
  const [path = ''] = reference.split(/[?#]/, 1);
  const decoded = path.replace(/%([\da-f]{2})/gi, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16)));
  const segments: string[] = [];
  for (const segment of decoded.toLowerCase().split(/[/\\]/)) {
    if (segment === '..') segments.pop();
    else if (segment !== '' && segment !== '.') segments.push(segment);
  }
  return segments.join('/');
}

/** The type of the main part, from the text of both indexes; several if they contradict themselves, none past a limit. */
export function mainPartTypes(relations: string, contentTypes: string): string[] {
  const parts = new Set<string>();
  for (const [name, attributes] of elementsIn(relations))
    if (name === 'Relationship' && MAIN_RELATION.test(attributes.get('Type') ?? ''))
      parts.add(partName(attributes.get('Target')));
  const types: string[] = [];
  const defaults: [extension: string, type: string][] = [];
  const notOverridden = new Set(parts);
  let namesLength = 0;
  for (const [name, attributes] of elementsIn(contentTypes)) {
    const type = attributes.get('ContentType') ?? '';
    if (!/\.main/i.test(type)) continue;
    const reference = attributes.get('PartName') ?? '';
    namesLength += reference.length + 1;
    if (namesLength > MAX_NAMES_LENGTH) return [];
    if (name === 'Default') defaults.push([attributes.get('Extension')?.toLowerCase() ?? '', type]);
    const part = name === 'Override' && partName(reference);
    if (!part || !parts.has(part)) continue;
    types.push(type);
    notOverridden.delete(part);
  }
  const extensions = new Set([...notOverridden].map((part) => part.slice(part.lastIndexOf('.') + 1)));
  return [...types, ...defaults.filter(([extension]) => extensions.has(extension)).map(([, type]) => type)];
}
