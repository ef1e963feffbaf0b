// Finds a text's charset from its content: a byte-order mark, a declaration, or the bytes themselves.
import { isAscii, isUtf8 } from 'node:buffer';
import { TextDecoder } from 'node:util';
import { isCharsetName } from '../options.ts';
import { isXml } from './active-types.ts';
import { metaLabels } from './meta-charset.ts';

/** The number of bytes that browsers search for a charset declaration before they start to parse. */
export const PRESCAN_BYTES = 1024;
/** The labels that the Encoding Standard defines, but for which TextDecoder throws. */
export const UNKNOWN_TO_NODE: RegExp =
  /^(?:iso-8859-16|csiso2022kr|hz-gb-2312|iso-2022-(?:kr|cn|cn-ext)|replacement)$/;

function startsWith(bytes: Uint8Array, ...prefix: number[]): boolean {
  return prefix.every((byte, at) => bytes[at] === byte);
}

function charsetFromBom(bytes: Uint8Array): string | undefined {
  if (startsWith(bytes, 0xef, 0xbb, 0xbf)) return 'utf-8';
  if (startsWith(bytes, 0xff, 0xfe, 0, 0)) return 'utf-32le';
  if (startsWith(bytes, 0, 0, 0xfe, 0xff)) return 'utf-32be';
  if (startsWith(bytes, 0xff, 0xfe)) return 'utf-16le';
  return startsWith(bytes, 0xfe, 0xff) ? 'utf-16be' : undefined;
}

function declaredLabels(type: string, bytes: Uint8Array): (string | undefined)[] {
  if (type !== 'text/html' && type !== 'text/css' && !isXml(type)) return [];
  const text = Buffer.from(bytes.subarray(0, PRESCAN_BYTES)).toString('latin1');
  if (type === 'text/css') return [/^@charset\s+["']([^"']+)["']/i.exec(text)?.[1]];
  const inXml = /^<\?xml\s[^>]*?encoding\s*=\s*["']([^"']+)["']/.exec(text)?.[1];
  return [...(type === 'text/html' ? metaLabels(text) : []), inXml];
}

/** Returns the charset that a label in the content stands for, if browsers know it. */
function charsetOfLabel(label: string): string | undefined {
  if (label === 'x-user-defined') return 'windows-1252';
  if (UNKNOWN_TO_NODE.test(label)) return label;
  try {
    const { encoding } = new TextDecoder(label);
    // A declaration that could be read as ASCII is not in UTF-16, whatever it says.
    if (encoding.startsWith('utf-')) return 'utf-8';
    return isCharsetName(label) ? label : encoding;
  } catch {
    return undefined;
  }
}

/** Returns the charset that a byte-order mark, `<meta>`, `@charset` or an XML declaration names. */
export function declaredCharset(type: string, bytes: Uint8Array): string | undefined {
  const bomCharset = charsetFromBom(bytes);
  if (bomCharset) return bomCharset;
  for (const label of declaredLabels(type, bytes)) {
    const charset = label && charsetOfLabel(label.trim().toLowerCase());
    if (charset) return charset;
  }
  return undefined;
}

/** Detects Latin text in UTF-16 without a byte-order mark. It is valid UTF-8 too, but every other byte is zero. */
function utf16WithoutBom(bytes: Uint8Array): string | undefined {
  const zeros = Array.from(bytes.subarray(0, 8), (byte) => Number(byte === 0)).join('');
  return zeros === '01010101' ? 'utf-16le' : zeros === '10101010' ? 'utf-16be' : undefined;
}

/** Returns how many bytes at the end belong to a truncated UTF-8 character. */
export function truncatedUtf8Bytes(bytes: Uint8Array): number {
  for (let back = 1; back <= Math.min(3, bytes.length); back++) {
    const leadingOnes = Math.clz32(~((bytes[bytes.length - back] as number) << 24));
    if (leadingOnes !== 1) return leadingOnes > back ? back : 0;
  }
  return 0;
}

/**
 * Whether the start of a body leaves its charset undetermined. HTML and CSV often use a legacy encoding, and often
 * start with pure ASCII: a doctype before the `<meta>`, or a row of column names.
 */
export function isInconclusiveStart(type: string, bytes: Uint8Array): boolean {
  if (type !== 'text/html' && type !== 'text/csv') return false;
  return (
    isAscii(bytes.subarray(0, bytes.length - truncatedUtf8Bytes(bytes))) && !declaredCharset(type, bytes)
  );
}

/** Returns the charset that the content shows, or else `fallback`. Invalid UTF-8 is never labelled as UTF-8. */
export function charsetOfContent(
  type: string,
  bytes: Uint8Array,
  isWhole: boolean,
  fallback: string | undefined,
): string | undefined {
  const charset = declaredCharset(type, bytes) ?? utf16WithoutBom(bytes) ?? fallback;
  if (charset?.replace('-', '') !== 'utf8') return charset;
  return isUtf8(isWhole ? bytes : bytes.subarray(0, bytes.length - truncatedUtf8Bytes(bytes)))
    ? charset
    : undefined;
}
