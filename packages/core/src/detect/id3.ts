// Looks behind ID3v2 tags. They belong to MP3, but taggers put them in front of any kind of recording.
import { lookup } from '../lookup/full.ts';
import { mpegAudioFormat } from './mpeg.ts';
import { type Finding, HEAD_BYTES, has, type Inspection, resolveFinding, u8 } from './reading.ts';
import { isBinary } from './text.ts';

/** Identifies a file of `size` bytes from its first bytes. */
type Identify = (head: Uint8Array, size: number) => Finding;

const TAG_HEADER_BYTES = 10;
// Careless taggers put a new tag before the old one.
const MAX_TAGS = 4;
const MAX_PADDING_BYTES = 65_536;

// True Audio and Wave64 have no type here, but they are not MP3.
const OTHER_AUDIO = ['TTA1', 'riff.\x91'];

const firstNonZero = (bytes: Uint8Array): number => bytes.findIndex((byte) => byte !== 0);

function isTagAt(bytes: Uint8Array, at: number): boolean {
  return has(bytes, at, 'ID3') && u8(bytes, at + 3) >= 2 && u8(bytes, at + 3) <= 4;
}

/** Returns the length of the tag at `at`. Its size has seven bits in each byte, and leaves out the header and footer. */
function tagLength(bytes: Uint8Array, at: number): number {
  let size = 0;
  for (let offset = 6; offset < TAG_HEADER_BYTES; offset++)
    size = size * 128 + (u8(bytes, at + offset) & 127);
  return size + TAG_HEADER_BYTES * (u8(bytes, at + 5) & 0x10 ? 2 : 1);
}

/** Runs an inspection on the part of a file that begins at `start`. */
function* shifted(inspection: Inspection, start: number): Inspection {
  let step = inspection.next();
  while (!step.done) step = inspection.next(yield [start + step.value[0], step.value[1]]);
  return step.value;
}

/** Identifies the recording behind the tags that begin at `start`. It is taken to be MP3 unless it has a signature. */
function* inspectTagged(start: number, size: number, identify: Identify): Inspection {
  let position = start;
  let head = yield [position, HEAD_BYTES];
  for (let tags = 0, at = 0; tags < MAX_TAGS && isTagAt(head, at); tags++, at = firstNonZero(head)) {
    position += at + tagLength(head, at);
    head = yield [position, HEAD_BYTES];
  }
  // Some taggers leave their padding out of the tag's size. An MP4 file starts with zeros of its own.
  const padding = has(head, 4, 'ftyp') || has(head, 0, '\0\0\x01') ? 0 : Math.max(firstNonZero(head), 0);
  const body = head.subarray(padding);
  const frames = mpegAudioFormat(body);
  // `identify` would look for further tags here, so a file could make the two call each other without a limit.
  const mayHaveMoreTags = isTagAt(body, 0) || isNearlyAllZeros(body);
  if (frames || !isBinary(body) || mayHaveMoreTags) return frames ?? 'mp3';
  const offset = position + padding;
  const format = yield* shifted(resolveFinding(identify(body, size - offset)), offset);
  if (!format) return OTHER_AUDIO.some((magic) => has(body, 0, magic)) ? undefined : 'mp3';
  // Players skip a tag, but other programs do not, so a tagged image or archive is no valid file of any kind.
  return /^(?:audio|video)\/|ogg$|realmedia$/.test(lookup(format) ?? '') ? format : undefined;
}

/** Returns the finding for a file that starts with a tag, even after zero bytes; undefined for any other file. */
export function taggedFormat(head: Uint8Array, size: number, identify: Identify): Finding {
  const start = head[0] === 0 ? firstNonZero(head) : 0;
  return isTagAt(head, start) ? inspectTagged(start, size, identify) : undefined;
}

/** Whether zeros leave no room in a full head for the start of a tag. */
export function isNearlyAllZeros(head: Uint8Array): boolean {
  return head[0] === 0 && head.length === HEAD_BYTES && firstNonZero(head.subarray(0, -3)) < 0;
}

/** Returns `other` if it finds a format, and otherwise looks for a tag after zeros that fill the whole head. */
export function* inspectAfterZeros(other: Finding, size: number, identify: Identify): Inspection {
  const format = yield* resolveFinding(other);
  if (format || size <= HEAD_BYTES) return format;
  const bytes = yield [0, MAX_PADDING_BYTES];
  const start = firstNonZero(bytes);
  return isTagAt(bytes, start) ? yield* inspectTagged(start, size, identify) : undefined;
}
