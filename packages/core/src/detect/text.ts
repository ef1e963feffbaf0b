import { wideEncodingOf } from '../bytes.ts';
import { has } from './reading.ts';

// As much as the WHATWG MIME Sniffing Standard reads to tell text from binary.
const SNIFF_BYTES = 1445;
// One bit for each control character that text may hold: tab, line feed, form feed, return and escape.
const TEXT_CONTROLS = 0x8003600;

const HTML_ELEMENT =
  /^(?:html|head|body|title|meta|link|script|style|iframe|h[1-6]|div|span|p|a|b|i|br|hr|img|font|table|ul|ol|form|main|nav|header|footer|section|article|pre|center)$/;

function isBinaryCode(code: number): boolean {
  return code < 32 && ((TEXT_CONTROLS >> code) & 1) === 0;
}

/** Whether the first bytes hold a control character that text does not. */
export function isBinary(head: Uint8Array): boolean {
  const end = Math.min(head.length, SNIFF_BYTES);
  // Ctrl-Z may end a DOS text file.
  for (let at = 0; at < end; at++)
    if (isBinaryCode(head[at] as number)) return head[at] !== 0x1a || at < head.length - 1;
  return false;
}

function typeOfMarkup(text: string): string {
  // Whatever may stand before the root element, or the root element's name.
  const piece =
    /\s*<(?:(\?xml\s)?(?:(?<=\?xml\s)|\?)[^>]*>|!--[\s\S]*?-->|!doctype\s+([\w:]+)(?![\w:])[^>[]*(?:\[[\s\S]*?\]\s*)?>|([a-z_][\w:.-]*)(?=[\s/>])([^>]*))/iy;
  let isXml = false;
  let root: string | undefined;
  let attributes = '';
  for (let match = piece.exec(text); match; match = piece.exec(text)) {
    isXml ||= match[1] !== undefined;
    root = (match[3] ?? match[2] ?? root)?.toLowerCase();
    if (root === 'html' && !isXml) return 'text/html';
    if (match[3] === undefined) continue;
    attributes = match[4] ?? '';
    break;
  }
  if (root === 'svg' || root?.endsWith(':svg')) return 'image/svg+xml';
  if (isXml) return root === 'html' ? 'application/xhtml+xml' : 'application/xml';
  if (root && HTML_ELEMENT.test(root)) return 'text/html';
  return attributes.includes('xmlns') ? 'application/xml' : 'text/plain';
}

let utf8: InstanceType<typeof TextDecoder> | undefined;

/** HTML, XML, SVG or plain text; undefined for binary data. */
export function textType(head: Uint8Array): string | undefined {
  const wide = wideEncodingOf(head);
  if (wide) {
    const text = new TextDecoder(wide).decode(head);
    // UTF-32 opens like UTF-16, followed by two zero bytes.
    if (has(head, 0, '\xff\xfe\0\0')) return 'text/plain';
    for (let at = 0; at < text.length; at++) if (isBinaryCode(text.charCodeAt(at))) return undefined;
    return typeOfMarkup(text);
  }
  if (isBinary(head)) return has(head, 0, '\0\0\xfe\xff') ? 'text/plain' : undefined;
  let first = has(head, 0, '\xef\xbb\xbf') ? 3 : 0;
  while ((head[first] ?? 255) <= 32) first++;
  if (head[first] !== 0x3c) return 'text/plain';
  utf8 ??= new TextDecoder();
  return typeOfMarkup(utf8.decode(head));
}
