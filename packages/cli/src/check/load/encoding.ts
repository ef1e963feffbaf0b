// Determines the character encoding in which a browser reads a response.
import { TextDecoder } from 'node:util';
import type { MediaType } from '@mimewise/core';
import { charsetOfContent, declaredCharset, isXml } from '@mimewise/http/command';
import type { LoadOptions } from '../scan/reference.ts';
import type { Content } from './decode.ts';

/** The charset of a page that declares none, in most locales. It is also what the label `iso-8859-1` stands for. */
export const DEFAULT_CHARSET = 'windows-1252';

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

/** The charset in which a browser reads a body, and where the browser takes it from. */
export interface CharsetChoice {
  label: string;
  /** `default` is for the formats that are UTF-8 unless they say otherwise. */
  from: 'bom' | 'header' | 'file' | 'referrer' | 'default';
}

/**
 * Returns the charset in which a browser reads a body, or undefined if nothing declares one.
 *
 * @param syntax The type whose declaration, such as `<meta>` or `@charset`, is looked for in the body.
 * @param lateDeclaration A charset that the body declares after its first 1,024 bytes.
 */
export function chooseCharset(
  {
    content,
    type,
    use,
    worker,
    fallbackCharset,
  }: LoadOptions & { content: Content; type: MediaType | undefined },
  syntax: string,
  lateDeclaration?: string,
): CharsetChoice | undefined {
  const isModule = use === 'module' || use === 'css-module' || use === 'json-module';
  const isUtf8ByDefault = isModule || worker !== undefined || isXml(type?.essence ?? '');
  const choices: [label: string | undefined, from: CharsetChoice['from']][] = [
    [isModule && bomEncoding(content) !== 'utf-8' ? undefined : bomEncoding(content), 'bom'],
    [type?.parameters.get('charset'), 'header'],
    [isModule ? undefined : (declaredCharset(syntax, content.bytes) ?? lateDeclaration), 'file'],
    [isUtf8ByDefault ? 'utf-8' : undefined, 'default'],
    [fallbackCharset, 'referrer'],
  ];
  // Browsers skip a label that they do not know. One that a file declares is known to them, even if not to Node.
  const [label, from] = choices.find(([each, source]) => (source === 'file' ? each : encodingOf(each))) ?? [];
  return label && from ? { label, from } : undefined;
}

/** Decodes a body to text. Without a charset, it is read as Unicode if it is valid as that, and otherwise as Latin-1. */
export function readText(content: Content, charset: Pick<CharsetChoice, 'label'> | undefined): string {
  const encoding = encodingOf(charset?.label) ?? encodingOf(unicodeEncoding(content)) ?? DEFAULT_CHARSET;
  // Streaming mode holds back a final character that was truncated.
  return new TextDecoder(encoding).decode(content.bytes, { stream: true });
}
