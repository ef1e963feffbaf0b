// Lists where a runtime's TextDecoder departs from the Encoding Standard. Node's uses ICU's tables, which differ.
import { uhcSyllable } from './korean.ts';

/** How to decode one encoding a character at a time. */
export interface Correction {
  /** Matches the octets of each character. Default: one octet. */
  character?: RegExp;
  /** Returns the right text for a character's octets, read as one number. Undefined leaves it to TextDecoder. */
  lookup?: (code: number) => string | undefined;
  /** Matches output that the encoding cannot hold, and that therefore shows a wrong or missing mapping. */
  wrongOutput?: RegExp;
}

const DOUBLE_BYTE = /[\x81-\xfe].|./gs;
// ICU maps codes that it lacks to control or private-use characters. Chromium gives lone surrogates for four in Big5.
const UNMAPPED = /[\p{Cc}\p{Co}\p{Cs}]/u;
const INVALID = '\ufffd';
const ISO_8859_16_FROM_A1 =
  'ĄąŁ€„Š§š©Ș«Ź\xadźŻ°±ČłŽ”¶·žčș»ŒœŸżÀÁÂĂÄĆÆÇÈÉÊËÌÍÎÏĐŃÒÓÔŐÖŚŰÙÚÛÜĘȚßàáâăäćæçèéêëìíîïđńòóôőöśűùúûüęțÿ';

function table(characters: Record<number, string>): (code: number) => string | undefined {
  return (code) => characters[code];
}

function big5Symbol(code: number): string | undefined {
  if (code >= 0xa3c0 && code <= 0xa3df) return String.fromCharCode(0x2400 + code - 0xa3c0);
  return { 41952: '\u2421', 63998: '\uffed' }[code];
}

/** Corrections by the name of the encoding. Each of these encodings also maps ASCII to itself. */
export const CORRECTIONS: ReadonlyMap<string, Correction> = new Map<string, Correction>([
  ['big5', { character: DOUBLE_BYTE, lookup: big5Symbol, wrongOutput: UNMAPPED }],
  [
    'euc-jp',
    {
      character: /\x8f..|[\x8e\xa1-\xfe].|./gs,
      // ICU has IBM's additions here, where other vendors have other characters.
      lookup: (code) => ((code >= 0x8ee0 && code <= 0x8ee2) || code >> 8 === 0x8ff3 ? INVALID : undefined),
      wrongOutput: UNMAPPED,
    },
  ],
  [
    'euc-kr',
    {
      character: DOUBLE_BYTE,
      lookup: (code) => uhcSyllable(code) ?? { 41702: '€', 41703: '®' }[code],
      wrongOutput: UNMAPPED,
    },
  ],
  // ICU swaps three ASCII control characters in IBM866 and Shift_JIS, so ASCII must bypass it.
  ['ibm866', {}],
  ['shift_jis', { character: /[\x81-\x9f\xe0-\xfc].|./gs, lookup: table({ 128: '\x80' }) }],
  ['iso-8859-16', { lookup: (code) => ISO_8859_16_FROM_A1[code - 0xa1] ?? String.fromCharCode(code) }],
  ['koi8-u', { lookup: table({ 174: 'ў', 190: 'Ў' }) }],
  ['windows-874', { wrongOutput: /\p{Co}/u }],
  ['windows-1253', { lookup: table({ 170: INVALID }) }],
  ['windows-1255', { lookup: table({ 202: '\u05ba' }) }],
  ['x-user-defined', { lookup: (code) => String.fromCharCode(0xf700 + code) }],
]);
