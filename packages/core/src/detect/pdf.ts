// Recognises a PDF whose header is not at offset 0. PDF readers search the first 1,024 bytes for it, because careless
// servers put blank lines and warnings before it.
import { decodeText } from '../unicode.ts';
import { isHtmlOrScript } from './code.ts';
import {
  type Finding,
  has,
  type Inspection,
  latin1,
  resolveFinding,
  u8,
  u16be,
  u32be,
  u32le,
} from './reading.ts';
import { isBinary } from './text.ts';
import { textFormat } from './text-formats.ts';

const SEARCH_BYTES = 1024;
const ENDING = /[\r\n]%%EOF[\s\0]*(?:<|$)/;
const JAVA_SERIALIZATION = '\xac\xed\0\x05';
// An OpenPGP literal data packet may give only the length of its first part.
const OPENPGP_LITERAL = /^[\xac-\xaf\xcb].{0,5}[btu]/s;
// MacBinary pads its content to a multiple of this.
const MAX_PADDING_BYTES = 128;
const WHITE_SPACE = [0, 9, 10, 12, 13, 32];
const ENVELOPE = /^(?:mime-version:|content-type:\s*multipart\/|-----BEGIN )/im;

/** Returns the offset of the `%PDF-` header; -1 if it is not in the first 1,024 bytes. */
export function pdfHeaderIn(head: Uint8Array): number {
  for (let at = head.indexOf(0x25); at >= 0 && at < SEARCH_BYTES; at = head.indexOf(0x25, at + 1))
    if (has(head, at, '%PDF-')) return at;
  return -1;
}

/** Replaces PDF comments, including the header, with spaces, so that all offsets stay the same. */
function withoutComments(text: string): string {
  return text.replace(/%[^\r\n]*/g, (comment) => ' '.repeat(comment.length));
}

/** Returns the index of the first object in Latin-1 text that starts at a PDF's header, or -1. */
export function firstObjectIn(text: string): number {
  return withoutComments(text).search(/\d\s+\d+\s+obj/);
}

function isBlank(preamble: Uint8Array): boolean {
  return preamble
    .subarray(has(preamble, 0, '\xef\xbb\xbf') ? 3 : 0)
    .every((byte) => WHITE_SPACE.includes(byte));
}

/** Whether binary bytes hold the length of the rest of the file, which makes them a container's header. */
function statesLength(preamble: Uint8Array, size: number): boolean {
  // Java servlets send a PDF as a serialized array by mistake, and people take the result for a PDF since it opens.
  if (!isBinary(preamble) || has(preamble, 0, JAVA_SERIALIZATION)) return false;
  if (OPENPGP_LITERAL.test(latin1(preamble, 0, 9))) return true;
  const isLength = (value: number): boolean =>
    value <= size && value >= size - preamble.length - MAX_PADDING_BYTES;
  // Two bytes match by chance too often to be looked for anywhere but in the first tag.
  return preamble.some((_, at) =>
    [u32be(preamble, at), u32le(preamble, at), at < 3 ? u16be(preamble, at) : 0].some(
      (value) => value > 0 && isLength(value),
    ),
  );
}

function* inspectPrefixedPdf(other: Finding, head: Uint8Array, size: number, header: number): Inspection {
  const format = yield* resolveFinding(other);
  // Formats such as mail and DICOM may embed a PDF, and keep their own format. A server's warning looks like text or
  // markup.
  if (format && !['txt', 'html', 'xml'].includes(format)) return format;
  const preamble = head.subarray(0, header);
  if (ENVELOPE.test(decodeText(preamble)) || statesLength(preamble, size)) return format;
  // Prose may quote the header, and even an object, but it has no binary streams and does not end as a PDF. Nor does a
  // container that has more after the PDF, such as a signature.
  if (!/^[\s\0]*\d+\s+\d+\s+obj/.test(withoutComments(latin1(head, header, head.length)))) return format;
  if (isBinary(preamble) || !isBinary(head.subarray(header))) {
    const tail = yield [Math.max(0, size - SEARCH_BYTES), SEARCH_BYTES];
    if (!ENDING.test(latin1(tail, 0, SEARCH_BYTES))) return format;
  }
  const opening = isHtmlOrScript(decodeText(preamble)) && textFormat(preamble, header);
  return typeof opening === 'string' && opening !== 'txt' ? opening : 'pdf';
}

/**
 * Returns `pdf` if the file's first bytes are only a preamble to a PDF; otherwise `other`, the finding for those bytes.
 */
export function withPrefixedPdf(other: Finding, head: Uint8Array, size: number): Finding {
  const header = pdfHeaderIn(head);
  if (header < 0 || ![0x31, 0x32].includes(u8(head, header + 5)) || !has(head, header + 6, '.')) return other;
  return isBlank(head.subarray(0, header)) ? 'pdf' : inspectPrefixedPdf(other, head, size, header);
}
