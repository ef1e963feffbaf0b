/** How much of a file's start the signatures look at. */
export const HEAD_BYTES = 4096;

/**
 * A format goes by its extension, which says more than a type does (eps, mht, svgz) and which `lookup` turns
 * into one. With `?` appended, the part of the file that would tell more was missing.
 */
export type Format = string;

/**
 * A look inside a container. It yields each byte range that it needs and is resumed with those bytes,
 * cut short at the end of the file, so that one piece of code serves memory, disk and Blobs.
 */
export type Inspection<Result = Format | undefined> = Generator<
  [position: number, length: number],
  Result,
  Uint8Array
>;

/** A format, the inspection that will find it, or undefined for "not this format". */
export type Finding = Format | Inspection | undefined;

/** Gives the bytes of a range that lies within the file. */
export type ReadRange = (position: number, length: number) => Promise<Uint8Array>;

const NOTHING = new Uint8Array(0);

/** Runs an inspection over bytes in memory. */
export function inspectBytes<Result>(inspection: Inspection<Result>, bytes: Uint8Array): Result {
  const { buffer, byteOffset, length } = bytes;
  let step = inspection.next();
  while (!step.done) {
    const position = step.value[0];
    const count = Math.min(step.value[1], length - position);
    // A plain view costs a fraction of a Buffer's subarray, and its indexOf is faster too.
    step = inspection.next(count > 0 ? new Uint8Array(buffer, byteOffset + position, count) : NOTHING);
  }
  return step.value;
}

// Most files are told by their two ends. Past those, a larger block costs less than another round trip.
const SMALL_READS = 2;
const BLOCK_BYTES = 32_768;

/** Runs an inspection over a file of `size` bytes. It reads in blocks and keeps them, since small reads cluster. */
export async function inspectRanges<Result>(
  inspection: Inspection<Result>,
  size: number,
  read: ReadRange,
): Promise<Result> {
  const blocks: { start: number; bytes: Uint8Array }[] = [];
  async function bytesAt(position: number, end: number): Promise<Uint8Array> {
    let block = blocks.find(({ start, bytes }) => start <= position && end <= start + bytes.length);
    if (!block) {
      const least = blocks.length < SMALL_READS ? HEAD_BYTES : BLOCK_BYTES;
      const length = Math.min(Math.max(end - position, least), size);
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
    step = inspection.next(end > position ? await bytesAt(position, end) : NOTHING);
  }
  return step.value;
}

/** The result of a finding, once its inspection, if it is one, has run. */
export function* settle(finding: Finding): Inspection {
  return typeof finding === 'object' ? yield* finding : finding;
}

/** Whether the bytes at `offset` spell `text`, whose characters stand for bytes. */
export function has(bytes: Uint8Array, offset: number, text: string): boolean {
  if (offset < 0 || offset + text.length > bytes.length) return false;
  for (let at = 0; at < text.length; at++) if (bytes[offset + at] !== text.charCodeAt(at)) return false;
  return true;
}

/** Where `text` first stands in the bytes, or -1. */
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

/** One byte; 0 past the end, as for the wider readers. */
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
