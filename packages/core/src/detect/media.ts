// Audio, video and image containers whose type depends on what they hold.
import { has, type Inspection, latin1, u8, u32be } from './reading.ts';
import { isBinary } from './text.ts';

const MAX_PNG_CHUNKS = 64;

/** WAV, AVI or WebP. */
export function riffType(head: Uint8Array): string | undefined {
  if (head.length > 16 && !isBinary(head)) return undefined;
  if (has(head, 8, 'WAVE')) return 'audio/wav';
  if (has(head, 8, 'AVI ')) return 'video/x-msvideo';
  return has(head, 8, 'WEBP') ? 'image/webp' : undefined;
}

/** AIFF, among the IFF formats. */
export function aiffOrNone(head: Uint8Array): string | undefined {
  return (has(head, 8, 'AIFF') || has(head, 8, 'AIFC')) && isBinary(head) ? 'audio/aiff' : undefined;
}

/** MP3 or AAC, by a frame header with no reserved value in it. */
export function mpegAudioType(frame: Uint8Array): string | undefined {
  const [flags, rates] = [u8(frame, 1), u8(frame, 2)];
  if (frame.length < 4 || frame[0] !== 0xff) return undefined;
  if ((flags & 0xf6) === 0xf0) return ((rates >> 2) & 15) < 13 ? 'audio/aac' : undefined;
  const [version, layer] = [(flags >> 3) & 3, (flags >> 1) & 3];
  // Layer I is left out: nobody uses it, and its header is the UTF-16 byte-order mark.
  const isValid =
    flags >= 0xe0 && version !== 1 && (layer === 1 || layer === 2) && rates < 0xf0 && (rates & 12) !== 12;
  return isValid ? 'audio/mpeg' : undefined;
}

/** What follows an ID3 tag: MP3, unless it shows itself as AAC or FLAC. */
export function* inspectId3(head: Uint8Array): Inspection {
  const tagSize = [6, 7, 8, 9].reduce((size, at) => size * 128 + (u8(head, at) & 127), 0);
  const footer = u8(head, 5) & 0x10 ? 10 : 0;
  const audio = yield [10 + tagSize + footer, 4];
  return has(audio, 0, 'fLaC') ? 'audio/flac' : (mpegAudioType(audio) ?? 'audio/mpeg');
}

/** An animated PNG has an acTL chunk before its image data. */
export function* inspectPng(): Inspection {
  for (let position = 8, chunks = 0; chunks < MAX_PNG_CHUNKS; chunks++) {
    const chunk = yield [position, 8];
    if (has(chunk, 4, 'acTL')) return 'image/apng';
    if (chunk.length < 8 || has(chunk, 4, 'IDAT')) break;
    position += 12 + u32be(chunk, 0);
  }
  return 'image/png';
}

/** Each stream of an Ogg file opens with a page that names its codec, and these pages come first. */
export function oggType(head: Uint8Array): string {
  let type = 'application/ogg';
  for (let page = 0; has(head, page, 'OggS') && u8(head, page + 5) & 2; ) {
    const body = page + 27 + u8(head, page + 26);
    const opensWith = (codec: string): boolean => has(head, body, codec);
    if (['\x80theora', '\x01video', 'BBCD', 'OVP80', '\x80daala'].some(opensWith)) return 'video/ogg';
    if (['\x01vorbis', 'OpusHead', '\x7fFLAC', 'Speex   '].some(opensWith)) type = 'audio/ogg';
    let next = body;
    for (let segment = page + 27; segment < body; segment++) next += u8(head, segment);
    page = next;
  }
  return type;
}

/** WebM or Matroska, by the DocType element of the EBML header. */
export function matroskaType(head: Uint8Array): string | undefined {
  for (let at = 5; at < 128; at++) {
    if (!has(head, at, '\x42\x82')) continue;
    // The size is a variable-length integer whose leading zeros give its width.
    const value = at + 2 + Math.clz32(u8(head, at + 2)) - 23;
    const docType = latin1(head, value, value + 4);
    if (docType === 'webm') return 'video/webm';
    if (docType === 'matr') return 'video/matroska';
  }
  return undefined;
}
