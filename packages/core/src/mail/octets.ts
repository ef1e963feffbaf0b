// Converts between text and octets for mail headers. Octets are held in a binary string, one per character.
import { decodeWithoutTextDecoder } from '../unicode.ts';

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

/** Decodes a binary string. Returns undefined if neither `decoder` nor TextDecoder supports the charset. */
export function decodeOctets(
  octets: string,
  charset: string,
  decoder: Decoder | undefined,
): string | undefined {
  const bytes = Uint8Array.from(octets, (octet) => octet.charCodeAt(0));
  const custom = decoder?.(bytes, charset);
  if (custom !== undefined) return custom;
  try {
    // Streaming avoids a shortcut in some Node releases that reads windows-1252 as ISO-8859-1.
    const standard = new TextDecoder(charset, { ignoreBOM: charset === 'utf-8' });
    return standard.decode(bytes, { stream: true }) + standard.decode();
  } catch {
    return /^utf-?8$/i.test(charset) ? decodeWithoutTextDecoder(bytes, 'utf-8') : undefined;
  }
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

/** Reverses `escapeOctets`. A marker that is not followed by two hexadecimal digits is left unchanged. */
export function unescapeOctets(text: string, marker: '%' | '='): string {
  const escaped = marker === '%' ? /%([\da-f]{2})/gi : /=([\da-f]{2})/gi;
  return toOctets(text).replace(escaped, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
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
