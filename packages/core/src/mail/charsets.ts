// Decodes a charset as the Encoding Standard does, whatever tables the runtime has.
import { decodeWithoutTextDecoder } from '../unicode.ts';
import { CORRECTIONS, type Correction } from './corrections.ts';
import { encodingOf } from './labels.ts';

const ESCAPE = '\x1b';

/** Converts a binary string to bytes. */
export function bytesOf(octets: string): Uint8Array {
  return Uint8Array.from(octets, (octet) => octet.charCodeAt(0));
}

function decodeStrictly(octets: string, encoding: string): string {
  // Streaming avoids a shortcut in some Node releases that reads windows-1252 as ISO-8859-1.
  const decoder = new TextDecoder(encoding, { fatal: true });
  return decoder.decode(bytesOf(octets), { stream: true }) + decoder.decode();
}

function decodeCorrected(octets: string, encoding: string, correction: Correction): string | undefined {
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  let text = '';
  for (const [character] of octets.matchAll(correction.character ?? /./gs)) {
    const bytes = bytesOf(character);
    const code = bytes.reduce((sum, byte) => sum * 256 + byte, 0);
    let decoded = code < 0x80 ? character : correction.lookup?.(code);
    if (decoded === undefined) {
      decoder ??= new TextDecoder(encoding, { fatal: true });
      decoded = decoder.decode(bytes);
      if (correction.wrongOutput?.test(decoded)) return undefined;
    }
    if (decoded === '\ufffd') return undefined;
    text += decoded;
  }
  return text;
}

function decodeIso2022Jp(octets: string): string | undefined {
  const [first = '', ...rest] = octets.split(ESCAPE);
  // ICU accepts more escape sequences than the standard does, and line breaks in any state.
  if (!rest.every((part) => /^(?:\([BJ].*|(?:\(I|\$[@B])[!-~]*)$/s.test(part))) return undefined;
  // Text encoded in pieces has two escape sequences in a row, which decoders reject. The first has no effect.
  return decodeStrictly([first, ...rest.filter((part) => part.length > 2)].join(ESCAPE), 'iso-2022-jp');
}

function decodeUtf16(octets: string, encoding: string): string {
  // TextDecoder takes `utf-16` for little-endian even if the byte order mark says otherwise.
  const marked = { '\xfe\xff': 'utf-16be', '\xff\xfe': 'utf-16le' }[octets.slice(0, 2)];
  return new TextDecoder(marked ?? encoding).decode(bytesOf(octets));
}

/**
 * Decodes a binary string in the charset with this lower-case label. Returns undefined if the charset is unknown, or
 * if it is not Unicode and a character is invalid or missing from the runtime's tables.
 */
export function decodeCharset(octets: string, label: string): string | undefined {
  const encoding = encodingOf(label);
  const correction = CORRECTIONS.get(encoding);
  try {
    if (correction) return decodeCorrected(octets, encoding, correction);
    // In Unicode, U+FFFD marks real damage and leaves the text around it intact.
    if (encoding === 'utf-8') return new TextDecoder(encoding, { ignoreBOM: true }).decode(bytesOf(octets));
    if (/^utf-16[bl]e$/.test(encoding)) return decodeUtf16(octets, encoding);
    if (encoding === 'iso-2022-jp') return decodeIso2022Jp(octets);
    // The standard decodes GBK as GB18030, but Node 20 has an older table for it.
    return decodeStrictly(octets, encoding === 'gbk' ? 'gb18030' : encoding);
  } catch {
    return encoding === 'utf-8' ? decodeWithoutTextDecoder(bytesOf(octets), encoding) : undefined;
  }
}
