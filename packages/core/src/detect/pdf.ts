// A PDF whose header is not at its start. Readers look for it in the first 1,024 bytes, where careless
// servers put blank lines and notices.
import { decodeText } from '../unicode.ts';
import { isPageOrScript } from './code.ts';
import { type Finding, has, type Inspection, latin1, settle, u8 } from './reading.ts';
import { isBinary } from './text.ts';
import { textFormat } from './text-formats.ts';

const REACH_BYTES = 1024;
const ENDING = /[\r\n]%%EOF[\s\0]*(?:<|$)/;

/** Where a PDF's header stands; -1 if there is none within reach. */
export function pdfHeaderIn(head: Uint8Array): number {
  for (let at = head.indexOf(0x25); at >= 0 && at < REACH_BYTES; at = head.indexOf(0x25, at + 1))
    if (has(head, at, '%PDF-')) return at;
  return -1;
}

/** Blanks the comments, of which the header is one, and so keeps every position. */
function withoutComments(text: string): string {
  return text.replace(/%[^\r\n]*/g, (comment) => ' '.repeat(comment.length));
}

/** Where the first object stands in Latin-1 text from a PDF's header on, or -1. */
export function firstObjectIn(text: string): number {
  return withoutComments(text).search(/\d\s+\d+\s+obj/);
}

function isBlank(preamble: Uint8Array): boolean {
  return preamble.subarray(has(preamble, 0, '\xef\xbb\xbf') ? 3 : 0).every((byte) => byte <= 32);
}

function* inspectLatePdf(other: Finding, head: Uint8Array, size: number, header: number): Inspection {
  const format = yield* settle(other);
  // Mail, DICOM and the like may carry a PDF. A notice looks like text or markup.
  if (format && !['txt', 'html', 'xml'].includes(format)) return format;
  // Prose may quote the header, and even an object, but it has no binary streams and does not end as a PDF.
  if (!/^[\s\0]*\d+\s+\d+\s+obj/.test(withoutComments(latin1(head, header, head.length)))) return format;
  if (!isBinary(head.subarray(header))) {
    const tail = yield [Math.max(0, size - REACH_BYTES), REACH_BYTES];
    if (!ENDING.test(latin1(tail, 0, REACH_BYTES))) return format;
  }
  const preamble = head.subarray(0, header);
  const opening = isPageOrScript(decodeText(preamble)) && textFormat(preamble, header);
  return typeof opening === 'string' && opening !== 'txt' ? opening : 'pdf';
}

/** `other`, which is what a file's first bytes suggest, unless they are only a PDF's preamble. */
export function withLatePdf(other: Finding, head: Uint8Array, size: number): Finding {
  const header = pdfHeaderIn(head);
  if (header < 0 || ![0x31, 0x32].includes(u8(head, header + 5)) || !has(head, header + 6, '.')) return other;
  return isBlank(head.subarray(0, header)) ? 'pdf' : inspectLatePdf(other, head, size, header);
}
