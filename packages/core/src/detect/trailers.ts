// Recognises formats whose signature is far from the start of the file.
import { inflate } from './inflate.ts';
import { type Format, has, type Inspection, u8, u16be } from './reading.ts';

const SECTOR_BYTES = 512;
const FIRST_VOLUME_DESCRIPTOR = 32_768;

/**
 * Returns `dmg` if the file ends with an Apple disk image's trailer, or else `otherwise`. The start of such an image is
 * no guide, because it is data in any of several compression formats, or in none.
 */
export function* inspectDiskImage(size: number, otherwise?: Format): Inspection {
  if (size <= SECTOR_BYTES) return otherwise;
  return has(yield [size - SECTOR_BYTES, 8], 0, 'koly\0\0\0\x04') ? 'dmg' : otherwise;
}

/**
 * Whether the file starts with a zlib stream of one partition map sector. This identifies even a truncated disk image.
 */
export function startsWithCompressedSector(head: Uint8Array): boolean {
  if (u16be(head, 0) % 31 !== 0 || u8(head, 1) & 32) return false;
  const sector = inflate(head.subarray(2), SECTOR_BYTES + 1);
  return sector.length === SECTOR_BYTES && (has(sector, 510, 'U\xaa') || has(sector, 0, 'ER\x02\0'));
}

/** Recognises DMG and Targa by their trailers, and ISO 9660 by its first volume descriptor. */
export function* inspectFarSignatures(size: number): Inspection {
  if (yield* inspectDiskImage(size)) return 'dmg';
  if (has(yield [FIRST_VOLUME_DESCRIPTOR + 1, 6], 0, 'CD001\x01')) return 'iso';
  return has(yield [Math.max(0, size - 18), 18], 0, 'TRUEVISION-XFILE.\0') ? 'tga' : undefined;
}
