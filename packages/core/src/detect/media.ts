// Audio and video containers whose format depends on what they hold.
import { type Format, has, type Inspection, latin1, u8, u64le } from './reading.ts';
import { isBinary } from './text.ts';

const RIFF_FORMS: [form: string, format: Format][] = [
  ['WAVE', 'wav'],
  ['AVI ', 'avi'],
  ['WEBP', 'webp'],
  ['QLCM', 'qcp'],
  ['RMID', 'rmi'],
];

/** WAV, AVI, WebP, QCP or MIDI. */
export function riffFormat(head: Uint8Array): Format | undefined {
  if (head.length > 16 && !isBinary(head)) return undefined;
  return RIFF_FORMS.find(([form]) => has(head, 8, form))?.[1];
}

/** Each stream of an Ogg file opens with a page that names its codec, and these pages come first. */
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
// The first half of each GUID.
const ASF_STREAM = '\x91\x07\xdc\xb7\xb7\xa9\xcf\x11';
const ASF_AUDIO = '\x40\x9e\x69\xf8\x4d\x5b\xcf\x11';
const ASF_VIDEO = '\xc0\xef\x19\xbc\x4d\x5b\xcf\x11';

/** WMV if a stream is in a Windows Media video codec, WMA if all are sound, and otherwise plain ASF. */
export function* inspectAsf(head: Uint8Array, size: number): Inspection {
  const end = u64le(head, 16);
  let [hasSound, hasPicture] = [false, false];
  for (let position = 30, count = 0; position < end; count++) {
    const object = yield [position, 109];
    const length = u64le(object, 16);
    if (length < 24 || count === MAX_ASF_OBJECTS) return 'asf';
    if (has(object, 0, ASF_STREAM)) {
      const isVideo = has(object, 24, ASF_VIDEO);
      if (isVideo && /^(?:WMV|WVC|WVP|MSS)/i.test(latin1(object, 105, 109))) return 'wmv';
      hasPicture ||= isVideo;
      hasSound ||= has(object, 24, ASF_AUDIO);
    }
    position += length;
  }
  return hasSound && !hasPicture && end <= size ? 'wma' : 'asf';
}
