// Identifies text formats by how they start.

import { decodeText } from '../unicode.ts';
import { jsonFormat } from './json.ts';
import { markupFormat, XML_FORMATS } from './markup.ts';
import type { Finding, Format } from './reading.ts';

const OPENING_BYTES = 512;

// These formats must start this way. Like a magic number, a match overrides the extension, and the extension is not
// trusted without one.
const SIGNATURES: [format: Format, opening: RegExp][] = [
  ['ics', /^BEGIN:VCALENDAR[ \t]*(?:[\r\n]|$)/i],
  ['vcf', /^BEGIN:VCARD[ \t]*(?:[\r\n]|$)/i],
  ['vtt', /^WEBVTT(?:\s|$)/],
  ['reg', /^(?:REGEDIT4|Windows Registry Editor Version 5\.00)[ \t]*(?:[\r\n]|$)/],
  ['rtf', /^\{\\rtf\d/],
  ['ps', /^%!PS-Adobe-\d/],
];

// These patterns only suggest a format. Any text could start this way, so a text extension overrides them.
const HINTS: [format: Format, opening: RegExp][] = [
  ['php', /^(?:<\?php|#!.*\bphp)/i],
  ['sh', /^#! ?\/\S*(?:\/|env +)(?:ba|da|k|z)?sh\s/],
  ['py', /^#! ?\/\S*(?:\/|env +)python/],
  ['pl', /^#! ?\/\S*(?:\/|env +)perl/],
  ['rb', /^#! ?\/\S*(?:\/|env +)ruby/],
  ['js', /^#! ?\/\S*(?:\/|env +)node(?:js)?\s/],
  ['pem', /^-----BEGIN CERTIFICATE-----/],
  ['pgp', /^-----BEGIN PGP MESSAGE-----/],
  ['asc', /^-----BEGIN PGP SIGNATURE-----/],
  ['m3u8', /^#EXTM3U\s[\s\S]*#EXT-X-/],
  ['m3u', /^#EXTM3U\s/],
  ['srt', /^\d{1,5}\r?\n\d\d:\d\d:\d\d,\d{3} --> /],
  ['ssa', /^\[Script Info\]\r?\n/],
  ['stl', /^solid\b.*[\r\n]\s*(?:facet\s+normal|endsolid)/i],
  ['fbx', /^; FBX \d/],
  ['usda', /^#usda \d/],
  ['dxf', /^0\r?\nSECTION\r?\n *2\r?\n/],
  ['xpm', /^\/\* XPM \*\//],
  // `git format-patch` writes a patch as mail with this fixed date.
  ['diff', /^From [\da-f]{40,64} Mon Sep 17 00:00:00 2001/],
  ['mbox', /^From \S+ +[A-Z][a-z]{2} [A-Z][a-z]{2} [ \d]\d .*\r?\n[\w-]+: /],
];

const OPENINGS = [...SIGNATURES, ...HINTS];

/** The text formats that have a signature, separated by spaces. */
export const TEXT_FORMATS_WITH_SIGNATURE: string = `svg ${SIGNATURES.map(([format]) => format).join(' ')}`;

/** The formats that `textFormat` only guesses, with no signature to prove them, separated by spaces. */
export const HINTED_FORMATS: string = `txt html xhtml svg xml ${XML_FORMATS} json geojson ndjson eml mht ${HINTS.map(([format]) => format).join(' ')}`;

const MAIL_FIELD =
  /^(?:from|to|cc|subject|date|received|return-path|delivered-to|message-id|mime-version|reply-to|dkim-signature|arc-seal|x-received)$/;

/** Recognises an email by several mail header fields at its start, and MHTML as an unsent multipart/related message. */
function mailFormat(text: string): Format | undefined {
  const [header = ''] = text.split(/\r?\n\r?\n/, 1);
  const names = new Set<string>();
  const lines = header.split(/\r?\n(?![ \t])/);
  for (const [index, line] of lines.entries()) {
    const name = /^[!-9;-~]+(?=:)/.exec(line)?.[0].toLowerCase();
    // The last line may be cut short.
    if (name === undefined && index < lines.length - 1) return undefined;
    if (name && MAIL_FIELD.test(name)) names.add(name);
  }
  const isSent = names.has('to') || names.has('received');
  if (!isSent && names.has('mime-version') && /^content-type:\s*multipart\/related/im.test(header))
    return 'mht';
  const hasOrigin = ['from', 'received', 'message-id'].some((name) => names.has(name));
  return hasOrigin && names.size >= 3 ? 'eml' : undefined;
}

let anyOpening: RegExp | undefined;

function formatByOpening(start: string): Format | undefined {
  // Most text matches no pattern, and one combined pattern finds that out faster than trying each in turn.
  anyOpening ??= new RegExp(`^(?:${OPENINGS.map(([, { source }]) => source.slice(1)).join('|')})`, 'i');
  return anyOpening.test(start) ? OPENINGS.find(([, opening]) => opening.test(start))?.[0] : undefined;
}

/** Identifies a text file of `size` bytes. Only its first 512 bytes are decoded, unless the format needs more. */
export function textFormat(head: Uint8Array, size: number): Finding {
  const opening = decodeText(
    head.length > OPENING_BYTES ? head.subarray(0, OPENING_BYTES) : head,
  ).trimStart();
  const first = opening[0] ?? '<';
  if (first === '<' && !/^<\?php/i.test(opening)) return markupFormat(opening, head, size);
  const format = formatByOpening(opening);
  if (format) return format;
  if (first === '{' || first === '[')
    return jsonFormat(decodeText(head).trimStart(), size === head.length) ?? 'txt';
  return (/^[\w-]+:/.test(opening) && mailFormat(decodeText(head).trimStart())) || 'txt';
}
