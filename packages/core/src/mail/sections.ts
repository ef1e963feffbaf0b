// Joins the numbered sections of an RFC 2231 parameter and decodes its charset.
import { decodeCharset } from './charsets.ts';
import { type Decoder, decodeOctets, unescapeOctets } from './octets.ts';

/** A parameter's value as written, or one numbered section of it. */
export interface Section {
  text: string;
  isQuoted: boolean;
  /** Whether its name ends in `*`, which means that it is percent-encoded. */
  isEncoded: boolean;
}

/** Returns the `charset'language'` that opens the first section, and the charset. Either may be empty. */
export function charsetPrefixOf([first]: Section[]): { prefix: string; charset: string } {
  const [prefix = '', charset = ''] = (first?.isEncoded && /^([^']*)'[^']*'/.exec(first.text)) || [];
  return { prefix, charset: charset.toLowerCase() };
}

/** Joins and decodes sections that are in order. Returns undefined if they cannot be decoded. */
export function joinSections(sections: Section[], decoder: Decoder | undefined): string | undefined {
  const { prefix, charset: declared } = charsetPrefixOf(sections);
  const charset = declared || 'utf-8';
  // The second octet of a Shift_JIS or Big5 character can be ASCII, and so can open a section that is not encoded.
  const extendsAscii = declared !== '' && !charset.includes('2022') && decodeCharset('a', charset) === 'a';
  const holdsOctets = (section: Section | undefined): boolean =>
    section !== undefined && (section.isEncoded || (extendsAscii && /^[ -~]*$/.test(section.text)));
  let joined = '';
  let escaped = '';
  for (const [index, section] of sections.entries()) {
    if (!holdsOctets(section)) {
      joined += section.text;
      continue;
    }
    // A character or an escape may be split between sections, so consecutive sections are decoded together.
    const text = section.text.slice(index === 0 ? prefix.length : 0);
    escaped += section.isEncoded ? text : text.replaceAll('%', '%25');
    if (holdsOctets(sections[index + 1])) continue;
    const octets = unescapeOctets(escaped, '%', charset);
    const decoded = octets === undefined ? undefined : decodeOctets(octets, charset, decoder);
    if (decoded === undefined) return undefined;
    [joined, escaped] = [joined + decoded, ''];
  }
  return joined;
}
