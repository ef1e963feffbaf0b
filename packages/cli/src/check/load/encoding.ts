// Determines the character encoding in which a browser reads a response.
import { TextDecoder } from 'node:util';
import type { MediaType } from '@mimewise/core';
import { charsetOfContent, declaredCharset, isXml, UNKNOWN_TO_NODE } from '@mimewise/http/command';
import type { LoadOptions } from '../scan/reference.ts';
import type { Content } from './decode.ts';

/** The charset of a page that declares none, in most locales. It is also what the label `iso-8859-1` stands for. */
export const DEFAULT_CHARSET = 'windows-1252';

const MAX_HEAD_BYTES = 1_000_000;
// This matches a comment, an element that holds only text, or any other tag, whose name it captures.
const MARKUP = /<!--.*?(?:-->|$)|<(script|style|title)\b.*?(?:<\/\1|$)|<(\/?[a-z][^\s/>]*)[^>]*>?/gis;
const HEAD_TAG = /^(?:html|head|\/?(?:noscript|link|meta|object|base))$/i;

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

/** Returns the charset of a `<meta>` in the head. Chromium looks past the first 1,024 bytes until it meets another tag. */
function headCharset({ bytes }: Content): string | undefined {
  for (const [markup, , name] of bytes.toString('latin1', 0, MAX_HEAD_BYTES).matchAll(MARKUP)) {
    if (name === undefined) continue;
    if (!HEAD_TAG.test(name)) return undefined;
    const charset = declaredCharset('text/html', Buffer.from(markup, 'latin1'));
    if (charset) return charset;
  }
  return undefined;
}

/** Returns the charset that a body declares in the syntax of a media type, such as by `<meta>` for HTML. */
export function declaredIn(content: Content, syntax: string): string | undefined {
  return (
    declaredCharset(syntax, content.bytes) ?? (syntax === 'text/html' ? headCharset(content) : undefined)
  );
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
): CharsetChoice | undefined {
  if (use === 'json-module' || use === 'manifest' || use === 'track')
    return { label: 'utf-8', from: 'default' };
  const isModule = use === 'module' || use === 'css-module';
  const isUtf8ByDefault = isModule || worker !== undefined || isXml(type?.essence ?? '');
  const choices: [label: string | undefined, from: CharsetChoice['from']][] = [
    [isModule && bomEncoding(content) !== 'utf-8' ? undefined : bomEncoding(content), 'bom'],
    [type?.parameters.get('charset'), 'header'],
    [isModule ? undefined : declaredIn(content, syntax), 'file'],
    [isUtf8ByDefault ? 'utf-8' : undefined, 'default'],
    [fallbackCharset, 'referrer'],
  ];
  // Browsers skip a label that they do not know.
  const [label, from] = choices.find(([each = '']) => encodingOf(each) ?? UNKNOWN_TO_NODE.test(each)) ?? [];
  return label && from ? { label, from } : undefined;
}

/** Decodes a body to text. Without a charset, it is read as Unicode if it is valid as that, and otherwise as Latin-1. */
export function readText(content: Content, charset: Pick<CharsetChoice, 'label'> | undefined): string {
  const encoding = encodingOf(charset?.label) ?? encodingOf(unicodeEncoding(content)) ?? DEFAULT_CHARSET;
  // Streaming mode holds back a final character that was truncated.
  return new TextDecoder(encoding).decode(content.bytes, { stream: true });
}
