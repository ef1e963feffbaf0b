// Identifies the RIFF, Ogg and ASF containers, whose format depends on what they hold.
import { type Format, has, type Inspection, latin1, u8, u64le } from './reading.ts';
import { isBinary } from './text.ts';

const RIFF_FORMS: [form: string, format: Format][] = [
  ['WAVE', 'wav'],
  ['AVI ', 'avi'],
  ['WEBP', 'webp'],
  ['QLCM', 'qcp'],
  ['RMID', 'rmi'],
];

/** Identifies a RIFF file as WAV, AVI, WebP, QCP or MIDI by its form type. */
export function riffFormat(head: Uint8Array): Format | undefined {
  if (head.length > 16 && !isBinary(head)) return undefined;
  return RIFF_FORMS.find(([form]) => has(head, 8, form))?.[1];
}

/**
 * Identifies an Ogg file by its codecs. Each stream's first Ogg page names its codec, and those pages start the file.
 */
export function oggFormat(head: Uint8Array): Format {
  let format = 'ogx';
  for (let page = 0; has(head, page, 'OggS') && u8(head, page + 5) & 2; ) {
    const body = page + 27 + u8(head, page + 26);
    const opensWith = (codec: string): boolean => has(head, body, codec);
    if (['\x80theora', '\x01video', 'BBCD', 'OVP80', '\x80daala'].some(opensWith)) return 'ogv';
    if (['\x01vorbis', 'OpusHead', '\x7fFLAC', 'Speex   ', '\x01audio'].some(opensWith)) format = 'ogg';
    let next = body;
    for (let segment = page + 27; segment < body; segment++) next += u8(head, segment);
    page = next;
  }
  return format;
}

const MAX_ASF_OBJECTS = 64;
// These are the first eight bytes of each GUID.
const ASF_STREAM = '\x91\x07\xdc\xb7\xb7\xa9\xcf\x11';
const ASF_AUDIO = '\x40\x9e\x69\xf8\x4d\x5b\xcf\x11';
const ASF_VIDEO = '\xc0\xef\x19\xbc\x4d\x5b\xcf\x11';

/** Returns WMV if a stream uses a Windows Media video codec, WMA if there is only audio, and otherwise ASF. */
export function* inspectAsf(head: Uint8Array, size: number): Inspection {
  const end = u64le(head, 16);
  let [hasAudio, hasVideo] = [false, false];
  for (let position = 30, count = 0; position < end; count++) {
    const object = yield [position, 109];
    const length = u64le(object, 16);
    if (length < 24 || count === MAX_ASF_OBJECTS) return 'asf';
    if (has(object, 0, ASF_STREAM)) {
      const isVideo = has(object, 24, ASF_VIDEO);
      if (isVideo && /^(?:WMV|WVC|WVP|MSS)/i.test(latin1(object, 105, 109))) return 'wmv';
      hasVideo ||= isVideo;
      hasAudio ||= has(object, 24, ASF_AUDIO);
    }
    position += length;
  }
  return hasAudio && !hasVideo && end <= size ? 'wma' : 'asf';
}
