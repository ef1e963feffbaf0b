// Tells text from binary data, in any encoding.
import { utf16EncodingOf } from '../bytes.ts';
import { decodeText } from '../unicode.ts';
import { has } from './reading.ts';

// The WHATWG MIME Sniffing Standard reads this many bytes to tell text from binary data.
const SNIFF_BYTES = 1445;
// This mask has a bit for each control character allowed in text: tab, line feed, form feed, carriage return and
// escape.
const TEXT_CONTROLS = 0x8003600;

function isBinaryCode(code: number): boolean {
  return code < 32 && ((TEXT_CONTROLS >> code) & 1) === 0;
}

/** Returns the index of the first control character in a range that is not allowed in text; -1 if there is none. */
function firstControl(bytes: Uint8Array, start: number, end: number): number {
  for (let at = start; at < end; at++) if (isBinaryCode(bytes[at] as number)) return at;
  return -1;
}

const HIGH_BITS = 0x80808080 | 0;

/** A faster `firstControl` that reads four bytes at a time. The range's length must be a multiple of four. */
function firstControlByWords(bytes: Uint8Array, start: number, end: number): number {
  const view = new DataView(bytes.buffer, bytes.byteOffset, end);
  for (let at = start; at < end; at += 4) {
    const word = view.getInt32(at, true);
    // Subtracting 32 from each byte sets a previously clear high bit only if some byte was below 32.
    if ((((word - 0x20202020) | 0) & ~word & HIGH_BITS) === 0) continue;
    const found = firstControl(bytes, at, at + 4);
    if (found >= 0) return found;
  }
  return -1;
}

/** Whether the first bytes contain a control character that is not allowed in text. */
export function isBinary(head: Uint8Array): boolean {
  const end = Math.min(head.length, SNIFF_BYTES);
  // Binary data nearly always has a control character near its start, so those bytes are checked without a DataView.
  const at = end < 64 ? end : 32 + (end & 3);
  let found = firstControl(head, 0, at);
  if (found < 0 && at < end) found = firstControlByWords(head, at, end);
  // Ctrl-Z may end a DOS text file.
  return found >= 0 && (head[found] !== 0x1a || found < head.length - 1);
}

/** Whether the first bytes are text: in an ASCII-based charset, UTF-16, or UTF-32 with a byte-order mark. */
export function looksLikeText(head: Uint8Array): boolean {
  const wide = utf16EncodingOf(head);
  if (!wide) return !isBinary(head) || has(head, 0, '\0\0\xfe\xff');
  if (has(head, 0, '\xff\xfe\0\0')) return true;
  const high = wide === 'utf-16le' ? 1 : 0;
  for (let at = 0; at + 1 < head.length; at += 2)
    if (head[at + high] === 0 && isBinaryCode(head[at + 1 - high] as number)) return false;
  return true;
}

// ASCII has four separator characters, and Apache Hive uses three for nested fields.
const MAX_DELIMITERS = 4;
const MAX_STRAY_NULS = 2;

/** Whether the data is text apart from stray or delimiting control characters, as database exports can be. */
export function isNearlyText(head: Uint8Array): boolean {
  // A writer may fill its last block with NULs.
  const text = decodeText(head).replace(/\n\0+$/, '\n');
  const controls = [...text].filter((character) => isBinaryCode(character.charCodeAt(0)));
  const nuls = controls.filter((character) => character === '\0').length;
  // One random byte in ten is a control character. The last character is ignored, because it may be truncated.
  const isValid = !text.slice(0, -1).includes('\ufffd');
  if (controls.length <= text.length * (isValid && nuls === 0 ? 0.05 : 0.01)) return true;
  // Binary data has many different control characters, and NULs for padding. A table with empty cells is mostly
  // delimiters, but of few kinds.
  if (new Set(controls).size > MAX_DELIMITERS) return false;
  const hasRows = ['\n', '\r', '\x1e'].some((separator) => text.includes(separator));
  if (nuls <= MAX_STRAY_NULS) return controls.length <= text.length * (hasRows ? 0.9 : 0.5);
  return hasRows && isValid && nuls === controls.length && nuls < text.length / 2;
}
