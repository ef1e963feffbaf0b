// The types that all format detectors share, the code that feeds them byte ranges, and helpers that read binary fields.
/** The number of bytes at the start of a file (its `head`) that signatures are matched against. */
export const HEAD_BYTES = 4096;

/**
 * A file format, identified by its extension. An extension is more specific than a media type (eps, mht, svgz), and
 * `lookup` converts it to one. A trailing `?` means uncertain: the part of the file that would tell more was missing.
 */
export type Format = string;

/**
 * A generator that parses a file without doing any I/O. It yields each byte range that it needs and is resumed with
 * those bytes, truncated at the end of the file. The same parser therefore works on buffers, files and Blobs.
 */
export type Inspection<Result = Format | undefined> = Generator<
  [position: number, length: number],
  Result,
  Uint8Array
>;

/** A detector's result: a format, an inspection that must run to find the format, or undefined for no match. */
export type Finding = Format | Inspection | undefined;

/** Reads a byte range that lies within the file. */
export type ReadRange = (position: number, length: number) => Promise<Uint8Array>;

const NO_BYTES = new Uint8Array(0);

/** Runs an inspection over bytes in memory. */
export function inspectBytes<Result>(inspection: Inspection<Result>, bytes: Uint8Array): Result {
  const { buffer, byteOffset, length } = bytes;
  let step = inspection.next();
  while (!step.done) {
    const position = step.value[0];
    const count = Math.min(step.value[1], length - position);
    // A Uint8Array view is much cheaper to create than a Buffer's subarray, and its indexOf is faster too.
    step = inspection.next(count > 0 ? new Uint8Array(buffer, byteOffset + position, count) : NO_BYTES);
  }
  return step.value;
}

// Most files are identified by one small read at each end. After those, a larger block is cheaper than another round
// trip.
const SMALL_READS = 2;
const BLOCK_BYTES = 32_768;

/** Runs an inspection over a file of `size` bytes. It reads whole blocks and caches them, since small reads cluster. */
export async function inspectRanges<Result>(
  inspection: Inspection<Result>,
  size: number,
  read: ReadRange,
): Promise<Result> {
  const blocks: { start: number; bytes: Uint8Array }[] = [];
  async function bytesAt(position: number, end: number): Promise<Uint8Array> {
    let block = blocks.find(({ start, bytes }) => start <= position && end <= start + bytes.length);
    if (!block) {
      const minLength = blocks.length < SMALL_READS ? HEAD_BYTES : BLOCK_BYTES;
      const length = Math.min(Math.max(end - position, minLength), size);
      const start = Math.min(position, size - length);
      block = { start, bytes: await read(start, length) };
      blocks.push(block);
    }
    return block.bytes.subarray(position - block.start, end - block.start);
  }
  let step = inspection.next();
  while (!step.done) {
    const [position, length] = step.value;
    const end = Math.min(position + length, size);
    step = inspection.next(end > position ? await bytesAt(position, end) : NO_BYTES);
  }
  return step.value;
}

/** Returns the format of a finding, running it first if it is an inspection. */
export function* resolveFinding(finding: Finding): Inspection {
  return typeof finding === 'object' ? yield* finding : finding;
}

/** Whether the bytes at `offset` equal `text`, in which each character stands for one byte. */
export function has(bytes: Uint8Array, offset: number, text: string): boolean {
  if (offset < 0 || offset + text.length > bytes.length) return false;
  for (let at = 0; at < text.length; at++) if (bytes[offset + at] !== text.charCodeAt(at)) return false;
  return true;
}

/** Returns the index of the first occurrence of `text` in the bytes, or -1. */
export function find(bytes: Uint8Array, text: string, from = 0): number {
  const first = text.charCodeAt(0);
  let at = bytes.indexOf(first, from);
  while (at >= 0 && !has(bytes, at, text)) at = bytes.indexOf(first, at + 1);
  return at;
}

/** The bytes of a range as Latin-1 text. */
export function latin1(bytes: Uint8Array, start: number, end: number): string {
  let text = '';
  for (let at = start; at < end && at < bytes.length; at++) text += String.fromCharCode(bytes[at] as number);
  return text;
}

/** Reads one byte. Like the 16-, 32- and 64-bit readers below, it treats bytes past the end as 0. */
export function u8(bytes: Uint8Array, at: number): number {
  return bytes[at] ?? 0;
}

/** A little-endian 16-bit number. */
export function u16le(bytes: Uint8Array, at: number): number {
  return u8(bytes, at) | (u8(bytes, at + 1) << 8);
}

/** A little-endian 32-bit number. */
export function u32le(bytes: Uint8Array, at: number): number {
  return u16le(bytes, at) + u16le(bytes, at + 2) * 0x10000;
}

/** A big-endian 16-bit number. */
export function u16be(bytes: Uint8Array, at: number): number {
  return (u8(bytes, at) << 8) | u8(bytes, at + 1);
}

/** A big-endian 32-bit number. */
export function u32be(bytes: Uint8Array, at: number): number {
  return u16be(bytes, at) * 0x10000 + u16be(bytes, at + 2);
}

/** A little-endian 64-bit number, exact up to 2^53. */
export function u64le(bytes: Uint8Array, at: number): number {
  return u32le(bytes, at) + u32le(bytes, at + 4) * 2 ** 32;
}
