// Parses Content-Type and Content-Disposition values, including RFC 2231 charsets and continuations.
import { readQuoted } from '../strings/grammar.ts';
import { type DecodeOptions, type Decoder, decodeOctets, decoderOf, unescapeOctets } from './octets.ts';
import { decodeWords } from './words.ts';

/** A parsed Content-Type or Content-Disposition value. */
export interface Header {
  /** The type or disposition, in lower case. */
  value: string;
  /** Decoded values by lower-case name, with continuations joined. */
  parameters: Map<string, string>;
}

interface Section {
  text: string;
  isEncoded: boolean;
}

/** Removes RFC 5322 comments, but only those set off by white space: `report(1).pdf` is an unquoted file name. */
function withoutComments(text: string): string {
  return text.replace(/(?:^|\s)\([^()]*\)(?=\s|$)/g, '').trim();
}

function* rawParameters(header: string, from: number): Generator<[name: string, value: string]> {
  const endOfPiece = (at: number): number => (header.indexOf(';', at) + 1 || header.length + 1) - 1;
  for (let at = from; at < header.length; ) {
    let end = endOfPiece(at + 1);
    const piece = header.slice(at + 1, end);
    const equals = piece.indexOf('=');
    if (equals > 0) {
      const rest = piece.slice(equals + 1).trimStart();
      const quoted = rest.startsWith('"') ? readQuoted(header, end - rest.length, header.length) : undefined;
      if (quoted) end = endOfPiece(quoted.end);
      yield [withoutComments(piece.slice(0, equals)).toLowerCase(), quoted?.value ?? withoutComments(rest)];
    }
    at = end;
  }
}

/** Joins and decodes a parameter's numbered sections. Returns undefined if their charset is unknown. */
function joinSections(numbered: Map<number, Section>, decoder: Decoder | undefined): string | undefined {
  const sections = [...numbered].sort(([a], [b]) => a - b).map(([, section]) => section);
  const [prefix = '', charset] = (sections[0]?.isEncoded && /^([^']*)'[^']*'/.exec(sections[0].text)) || [];
  let joined = '';
  let octets = '';
  for (const [index, { text, isEncoded }] of sections.entries()) {
    if (!isEncoded) {
      joined += text;
      continue;
    }
    // A character may be split between sections, so consecutive encoded sections are decoded together.
    octets += unescapeOctets(index === 0 ? text.slice(prefix.length) : text, '%');
    if (sections[index + 1]?.isEncoded) continue;
    const decoded = decodeOctets(octets, charset?.toLowerCase() || 'utf-8', decoder);
    if (decoded === undefined) return undefined;
    [joined, octets] = [joined + decoded, ''];
  }
  return joined;
}

/**
 * Parses a Content-Type or Content-Disposition value. An extended parameter (`name*`) overrides `name`. Returns
 * undefined if the header has no type or disposition.
 *
 * @example
 * ```js
 * import { parseHeader } from 'mimewise/mail';
 *
 * const header = parseHeader("Attachment; filename*=utf-8''%E2%82%AC.txt");
 * header.value; // → 'attachment'
 * header.parameters.get('filename'); // → '€.txt'
 * ```
 */
export function parseHeader(header: string, options?: DecodeOptions | Decoder): Header | undefined {
  if (typeof header !== 'string') return undefined;
  const unfolded = header.replace(/\r?\n/g, '');
  const [first = ''] = unfolded.split(';', 1);
  const value = withoutComments(first).toLowerCase();
  if (!value) return undefined;
  const parameters = new Map<string, string>();
  const extended = new Map<string, Map<number, Section>>();
  for (const [fullName, text] of rawParameters(unfolded, first.length)) {
    const [, name = fullName, number, star] = /^([^*]+)(?:\*(\d+))?(\*)?$/.exec(fullName) ?? [];
    if (number !== undefined || star) {
      extended.set(
        name,
        (extended.get(name) ?? new Map()).set(Number(number ?? 0), { text, isEncoded: star !== undefined }),
      );
    } else if (name && !parameters.has(name)) {
      // RFC 2047 forbids encoded words in parameters, but many mail clients write file names that way.
      parameters.set(
        name,
        name === 'name' || name === 'filename' ? (decodeWords(text, options) as string) : text,
      );
    }
  }
  for (const [name, sections] of extended) {
    const asWritten = Array.from(sections.values(), ({ text }) => text).join('');
    parameters.set(name, joinSections(sections, decoderOf(options)) ?? parameters.get(name) ?? asWritten);
  }
  return { value, parameters };
}
