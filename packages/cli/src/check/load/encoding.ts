// Determines the character encoding in which a browser reads a response.
import { TextDecoder } from 'node:util';
import type { MediaType } from '@mimewise/core';
import { charsetOfContent, declaredCharset } from '@mimewise/http/command';
import type { Content } from './decode.ts';

/** Returns the Encoding Standard's name for a charset label, or undefined if Node cannot decode it. */
export function encodingOf(label: string | undefined): string | undefined {
  try {
    return label ? new TextDecoder(label).encoding : undefined;
  } catch {
    return undefined;
  }
}

/** Returns the encoding that the content's byte-order mark indicates, if it has one. */
export function bomEncoding({ bytes }: Content): string | undefined {
  return declaredCharset('text/plain', bytes);
}

/** Returns the Unicode encoding that the bytes are in, whatever they declare, or undefined if they are in none. */
export function unicodeEncoding({ bytes, isWhole }: Content): string | undefined {
  return charsetOfContent('text/plain', bytes, isWhole, 'utf-8');
}

/**
 * Decodes HTML or a stylesheet to text. The encoding comes from the first of these that gives one: the byte-order mark,
 * Content-Type, a declaration in the file, the bytes themselves, and `inherited`.
 */
export function readText(
  content: Content,
  type: MediaType | undefined,
  syntax: 'text/html' | 'text/css',
  inherited = 'windows-1252',
): { text: string; encoding: string } {
  const labels = [
    bomEncoding(content),
    type?.parameters.get('charset'),
    declaredCharset(syntax, content.bytes),
    unicodeEncoding(content),
  ];
  const encoding = labels.map(encodingOf).find(Boolean) ?? inherited;
  // Streaming mode holds back a final character that was truncated.
  return { text: new TextDecoder(encoding).decode(content.bytes, { stream: true }), encoding };
}
