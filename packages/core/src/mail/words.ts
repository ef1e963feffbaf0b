// Encodes and decodes RFC 2047 encoded words, such as `=?UTF-8?Q?caf=C3=A9?=`.
import { checkKeys, expected } from '../errors.ts';
import { encodingOf } from './labels.ts';
import {
  type DecodeOptions,
  type Decoder,
  decodeOctets,
  decoderOf,
  encodeInRuns,
  escapeOctets,
  toOctets,
  unescapeOctets,
} from './octets.ts';

/** Options of `encodeWords`. */
export interface EncodeOptions {
  /** `b` for base64, `q` for the quoted-printable form. Default: `b`. */
  encoding?: 'b' | 'q' | undefined;
}

const MAX_WORD_LENGTH = 75;

/**
 * Encodes text for a mail header as space-separated RFC 2047 encoded words in UTF-8. Printable ASCII text is returned
 * unchanged, unless it contains `=?`.
 *
 * @example
 * ```js
 * import { encodeWords } from 'mimewise/mail';
 *
 * encodeWords('café'); // → '=?UTF-8?B?Y2Fmw6k=?='
 * encodeWords('café', { encoding: 'q' }); // → '=?UTF-8?Q?caf=C3=A9?='
 * ```
 */
export function encodeWords(text: string, options: EncodeOptions = {}): string {
  checkKeys('encodeWords option', options, ['encoding']);
  const { encoding = 'b' } = options;
  if (typeof text !== 'string') throw expected('text', text, 'a string');
  if (encoding !== 'b' && encoding !== 'q') throw expected('encoding option', encoding, 'b or q');
  // ASCII text that looks like an encoded word must be encoded too, or the recipient would decode it.
  if (/^[\t -~]*$/.test(text) && !text.includes('=?')) return text;
  // The Q encoding escapes all but the characters that RFC 2047, section 5, allows in every context.
  const payload = (octets: string): string =>
    encoding === 'b' ? btoa(octets) : escapeOctets(octets, /[^a-z\d!*+/ -]/gi, '=').replaceAll(' ', '_');
  return encodeInRuns(
    text,
    MAX_WORD_LENGTH,
    (run) => `=?UTF-8?${encoding.toUpperCase()}?${payload(toOctets(run))}?=`,
  ).join(' ');
}

function octetsOf(encoding: string, payload: string, charset: string): string | undefined {
  if (encoding.toLowerCase() === 'q') return unescapeOctets(payload.replaceAll('_', ' '), '=', charset);
  try {
    return atob(payload.replaceAll('=', ''));
  } catch {
    return undefined;
  }
}

/** Adjacent encoded words in one charset. They are decoded together, as some senders split a character across two. */
interface Run {
  start: number;
  end: number;
  charset: string;
  octets: string;
}

/** Whether a word continues the octets of the word before it, which is in the same charset. */
function isContinuation(octets: string, charset: string, isBeforeEscape: boolean): boolean {
  const encoding = encodingOf(charset);
  if (encoding.startsWith('utf-16')) return !/^(?:\xfe\xff|\xff\xfe)/.test(octets);
  // A custom decoder may reject the escape sequences that meet where two ISO-2022 words are joined.
  if (!charset.includes('2022')) return true;
  // Text that never shifts back to ASCII is ASCII already, after a word whose sender left the final shift out.
  return encoding === 'iso-2022-jp' && !octets.startsWith('\x1b') && isBeforeEscape;
}

function runsOf(header: string): Run[] {
  const runs: Run[] = [];
  // RFC 2231, section 5, lets a language follow the charset.
  const words = [...header.matchAll(/=\?([^?*\s]+)(?:\*[^?\s]*)?\?([bq])\?([^?]*)\?=/gi)].map((word) => {
    const [whole, label = '', encoding = '', payload = ''] = word;
    const charset = label.toLowerCase();
    return {
      start: word.index,
      end: word.index + whole.length,
      charset,
      octets: octetsOf(encoding, payload, charset),
    };
  });
  const lastEscape = words.findLastIndex(({ octets }) => octets?.includes('\x1b'));
  for (const [index, { start, end, charset, octets }] of words.entries()) {
    const last = runs.at(-1);
    if (octets === undefined) continue;
    if (
      last?.charset === charset &&
      !header.slice(last.end, start).trim() &&
      isContinuation(octets, charset, index <= lastEscape || last.octets.slice(-2).includes('\x1b'))
    ) {
      last.octets += octets;
      last.end = end;
    } else runs.push({ start, end, charset, octets });
  }
  return runs;
}

/**
 * Unfolds a header value and decodes its RFC 2047 encoded words. A word that is malformed or cannot be decoded
 * rightly is left unchanged.
 *
 * @example
 * ```js
 * import { decodeWords } from 'mimewise/mail';
 *
 * decodeWords('=?ISO-8859-1?Q?caf=E9?= au lait'); // → 'café au lait'
 * ```
 */
export function decodeWords(header: string, options?: DecodeOptions | Decoder): string | undefined {
  if (typeof header !== 'string') return undefined;
  const unfolded = header.replace(/\r?\n(?=[ \t])/g, '');
  let decoded = '';
  let position = 0;
  for (const { start, end, charset, octets } of runsOf(unfolded)) {
    const text = decodeOctets(octets, charset, decoderOf(options));
    if (text === undefined) continue;
    const between = unfolded.slice(position, start);
    // White space between two encoded words is not part of the text (RFC 2047, section 6.2).
    decoded += (position > 0 && !between.trim() ? '' : between) + text;
    position = end;
  }
  return decoded + unfolded.slice(position);
}
