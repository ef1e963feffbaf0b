// A file can be two formats at once. This finds the common kinds, by what they put near either end.
import { decodeText } from '../../unicode.ts';
import { holdsMarkup, holdsPhp, isPageOrScript } from '../code.ts';
import { endOfBoxes } from '../iso-media.ts';
import { endOfMatroska } from '../matroska.ts';
import { firstObjectIn, pdfHeaderIn } from '../pdf.ts';
import { find, HEAD_BYTES, has, type Inspection, latin1, u32be, u32le } from '../reading.ts';
import { isBinary } from '../text.ts';
import type { Upload } from './examine.ts';
import { isRunnable } from './runnable.ts';
import { typeOfFormat } from './verdict.ts';

const END_OF_ZIP = 'PK\x05\x06\0\0\0\0';
const MAX_PDF_COMMENT_BYTES = 262_144;
const ID3V1_BYTES = 128;

const textOf = (bytes: Uint8Array): string => latin1(bytes, 0, bytes.length);

function* readTail(size: number): Inspection<Uint8Array> {
  return yield [Math.max(0, size - HEAD_BYTES), HEAD_BYTES];
}

/** A PDF's objects may rightly hold markup and attachments, and servers append their pages to honest ones. */
function* opensWithCode({ head, size }: Upload): Inspection<boolean> {
  const header = pdfHeaderIn(head);
  if (isPageOrScript(decodeText(head.subarray(0, header)))) return true;
  let text = textOf(head.subarray(header));
  if (firstObjectIn(text) < 0) {
    const bytes = yield [header, MAX_PDF_COMMENT_BYTES];
    text = textOf(bytes);
    // Whatever stands after this much text could be a page.
    if (header + bytes.length < size && firstObjectIn(text) < 0 && !isBinary(bytes.subarray(-HEAD_BYTES)))
      return true;
  }
  const firstObject = firstObjectIn(text);
  const before = firstObject < 0 ? text : text.slice(0, firstObject);
  return holdsMarkup(before) || holdsPhp(before);
}

function* statedEnd({ head, size, found }: Upload): Inspection<number> {
  if (found === 'webm' || found === 'mkv') return yield* endOfMatroska();
  if (has(head, 4, 'ftyp') || found === 'mov' || found === 'm4s') return yield* endOfBoxes(size);
  // A writer that cannot seek leaves 0 or the largest number.
  const length = has(head, 0, 'RIFF') ? u32le(head, 4) : has(head, 0, 'FORM') ? u32be(head, 4) : 0;
  return length > 0 ? 8 + length : Infinity;
}

/** What of `tail` follows a recording: all past the end that it states, or else the text that ends the file. */
function* appendedTo(upload: Upload, tail: Uint8Array): Inspection<string> {
  const extra = upload.size - (yield* statedEnd(upload));
  if (extra >= 0) return latin1(tail, Math.max(0, tail.length - extra), tail.length);
  if (has(tail, tail.length - ID3V1_BYTES, 'TAG')) return '';
  return latin1(tail, tail.findLastIndex((byte) => byte < 9) + 1, tail.length);
}

/** Whether a picture, a recording, a font or a PDF also holds a page, PHP or a zip file; or a document, a program. */
export function* hidesAnotherFormat(upload: Upload): Inspection<boolean> {
  const { found, isText, head, size, zip } = upload;
  if (!found || isText) return false;
  if (zip) return zip.isProgram && !isRunnable(found);
  if (found === 'pdf') return yield* opensWithCode(upload);
  const [kind] = /^(?:image|audio|video|font)(?=\/)/.exec(typeOfFormat(found)) ?? [];
  if (!kind) return false;
  const tail = yield* readTail(size);
  const ends = [head, tail].map(textOf);
  if (find(tail, END_OF_ZIP) >= 0 || ends.some(holdsPhp)) return true;
  if (!ends.some(holdsMarkup)) return false;
  // A recording's tags hold its description, which may be HTML or about it.
  return kind === 'image' || kind === 'font' || holdsMarkup(yield* appendedTo(upload, tail));
}

/** Whether text or unknown data, which only its name vouches for, holds PHP or opens as a page. */
export function* hidesCode({ found, isText, head, size, named }: Upload): Inspection<boolean> {
  if ((found && !isText) || isRunnable(named)) return false;
  const opening = decodeText(head).trimStart();
  if (!found && opening.startsWith('<') && holdsMarkup(opening.slice(0, 256))) return true;
  return [opening, textOf(yield* readTail(size))].some(holdsPhp);
}
