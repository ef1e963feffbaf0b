// The character encoding in which a browser reads a response.
import { TextDecoder } from 'node:util';
import type { MediaType } from '@mimewise/core';
import { charsetOfContent, declaredCharset } from '@mimewise/http/command';
import type { Content } from './decode.ts';

/** The Encoding Standard's name for a label; undefined for one that Node cannot decode. */
export function encodingOf(label: string | undefined): string | undefined {
  try {
    return label ? new TextDecoder(label).encoding : undefined;
  } catch {
    return undefined;
  }
}

/** The encoding that a byte-order mark names. */
export function markedEncoding({ bytes }: Content): string | undefined {
  return declaredCharset('text/plain', bytes);
}

/** The Unicode encoding that the bytes are in, whatever they declare; undefined if they are in none. */
export function unicodeEncoding({ bytes, isWhole }: Content): string | undefined {
  return charsetOfContent('text/plain', bytes, isWhole, 'utf-8');
}

/** The text of a page or stylesheet: by its mark, its header, its own declaration, its bytes, or else `inherited`. */
export function readText(
  content: Content,
  type: MediaType | undefined,
  syntax: 'text/html' | 'text/css',
  inherited = 'windows-1252',
): { text: string; encoding: string } {
  const labels = [
    markedEncoding(content),
    type?.parameters.get('charset'),
    declaredCharset(syntax, content.bytes),
    unicodeEncoding(content),
  ];
  const encoding = labels.map(encodingOf).find(Boolean) ?? inherited;
  // As a stream, which holds back a last character that is cut short.
  return { text: new TextDecoder(encoding).decode(content.bytes, { stream: true }), encoding };
}
