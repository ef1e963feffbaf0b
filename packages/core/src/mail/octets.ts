// Converts between text and octets for mail headers. Octets are held in a binary string, one per character.
import { bytesOf, decodeCharset } from './charsets.ts';
import { encodingOf } from './labels.ts';

/** Decodes bytes in the named charset. Return undefined to fall back to TextDecoder. */
export type Decoder = (bytes: Uint8Array, charset: string) => string | undefined;

/** Options of `decodeWords` and `parseHeader`. */
export interface DecodeOptions {
  /** A decoder that is tried before TextDecoder, for charsets that TextDecoder lacks. */
  decoder?: Decoder | undefined;
}

/** Returns the custom decoder, which callers may pass either directly or in an options object. */
export function decoderOf(options: DecodeOptions | Decoder | undefined): Decoder | undefined {
  return typeof options === 'function' ? options : options?.decoder;
}

/** Decodes a binary string. Returns undefined if neither `decoder` nor the runtime can decode it rightly. */
export function decodeOctets(
  octets: string,
  charset: string,
  decoder: Decoder | undefined,
): string | undefined {
  return decoder?.(bytesOf(octets), charset) ?? decodeCharset(octets, charset);
}

/** Encodes text as UTF-8 and returns it as a binary string. */
export function toOctets(text: string): string {
  // TextEncoder is avoided because some runtimes lack it. Lone surrogates are replaced, as UTF-8 cannot encode them.
  const escaped = encodeURIComponent(text.replace(/\p{Cs}/gu, '\ufffd'));
  return escaped.replace(/%(..)/g, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
}

/** Writes each octet that `unsafe` matches as `marker` and two hexadecimal digits. */
export function escapeOctets(octets: string, unsafe: RegExp, marker: '%' | '='): string {
  return octets.replace(
    unsafe,
    (octet) => marker + octet.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0'),
  );
}

/**
 * Converts text to octets in which its unescaped non-ASCII characters decode to themselves. If there are none such,
 * the characters could be either text or raw bytes, and the result is undefined.
 */
function literalOctets(text: string, charset: string): string | undefined {
  const literals = text.replace(/\p{ASCII}/gu, '');
  if (!literals || encodingOf(charset) === 'utf-8') return toOctets(text);
  return decodeCharset(literals, charset) === literals && !/[\u0100-\uffff]/.test(literals)
    ? text
    : undefined;
}

/**
 * Reverses `escapeOctets`. A marker that is not followed by two hexadecimal digits is left unchanged. Returns undefined
 * if the text has unescaped characters whose octets in `charset` are not known.
 */
export function unescapeOctets(text: string, marker: '%' | '=', charset: string): string | undefined {
  const escaped = marker === '%' ? /%([\da-f]{2})/gi : /=([\da-f]{2})/gi;
  return literalOctets(text, charset)?.replace(escaped, (_, hex: string) =>
    String.fromCharCode(Number.parseInt(hex, 16)),
  );
}

/** Splits `text` into the longest runs of characters that fit in `limit` once encoded, and returns them encoded. */
export function encodeInRuns(text: string, limit: number, encode: (run: string) => string): string[] {
  const runs: string[] = [];
  let run = '';
  for (const character of text) {
    if (run && encode(run + character).length > limit) {
      runs.push(encode(run));
      run = '';
    }
    run += character;
  }
  return [...runs, encode(run)];
}
