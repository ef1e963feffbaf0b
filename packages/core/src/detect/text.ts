// Telling text from binary data, in whatever encoding.
import { wideEncodingOf } from '../bytes.ts';
import { decodeText } from '../unicode.ts';
import { has } from './reading.ts';

// As much as the WHATWG MIME Sniffing Standard reads to tell text from binary.
const SNIFF_BYTES = 1445;
// One bit for each control character that text may hold: tab, line feed, form feed, return and escape.
const TEXT_CONTROLS = 0x8003600;

function isBinaryCode(code: number): boolean {
  return code < 32 && ((TEXT_CONTROLS >> code) & 1) === 0;
}

/** The position of the first control character that text does not hold, in a range; -1 if there is none. */
function firstControl(bytes: Uint8Array, start: number, end: number): number {
  for (let at = start; at < end; at++) if (isBinaryCode(bytes[at] as number)) return at;
  return -1;
}

const HIGH_BITS = 0x80808080 | 0;

/** `firstControl` for a range whose length is a multiple of four, which is read that many bytes at a time. */
function firstControlByWords(bytes: Uint8Array, start: number, end: number): number {
  const view = new DataView(bytes.buffer, bytes.byteOffset, end);
  for (let at = start; at < end; at += 4) {
    const word = view.getInt32(at, true);
    // Subtracting 32 from each byte sets a high bit that was clear only if some byte was less.
    if ((((word - 0x20202020) | 0) & ~word & HIGH_BITS) === 0) continue;
    const found = firstControl(bytes, at, at + 4);
    if (found >= 0) return found;
  }
  return -1;
}

/** Whether the first bytes hold a control character that text does not. */
export function isBinary(head: Uint8Array): boolean {
  const end = Math.min(head.length, SNIFF_BYTES);
  // Binary data nearly always shows itself at once.
  const at = end < 64 ? end : 32 + (end & 3);
  let found = firstControl(head, 0, at);
  if (found < 0 && at < end) found = firstControlByWords(head, at, end);
  // Ctrl-Z may end a DOS text file.
  return found >= 0 && (head[found] !== 0x1a || found < head.length - 1);
}

/** Whether the first bytes are text: in an ASCII-based charset, UTF-16, or UTF-32 with its mark. */
export function looksLikeText(head: Uint8Array): boolean {
  const wide = wideEncodingOf(head);
  if (!wide) return !isBinary(head) || has(head, 0, '\0\0\xfe\xff');
  if (has(head, 0, '\xff\xfe\0\0')) return true;
  const high = wide === 'utf-16le' ? 1 : 0;
  for (let at = 0; at + 1 < head.length; at += 2)
    if (head[at + high] === 0 && isBinaryCode(head[at + 1 - high] as number)) return false;
  return true;
}

// ASCII has four separators, and Hive nests three.
const MAX_DELIMITERS = 4;
const MAX_STRAY_NULS = 2;

/** Whether data is text but for control characters that are stray or are its delimiters, as exports can be. */
export function isNearlyText(head: Uint8Array): boolean {
  // A writer may fill its last block with NULs.
  const text = decodeText(head).replace(/\n\0+$/, '\n');
  const controls = [...text].filter((character) => isBinaryCode(character.charCodeAt(0)));
  const nuls = controls.filter((character) => character === '\0').length;
  // One random byte in ten is a control character. The last character may be cut short.
  const isValid = !text.slice(0, -1).includes('\ufffd');
  if (controls.length <= text.length * (isValid && nuls === 0 ? 0.05 : 0.01)) return true;
  // Binary data has many kinds of them, and NULs for padding. A table with empty cells is mostly delimiters.
  if (new Set(controls).size > MAX_DELIMITERS) return false;
  const hasRows = ['\n', '\r', '\x1e'].some((separator) => text.includes(separator));
  if (nuls <= MAX_STRAY_NULS) return controls.length <= text.length * (hasRows ? 0.9 : 0.5);
  return hasRows && isValid && nuls === controls.length && nuls < text.length / 2;
}
