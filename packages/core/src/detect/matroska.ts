// Parses Matroska and WebM: a tree of EBML elements (RFC 8794), each with an ID and a size.
import { type Format, find, has, type Inspection, latin1, u8 } from './reading.ts';

/** Tells WebM from Matroska by the DocType element of the EBML header. */
export function matroskaFormat(head: Uint8Array): Format | undefined {
  for (let at = 5; at < 128; at++) {
    if (!has(head, at, '\x42\x82')) continue;
    // The size is a variable-length integer whose leading zeros give its width.
    const value = at + 2 + Math.clz32(u8(head, at + 2)) - 23;
    const docType = latin1(head, value, value + 4);
    if (docType === 'webm') return 'webm';
    if (docType === 'matr') return 'mkv';
  }
  return undefined;
}

const MAX_ELEMENTS = 16;
const MAX_TRACKS_BYTES = 65_536;
const [SEGMENT, TRACKS] = ['\x18S\x80g', '\x16T\xaek'];

/** Returns the content range of the EBML element at `position`. An element of unknown size ends at Infinity. */
function contentOf(header: Uint8Array, position: number): [start: number, end: number] {
  // The leading zeros of an ID, and of a size, give its width.
  const at = Math.clz32(u8(header, 0)) - 23;
  const width = Math.clz32(u8(header, at)) - 23;
  let size = u8(header, at) & (255 >> width);
  let isUnknown = size === 255 >> width;
  for (const byte of header.subarray(at + 1, at + width)) {
    size = size * 256 + byte;
    isUnknown &&= byte === 255;
  }
  const start = position + at + width;
  return [start, isUnknown ? Infinity : start + size];
}

/** Returns the content range of the first element with this ID, among the consecutive elements from `start`. */
function* findElement(id: string, start: number): Inspection<[start: number, end: number] | undefined> {
  for (let position = start, count = 0; position < Infinity && count < MAX_ELEMENTS; count++) {
    const header = yield [position, 12];
    const content = contentOf(header, position);
    if (has(header, 0, id)) return content;
    position = content[1];
  }
  return undefined;
}

/** Returns the offset at which a Matroska file's Segment ends; Infinity if its size is unknown. */
export function* endOfMatroska(): Inspection<number> {
  return (yield* findElement(SEGMENT, 0))?.[1] ?? Infinity;
}

/** Whether a Matroska file names an audio codec and no video codec. */
export function* isAudioOnlyMatroska(head: Uint8Array): Inspection<boolean> {
  const segment = yield* findElement(SEGMENT, 0);
  // If the file is damaged and Tracks cannot be found, everything before the first Cluster is searched.
  const [start, end] = (segment && (yield* findElement(TRACKS, segment[0]))) ?? [0, find(head, '\x1fC\xb6u')];
  if (end - start > MAX_TRACKS_BYTES || end < 0) return false;
  // The pattern matches a CodecID element whose size field is one byte long.
  const codecs = latin1(yield [start, end - start], 0, end - start).match(/\x86[\x82-\xa0][AV]_/g) ?? [];
  return codecs.length > 0 && codecs.every((codec) => codec.endsWith('A_'));
}
