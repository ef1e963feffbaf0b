// Identifies HTML, SVG and other XML formats by their root element.

import { decodeText } from '../unicode.ts';
import type { Finding, Format, Inspection } from './reading.ts';

// Licence comments and DTDs can push the root element far into the file.
const MAX_PROLOG_BYTES = 262_144;
const END_BYTES = 256;

const HTML_ELEMENT =
  /^(?:html|head|body|title|meta|base|link|script|noscript|style|iframe|frameset|object|embed|h[1-6]|div|span|p|a|b|i|u|em|strong|br|hr|img|picture|video|audio|font|table|ul|ol|li|form|input|button|details|blockquote|main|nav|header|footer|section|article|pre|center)$/;

// Each key is a root element, in lower case and without its prefix. `mark` is text that its attributes must contain.
const XML_ROOTS = new Map<string, [format: Format, mark: string]>([
  ['rss', ['rss', 'version']],
  ['feed', ['atom', 'www.w3.org/2005/Atom']],
  ['kml', ['kml', '/kml/']],
  ['gpx', ['gpx', 'topografix.com/GPX']],
  ['x3d', ['x3d', '']],
  ['collada', ['dae', 'COLLADASchema']],
  ['xliff', ['xlf', 'xliff']],
  ['xfdf', ['xfdf', 'ns.adobe.com/xfdf']],
  ['mpd', ['mpd', 'urn:mpeg:']],
  ['tt', ['ttml', 'www.w3.org/ns/ttml']],
  ['plist', ['plist', '']],
  ['model', ['3mf', 'schemas.microsoft.com/3dmanufacturing']],
  ['featurecollection', ['gml', 'www.opengis.net/gml']],
]);

/** The XML formats, other than SVG and XHTML, that `markupFormat` can return, separated by spaces. */
export const XML_FORMATS: string = [...XML_ROOTS.values()].map(([format]) => format).join(' ');

/** What a document's prolog and the start tag of its root element contain. */
interface Opening {
  isDeclaredXml: boolean;
  /** What follows `<!doctype`, in lower case. */
  doctype: string | undefined;
  root: string | undefined;
  attributes: string;
  /** Whether the text ended before the root element's start tag did. */
  isCutShort: boolean;
}

// This pattern avoids backtracking: anything that may be long is skipped with indexOf instead.
const MARKUP_START = /\s*(?:<(\?|!--|!doctype\s|[a-z_\xc0-\uffff][\w:.\xc0-\uffff-]*(?=[\s/>]))|$)/iy;

function endOfDoctype(text: string, start: number): number {
  const end = text.indexOf('>', start);
  if (end < 0 || !text.slice(start, end).includes('[')) return end;
  const close = /\]\s*>/g;
  close.lastIndex = start;
  return close.test(text) ? close.lastIndex - 1 : -1;
}

/** Parses the prolog and the root element's start tag. */
function readOpening(text: string): Opening {
  const opening: Opening = {
    isDeclaredXml: false,
    doctype: undefined,
    root: undefined,
    attributes: '',
    isCutShort: false,
  };
  for (let at = 0; !opening.root && !opening.isCutShort; ) {
    MARKUP_START.lastIndex = at;
    const kind = MARKUP_START.exec(text)?.[1];
    if (!kind) {
      // The last few characters may be the start of a tag, comment or doctype that was truncated.
      opening.isCutShort = text.slice(at).trimStart().length < 16;
      break;
    }
    const start = MARKUP_START.lastIndex;
    const closer = kind === '!--' ? '-->' : '>';
    const end = kind.length > 3 && kind[0] === '!' ? endOfDoctype(text, start) : text.indexOf(closer, start);
    const content = text.slice(start, end < 0 ? undefined : end);
    if (kind === '?') opening.isDeclaredXml ||= /^xml\s/i.test(content);
    else if (kind[0] !== '!') [opening.root, opening.attributes] = [kind, content];
    else if (kind !== '!--') opening.doctype = content.trim().toLowerCase();
    opening.isCutShort = end < 0;
    at = end + closer.length;
  }
  return opening;
}

/**
 * Returns the format that an opening implies. Undefined means that it is XML only if the file ends by closing the root.
 */
function formatOf({ isDeclaredXml, doctype, root, attributes }: Opening): Format | undefined {
  const name = root?.toLowerCase() ?? doctype?.split(/[\s[]/, 1)[0] ?? '';
  const local = name.slice(name.indexOf(':') + 1);
  const isHtml = doctype !== undefined && /^html\b/.test(doctype);
  if (local === 'html' || (isHtml && !isDeclaredXml)) {
    // Documents with an HTML doctype often keep the XHTML namespace, although they are not well-formed XML.
    const isXhtml = attributes.includes('www.w3.org/1999/xhtml') && (!doctype || doctype.includes('xhtml'));
    return isDeclaredXml || isXhtml ? 'xhtml' : 'html';
  }
  if (local === 'svg') return 'svg';
  const known = XML_ROOTS.get(local);
  if (known && attributes.includes(known[1])) return known[0];
  if (isDeclaredXml) return 'xml';
  if (HTML_ELEMENT.test(name)) return 'html';
  return attributes.includes('xmlns') || (doctype && root) ? 'xml' : undefined;
}

function formatByEnd({ root, attributes }: Opening, end: string): Format {
  const last = end.replaceAll('\0', '').trimEnd();
  const isClosed =
    last.endsWith(`</${root}>`) || (attributes.endsWith('/') && last.endsWith(`<${root}${attributes}>`));
  return root && isClosed ? 'xml' : 'txt';
}

function* inspectMarkup(first: Opening, size: number): Inspection {
  const opening = first.isCutShort ? readOpening(decodeText(yield [0, MAX_PROLOG_BYTES])) : first;
  const format = formatOf(opening);
  // HTML could follow a prolog this long, so the result is marked as uncertain.
  if (!opening.root && opening.isCutShort && size > MAX_PROLOG_BYTES)
    return format && format !== 'xml' ? format : 'xml?';
  return format ?? formatByEnd(opening, decodeText(yield [Math.max(0, size - END_BYTES), END_BYTES]));
}

/**
 * Identifies a text file of `size` bytes that starts with `<` or is blank so far. `start` is its first decoded text.
 */
export function markupFormat(start: string, head: Uint8Array, size: number): Finding {
  let opening = readOpening(start);
  if (opening.isCutShort) opening = readOpening(decodeText(head));
  return (opening.isCutShort ? undefined : formatOf(opening)) ?? inspectMarkup(opening, size);
}
