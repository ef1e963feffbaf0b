// Checks the first and last bytes of a compressed file, because browsers reject some streams that Node decodes.
import type { Coding } from '../codecs.ts';
import { isZstdFrameAllowedInHttp } from './zstd-header.ts';

/** How many bytes from each end `isFramedForBrowsers` needs. */
export const FRAMING_BYTES = 18;

/** Whether a browser could decode a stream with these first and last bytes to `originalSize` bytes. */
export function isFramedForBrowsers(
  coding: Coding,
  head: Buffer,
  tail: Buffer,
  originalSize: number,
): boolean {
  if (coding === 'zstd') return isZstdFrameAllowedInHttp(head, originalSize);
  // gzip ends with its last member's length. A mismatch reveals a truncated file, or one with several members, of which
  // Chromium reads only the first.
  return (
    coding !== 'gzip' || (tail.length >= 4 && tail.readUInt32LE(tail.length - 4) === originalSize % 2 ** 32)
  );
}

/**
 * Reads the content's length from a Brotli stream's first 6 bytes. Returns undefined unless the stream has only one
 * meta-block (RFC 7932, 9.1 and 9.2).
 */
export function brotliLength(head: Buffer): number | undefined {
  let bits = head.readUIntLE(0, 6);
  const take = (count: number): number => {
    const value = bits % 2 ** count;
    bits = Math.floor(bits / 2 ** count);
    return value;
  };
  // The window's size takes one bit, four or seven.
  if (take(1) === 1 && take(3) === 0) take(3);
  if (take(1) === 0) return undefined;
  if (take(1) === 1) return 0;
  const nibbles = take(2) + 4;
  return nibbles === 7 ? undefined : take(4 * nibbles) + 1;
}
