// Reads the header of a zstd frame (RFC 8878).

/** The magic number that starts a zstd frame, read as little-endian. */
export const ZSTD_MAGIC = 0xfd2fb528;
// RFC 9659 limits the window to 8 MiB in HTTP.
const MAX_ZSTD_WINDOW = 8_388_608;

/** Whether a magic number begins a skippable frame, which holds no content (RFC 8878, 3.1.2). */
export const isSkippable = (magic: number): boolean => magic >>> 4 === 0x184d2a5;

/** Whether these bytes begin with a zstd frame, skippable or not. */
export function startsAsZstd(bytes: Uint8Array): boolean {
  if (bytes.length < 4) return false;
  const magic = Buffer.from(bytes.subarray(0, 4)).readUInt32LE(0);
  return magic === ZSTD_MAGIC || isSkippable(magic);
}

/** Returns a zstd stream without its leading skippable frames. pzstd writes one, and browsers skip it. */
export function afterSkippableFrames(bytes: Buffer): Buffer {
  let at = 0;
  while (at + 8 <= bytes.length && isSkippable(bytes.readUInt32LE(at))) at += 8 + bytes.readUInt32LE(at + 4);
  return bytes.subarray(at);
}

/**
 * Whether a stream starts with a zstd frame whose window is small enough for HTTP (RFC 8878, 3.1.1.1). A skippable
 * frame is rejected, because Node's `fetch` would stop there with an empty body.
 */
export function isZstdFrameAllowedInHttp(head: Buffer, originalSize: number): boolean {
  if (head.length < 6 || head.readUInt32LE(0) !== ZSTD_MAGIC) return false;
  const isSingleSegment = (head.readUInt8(4) & 0x20) !== 0;
  const descriptor = head.readUInt8(5);
  const window = isSingleSegment ? originalSize : 2 ** (10 + (descriptor >> 3)) * (1 + (descriptor & 7) / 8);
  return window <= MAX_ZSTD_WINDOW;
}

/** Locates the content size, the last field of a frame header with this descriptor (RFC 8878, 3.1.1.1). */
export function zstdLengthField(descriptor: number): { start: number; width: number } {
  const isSingleSegment = (descriptor & 0x20) !== 0;
  const width = [Number(isSingleSegment), 2, 4, 8][descriptor >> 6] as number;
  const start = (isSingleSegment ? 5 : 6) + ([0, 1, 2, 4][descriptor & 3] as number);
  return { start, width };
}

/** Returns the content length that a zstd frame states in its first 18 bytes, if it states one. */
export function zstdLength(head: Buffer): number | undefined {
  const { start, width } = zstdLengthField(head.readUInt8(4));
  return width === 0 ? undefined : head.readUIntLE(start, Math.min(width, 6)) + (width === 2 ? 256 : 0);
}
