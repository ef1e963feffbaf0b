// Reads the header of a zstd frame (RFC 8878).

/** How a zstd frame begins, in little-endian. */
export const ZSTD_MAGIC = 0xfd2fb528;
// RFC 9659.
const MAX_ZSTD_WINDOW = 8_388_608;

/** Whether a magic number begins a skippable frame, which holds no content (RFC 8878, 3.1.2). */
export const isSkippable = (magic: number): boolean => magic >>> 4 === 0x184d2a5;

/** Whether these bytes begin with a zstd frame, skippable or not. */
export function startsAsZstd(bytes: Uint8Array): boolean {
  if (bytes.length < 4) return false;
  const magic = Buffer.from(bytes.subarray(0, 4)).readUInt32LE(0);
  return magic === ZSTD_MAGIC || isSkippable(magic);
}

/** A zstd stream from its first frame with content on. pzstd begins with another, which browsers pass over. */
export function afterSkippableFrames(bytes: Buffer): Buffer {
  let at = 0;
  while (at + 8 <= bytes.length && isSkippable(bytes.readUInt32LE(at))) at += 8 + bytes.readUInt32LE(at + 4);
  return bytes.subarray(at);
}

/** RFC 8878, 3.1.1.1. A skippable frame does not fit: Node's `fetch` would stop there, with an empty body. */
export function isZstdFit(head: Buffer, originalSize: number): boolean {
  if (head.length < 6 || head.readUInt32LE(0) !== ZSTD_MAGIC) return false;
  const isSingleSegment = (head.readUInt8(4) & 0x20) !== 0;
  const descriptor = head.readUInt8(5);
  const window = isSingleSegment ? originalSize : 2 ** (10 + (descriptor >> 3)) * (1 + (descriptor & 7) / 8);
  return window <= MAX_ZSTD_WINDOW;
}

/** Where a zstd frame with this descriptor states its content's length, the last field of its header (RFC 8878, 3.1.1.1). */
export function zstdLengthField(descriptor: number): { start: number; width: number } {
  const isSingleSegment = (descriptor & 0x20) !== 0;
  const width = [Number(isSingleSegment), 2, 4, 8][descriptor >> 6] as number;
  const start = (isSingleSegment ? 5 : 6) + ([0, 1, 2, 4][descriptor & 3] as number);
  return { start, width };
}

/** The content's length that a zstd frame with these 18 first bytes states, if it does. */
export function zstdLength(head: Buffer): number | undefined {
  const { start, width } = zstdLengthField(head.readUInt8(4));
  return width === 0 ? undefined : head.readUIntLE(start, Math.min(width, 6)) + (width === 2 ? 256 : 0);
}
