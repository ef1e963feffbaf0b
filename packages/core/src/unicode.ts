// Decodes UTF-8 and UTF-16, also in runtimes without TextDecoder, such as Jest's jsdom.
import { utf16EncodingOf } from './bytes.ts';

type Encoding = 'utf-8' | 'utf-16le' | 'utf-16be';

const decoders: Partial<Record<Encoding, InstanceType<typeof TextDecoder>>> = {};

function utf8Character(escapes: string): string {
  try {
    return decodeURIComponent(escapes);
  } catch {
    return '\ufffd';
  }
}

/** Decodes valid text as TextDecoder does. An invalid UTF-8 sequence becomes one or more U+FFFD. */
export function decodeWithoutTextDecoder(bytes: Uint8Array, encoding: Encoding): string {
  let text = '';
  if (encoding === 'utf-8') {
    for (const byte of bytes) text += `%${byte.toString(16).padStart(2, '0')}`;
    text = text.replace(/%[c-f].(?:%[89ab].){0,3}|%../g, utf8Character);
  } else {
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    for (let at = 0; at + 1 < bytes.length; at += 2)
      text += String.fromCharCode(view.getUint16(at, encoding === 'utf-16le'));
  }
  return text.replace(/^\ufeff/, '');
}

/** Decodes bytes as UTF-16 if they look like it, and otherwise as UTF-8, which keeps the ASCII of other charsets. */
export function decodeText(bytes: Uint8Array): string {
  const encoding = utf16EncodingOf(bytes) ?? 'utf-8';
  if (typeof TextDecoder === 'undefined') return decodeWithoutTextDecoder(bytes, encoding);
  decoders[encoding] ??= new TextDecoder(encoding);
  return decoders[encoding].decode(bytes);
}
