// MPEG streams have no file header, so they are recognised by consecutive valid frames or packets.
import { type Format, u8 } from './reading.ts';

// The rates are in kbit/s, for indices 1 to 14. The rows are MPEG-1 layers I, II and III, MPEG-2 layer I, and MPEG-2
// layers II and III.
const BIT_RATES = [
  [32, 64, 96, 128, 160, 192, 224, 256, 288, 320, 352, 384, 416, 448],
  [32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384],
  [32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320],
  [32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256],
  [8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160],
];
const SAMPLE_RATES = [44_100, 48_000, 32_000];
const FORMAT_BY_LAYER_BITS = [undefined, 'mp3', 'mp2', 'mp1'];
const LONGEST_MP3_FRAME = 1441;

/** Returns the format of the frame at `at`; undefined if there is none or its header uses a reserved value. */
function frameFormat(bytes: Uint8Array, at: number): Format | undefined {
  if (bytes[at] !== 0xff || at + 4 > bytes.length) return undefined;
  const [flags, rates] = [u8(bytes, at + 1), u8(bytes, at + 2)];
  if ((flags & 0xf6) === 0xf0) return ((rates >> 2) & 15) < 13 ? 'aac' : undefined;
  const isValid = flags >= 0xe0 && (flags & 0x18) !== 8 && rates < 0xf0 && (rates & 12) !== 12;
  return isValid ? FORMAT_BY_LAYER_BITS[(flags >> 1) & 3] : undefined;
}

/** Returns the length of a valid frame of layer I, II or III; 0 if it uses the free-format bit rate. */
function frameLength(bytes: Uint8Array, at: number): number {
  const [flags, rates] = [u8(bytes, at + 1), u8(bytes, at + 2)];
  const [version, layer, padding] = [(flags >> 3) & 3, 4 - ((flags >> 1) & 3), (rates >> 1) & 1];
  const bitRate = BIT_RATES[version === 3 ? layer - 1 : Math.min(layer + 2, 4)]?.[(rates >> 4) - 1];
  if (!bitRate) return 0;
  const sampleRate = (SAMPLE_RATES[(rates >> 2) & 3] as number) / (version === 3 ? 1 : version === 2 ? 2 : 4);
  const slots = layer === 1 ? 12 : layer === 3 && version !== 3 ? 72 : 144;
  return (Math.floor((slots * bitRate * 1000) / sampleRate) + padding) * (layer === 1 ? 4 : 1);
}

/** Whether `count` more frames of the same kind follow the one at `at`. */
function framesFollow(bytes: Uint8Array, at: number, count: number): boolean {
  const next = at + frameLength(bytes, at);
  const isAlike = next > at && bytes[next + 1] === bytes[at + 1] && frameFormat(bytes, next) !== undefined;
  return isAlike && (count === 1 || framesFollow(bytes, next, count - 1));
}

/**
 * Recognises AAC or MPEG audio that starts with a frame. Layer I needs a second frame, because its header can look like
 * a UTF-16 byte-order mark.
 */
export function mpegAudioFormat(head: Uint8Array): Format | undefined {
  const format = frameFormat(head, 0);
  return format === 'mp1' && !framesFollow(head, 0, 1) ? undefined : format;
}

/** Recognises MPEG audio that follows zero padding, or that was cut from a broadcast in the middle of a frame. */
export function displacedAudioFormat(head: Uint8Array): Format | undefined {
  let start = 0;
  while (start < head.length && head[start] === 0) start++;
  for (let at = start; at < head.length && at <= start + LONGEST_MP3_FRAME; at++) {
    const format = head[at] === 0xff && frameFormat(head, at);
    if ((format === 'mp3' || format === 'mp2') && framesFollow(head, at, at === start ? 1 : 2)) return format;
  }
  return undefined;
}

/** Whether the data from `start` is an MPEG transport stream: packets of `length` bytes, each with a sync byte. */
export function isTransportStream(head: Uint8Array, start: number, length: number): boolean {
  let packets = 0;
  for (let at = start; at < head.length && packets < 8; at += length, packets++) {
    // A packet has a payload, an adaptation field or both.
    if (head[at] !== 0x47 || ((head[at + 3] ?? 0x10) & 0x30) === 0) return false;
  }
  return packets >= 2;
}
