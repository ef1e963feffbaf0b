// Open Packaging Conventions (ECMA-376, part 2): `_rels/.rels` names a package's main part, and
// `[Content_Types].xml` gives each part's type.

type Attributes = Map<string, string>;

const MAIN_RELATION = /\/officeDocument$|\/visio\/2010\/relationships\/document$/i;

// This limits the total length of the part names that are given a main part's type. A normal package has only one.
const MAX_NAMES_LENGTH = 16_384;

// This matches the start of a tag of interest, or a comment, CDATA section or processing instruction that could hide
// one. An unclosed one runs to the end of the text, so that nothing is scanned twice.
const MARKUP =
  /<!--.*?(?:-->|$)|<!\[CDATA\[.*?(?:\]\]>|$)|<\?.*?(?:\?>|$)|<(?:[\w.-]+:)?(Relationship|Default|Override)(?=\s)/gs;
const ATTRIBUTE = /\s+([\w:.-]+)\s*=\s*(?:"([^"<]*)"|'([^'<]*)')/y;

/** Decodes numeric character references. Office decodes them too, so they must not hide a word from detection. */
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

/** Normalizes a reference to a part, relative to the package's root, so that two references can be compared. */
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

/**
 * Returns the main part's content type, given the text of `_rels/.rels` and `[Content_Types].xml`. The list has several
 * types if those files are contradictory, and none if a limit is exceeded.
 */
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
