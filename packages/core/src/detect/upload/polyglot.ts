// A polyglot is a file that is valid in two formats at once. This finds the common kinds by searching both ends of it.
import { decodeText } from '../../unicode.ts';
import { CMS_FORMATS } from '../cms.ts';
import { containsHtml, containsPhp, isHtmlOrScript } from '../code.ts';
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

/**
 * Whether HTML or code comes before a PDF's first object. The rest is not searched: objects may legitimately contain
 * markup and attachments, and some servers append HTML to harmless PDFs.
 */
function* hasCodeBeforePdfObjects({ head, size }: Upload): Inspection<boolean> {
  const header = pdfHeaderIn(head);
  if (isHtmlOrScript(decodeText(head.subarray(0, header)))) return true;
  let text = textOf(head.subarray(header));
  if (firstObjectIn(text) < 0) {
    const bytes = yield [header, MAX_PDF_COMMENT_BYTES];
    text = textOf(bytes);
    // HTML could be hidden after this much text, so the file is treated as if it were.
    if (header + bytes.length < size && firstObjectIn(text) < 0 && !isBinary(bytes.subarray(-HEAD_BYTES)))
      return true;
  }
  const firstObject = firstObjectIn(text);
  const before = firstObject < 0 ? text : text.slice(0, firstObject);
  return containsHtml(before) || containsPhp(before);
}

/** Returns the offset at which a media container says that it ends; Infinity if it does not say. */
function* statedEnd({ head, size, found }: Upload): Inspection<number> {
  if (found === 'webm' || found === 'mkv') return yield* endOfMatroska();
  if (has(head, 4, 'ftyp') || found === 'mov' || found === 'm4s') return yield* endOfBoxes(size);
  // An encoder that cannot seek back leaves the length as 0 or as the maximum value.
  const length = has(head, 0, 'RIFF') ? u32le(head, 4) : has(head, 0, 'FORM') ? u32be(head, 4) : 0;
  return length > 0 ? 8 + length : Infinity;
}

/**
 * Returns the part of `tail` that was appended to an audio or video file: everything past the container's stated end,
 * or else the run of text that ends the file.
 */
function* appendedTo(upload: Upload, tail: Uint8Array): Inspection<string> {
  const extra = upload.size - (yield* statedEnd(upload));
  if (extra >= 0) return latin1(tail, Math.max(0, tail.length - extra), tail.length);
  if (has(tail, tail.length - ID3V1_BYTES, 'TAG')) return '';
  return latin1(tail, tail.findLastIndex((byte) => byte < 9) + 1, tail.length);
}

/**
 * Whether an image, audio, video, font or PDF file also contains HTML, PHP or (except for PDF) a zip file, or whether a
 * zip-based document is also a program.
 */
export function* hidesAnotherFormat(upload: Upload): Inspection<boolean> {
  const { found, isText, head, size, zip } = upload;
  if (!found || isText) return false;
  if (zip) return zip.isProgram && !isRunnable(found);
  if (found === 'pdf') return yield* hasCodeBeforePdfObjects(upload);
  // Signed data is not compressed, so PHP would run from inside it.
  if (CMS_FORMATS.includes(found)) return [head, yield* readTail(size)].map(textOf).some(containsPhp);
  const [kind] = /^(?:image|audio|video|font)(?=\/)/.exec(typeOfFormat(found)) ?? [];
  if (!kind) return false;
  const tail = yield* readTail(size);
  const ends = [head, tail].map(textOf);
  if (find(tail, END_OF_ZIP) >= 0 || ends.some(containsPhp)) return true;
  if (!ends.some(containsHtml)) return false;
  // The metadata of audio and video may legitimately contain HTML, so only appended data counts for them.
  return kind === 'image' || kind === 'font' || containsHtml(yield* appendedTo(upload, tail));
}

/** Whether text or unknown data that was accepted by its extension alone contains PHP or starts like HTML. */
export function* hidesCode({ found, isText, head, size, nameExtension }: Upload): Inspection<boolean> {
  if ((found && !isText) || isRunnable(nameExtension)) return false;
  const opening = decodeText(head).trimStart();
  if (!found && opening.startsWith('<') && containsHtml(opening.slice(0, 256))) return true;
  return [opening, textOf(yield* readTail(size))].some(containsPhp);
}
