// What text says about its own encoding.
import { isUtf8 } from 'node:buffer';
import { isXml } from './active-types.ts';
import { isCharsetName } from './options.ts';

// As far as browsers look for a declaration before they start to parse.
const PRESCAN_BYTES = 1024;

function startsWith(bytes: Uint8Array, ...prefix: number[]): boolean {
  return prefix.every((byte, at) => bytes[at] === byte);
}

function byMark(bytes: Uint8Array): string | undefined {
  if (startsWith(bytes, 0xef, 0xbb, 0xbf)) return 'utf-8';
  if (startsWith(bytes, 0xff, 0xfe)) return 'utf-16le';
  return startsWith(bytes, 0xfe, 0xff) ? 'utf-16be' : undefined;
}

function metaCharset(html: string): string | undefined {
  for (const [tag] of html
    .replace(/<!--.*?(?:-->|$)/gs, '')
    .matchAll(/<meta[\s/](?:"[^"]*"|'[^']*'|[^"'>])*/gi)) {
    const attributes = new Map<string, string>();
    for (const [, name = '', ...values] of tag.matchAll(
      /([\w-]+)\s*=\s*(?:"([^"]*)"|'([^']*)'|([^\s/]*))/g,
    )) {
      attributes.set(name.toLowerCase(), values.join('').trim());
    }
    const isContentType = attributes.get('http-equiv')?.toLowerCase() === 'content-type';
    const label = isContentType ? /charset\s*=\s*["']?([\w.-]+)/i.exec(tag)?.[1] : attributes.get('charset');
    if (label) return label;
  }
  return undefined;
}

function declaredLabel(type: string, bytes: Uint8Array): string | undefined {
  if (type !== 'text/html' && type !== 'text/css' && !isXml(type)) return undefined;
  const text = Buffer.from(bytes.subarray(0, PRESCAN_BYTES)).toString('latin1');
  if (type === 'text/css') return /^@charset\s+["']([^"']+)["']/i.exec(text)?.[1];
  const meta = type === 'text/html' ? metaCharset(text) : undefined;
  return meta ?? /^<\?xml\s[^>]*?encoding\s*=\s*["']([^"']+)/.exec(text)?.[1];
}

/** The charset that a byte-order mark, `<meta>`, `@charset` or an XML declaration names, if browsers know it. */
export function declaredCharset(type: string, bytes: Uint8Array): string | undefined {
  const marked = byMark(bytes);
  const label = marked ?? declaredLabel(type, bytes)?.toLowerCase();
  if (marked || !isCharsetName(label)) return marked;
  try {
    // A declaration that could be read as ASCII is not in UTF-16, whatever it says.
    return new TextDecoder(label).encoding.startsWith('utf-') ? 'utf-8' : label;
  } catch {
    return undefined;
  }
}

/** Latin text in UTF-16 without a mark is valid UTF-8 too, but every other byte is zero. */
function unmarkedUtf16(bytes: Uint8Array): string | undefined {
  const zeros = Array.from(bytes.subarray(0, 8), (byte) => Number(byte === 0)).join('');
  return zeros === '01010101' ? 'utf-16le' : zeros === '10101010' ? 'utf-16be' : undefined;
}

function isUtf8Start(bytes: Uint8Array): boolean {
  // The last character may be cut short.
  return [0, 1, 2, 3].some((cut) => isUtf8(bytes.subarray(0, bytes.length - cut)));
}

/** The charset of some text, else `fallback`. Text that is not valid UTF-8 is never labelled so. */
export function charsetOfContent(
  type: string,
  bytes: Uint8Array,
  isWhole: boolean,
  fallback: string | undefined,
): string | undefined {
  const charset = declaredCharset(type, bytes) ?? unmarkedUtf16(bytes) ?? fallback;
  return charset?.replace('-', '') === 'utf8' && !(isWhole ? isUtf8(bytes) : isUtf8Start(bytes))
    ? undefined
    : charset;
}
