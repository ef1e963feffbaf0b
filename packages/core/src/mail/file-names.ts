// Reads `name` and `filename`, which mail clients write in ways that the RFCs do not allow.
import { withoutTrailingComments } from './comments.ts';
import type { Decoder } from './octets.ts';
import { charsetPrefixOf, joinSections, type Section } from './sections.ts';
import { decodeWords } from './words.ts';

function decodeSections(sections: Section[], decoder: Decoder | undefined): string | undefined {
  const joined = joinSections(sections, decoder);
  // RFC 2047 forbids encoded words in parameters, but many clients write them, and split them at any point. A value
  // that declares a charset is already decoded, and decoding it again could change its extension.
  return joined === undefined || charsetPrefixOf(sections).charset ? joined : decodeWords(joined, decoder);
}

function hasExtension(name: string): boolean {
  // Digits alone are more often a version or a date, as in `Minutes 1.2 (draft)`.
  return /\.(?!\d+$)[\w-]+$/.test(name);
}

/**
 * Decodes a file name from its sections. Parentheses are part of the name, except for comments after its extension.
 * Returns undefined if the sections cannot be decoded.
 */
export function decodeFileName(sections: Section[], decoder: Decoder | undefined): string | undefined {
  const last = sections.at(-1);
  if (last && !last.isQuoted && last.text.endsWith(')')) {
    const shortened = { ...last, text: withoutTrailingComments(last.text) };
    const name = decodeSections([...sections.slice(0, -1), shortened], decoder);
    if (name !== undefined && hasExtension(name)) return name;
  }
  return decodeSections(sections, decoder);
}
