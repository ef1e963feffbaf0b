// Parses Content-Type and Content-Disposition values, including RFC 2231 charsets and continuations.
import { readQuoted } from '../strings/grammar.ts';
import { withoutComments, withoutTrailingComments } from './comments.ts';
import { decodeFileName } from './file-names.ts';
import { type DecodeOptions, type Decoder, decoderOf } from './octets.ts';
import { joinSections, type Section } from './sections.ts';

/** A parsed Content-Type or Content-Disposition value. */
export interface Header {
  /** The type or disposition, in lower case. */
  value: string;
  /** Decoded values by lower-case name, with continuations joined. */
  parameters: Map<string, string>;
}

function* rawParameters(
  header: string,
  from: number,
): Generator<[name: string, text: string, isQuoted: boolean]> {
  const endOfPiece = (at: number): number => (header.indexOf(';', at) + 1 || header.length + 1) - 1;
  for (let at = from; at < header.length; ) {
    let end = endOfPiece(at + 1);
    const piece = header.slice(at + 1, end);
    const equals = piece.indexOf('=');
    if (equals > 0) {
      const rest = piece.slice(equals + 1);
      const quote = rest.indexOf('"');
      // A comment may precede a quoted string, but `(1) "a" b.pdf` is one unquoted file name.
      const isQuoted =
        rest.trimStart().startsWith('"') ||
        (/^"[^"]*"$/.test(withoutComments(rest)) && !withoutComments(rest.slice(0, quote)));
      const quoted = isQuoted ? readQuoted(header, end - rest.length + quote, header.length) : undefined;
      if (quoted) end = endOfPiece(quoted.end);
      yield [withoutComments(piece.slice(0, equals)).toLowerCase(), quoted?.value ?? rest.trim(), isQuoted];
    }
    at = end;
  }
}

function decodeParameter(
  name: string,
  sections: Section[],
  decoder: Decoder | undefined,
): string | undefined {
  if (name === 'name' || name === 'filename') return decodeFileName(sections, decoder);
  return joinSections(sections.map(withoutSectionComments), decoder);
}

function withoutSectionComments(section: Section): Section {
  return section.isQuoted ? section : { ...section, text: withoutComments(section.text) };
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
  const decoder = decoderOf(options);
  const parameters = new Map<string, string>();
  const extended = new Map<string, Map<number, Section>>();
  for (const [fullName, text, isQuoted] of rawParameters(unfolded, first.length)) {
    const [, name = fullName, number, star] = /^([^*]+)(?:\*(\d+))?(\*)?$/.exec(fullName) ?? [];
    const section = { text, isQuoted, isEncoded: star !== undefined };
    if (number !== undefined || star) {
      extended.set(name, (extended.get(name) ?? new Map()).set(Number(number ?? 0), section));
    } else if (name && !parameters.has(name)) {
      parameters.set(name, decodeParameter(name, [section], decoder) ?? text);
    }
  }
  for (const [name, numbered] of extended) {
    const sections = [...numbered].sort(([a], [b]) => a - b).map(([, section]) => section);
    const asWritten = sections
      .map(({ text, isQuoted }) => (isQuoted ? text : withoutTrailingComments(text)))
      .join('');
    parameters.set(name, decodeParameter(name, sections, decoder) ?? parameters.get(name) ?? asWritten);
  }
  return { value, parameters };
}
