// Checks of header fields, for formats whose magic number is too short to be reliable alone.

import { decodeText } from '../unicode.ts';
import { type Format, has, latin1, u8, u16be, u16le, u32be, u32le } from './reading.ts';
import { isBinary } from './text.ts';

function isBetween(value: number, low: number, high: number): boolean {
  return value >= low && value <= high;
}

/** Whether an ICO or CUR header has a plausible image count, and a first entry that points past the directory. */
export function isIconDirectory(head: Uint8Array): boolean {
  const images = u16le(head, 4);
  return (
    isBetween(images, 1, 1024) &&
    isBetween(u32le(head, 14), 1, 2 ** 26) &&
    isBetween(u32le(head, 18), 6 + 16 * images, 2 ** 26)
  );
}

/** Whether a TrueType header has a plausible table count, and a first table with a readable tag. */
export function isFontDirectory(head: Uint8Array): boolean {
  return isBetween(u16be(head, 4), 1, 255) && /^[A-Za-z][\w/ ]{3}$/.test(latin1(head, 12, 16));
}

/**
 * Tells a Java class from a fat Mach-O binary, which has the same magic number. Class versions start at 45, and no
 * binary has that many architectures.
 */
export function classOrMachO(head: Uint8Array): Format | undefined {
  if (isBetween(u32be(head, 4), 1, 44)) return 'macho';
  return isBetween(u16be(head, 6), 45, 255) ? 'class' : undefined;
}

/** Whether a SWF header has a plausible version and, if the file is zlib-compressed, a zlib header. */
export function isFlash(head: Uint8Array): boolean {
  return isBetween(u8(head, 3), 1, 63) && isBinary(head) && (head[0] !== 0x43 || (u8(head, 8) & 15) === 8);
}

/** Tells AC-3 from E-AC-3 by the bitstream ID. */
export function ac3Format(head: Uint8Array): Format | undefined {
  const version = u8(head, 5) >> 3;
  if (isBetween(version, 11, 16)) return 'eac3';
  return isBetween(version, 1, 10) && u8(head, 4) < 0xc0 && (u8(head, 4) & 63) < 38 ? 'ac3' : undefined;
}

/** Whether this is an old binary cpio header, in either byte order, followed by a name of the stated length. */
export function isBinaryCpio(head: Uint8Array): boolean {
  const nameLength = (head[0] === 0xc7 ? u16le : u16be)(head, 20);
  return nameLength > 1 && head.indexOf(0, 26) === 25 + nameLength;
}

/** Whether this is an ASCII cpio header, which consists of octal or hexadecimal digits. */
export function isAsciiCpio(head: Uint8Array): boolean {
  return /^07070[127][\da-f]{18}/i.test(latin1(head, 0, 24));
}

/** Whether this is ARJ's main header, which has a bounded size and file type 2. */
export function isArj(head: Uint8Array): boolean {
  return isBetween(u16le(head, 2), 30, 2600) && head[10] === 2;
}

/** Whether this is an LHA header, with a method such as `-lh5-` and a valid header level. */
export function isLha(head: Uint8Array): boolean {
  return has(head, 2, '-l') && /^-l[hz][\da-z]-$/.test(latin1(head, 2, 7)) && u8(head, 20) <= 3;
}

/** Whether this is a legacy LZMA header, with a round dictionary size and an unknown or plausible length. */
export function isLzma(head: Uint8Array): boolean {
  const dictionary = u32le(head, 1);
  const isRound = [dictionary, dictionary / 3].some((size) => Number.isInteger(Math.log2(size)));
  return isRound && (u32le(head, 9) < 64 || u32le(head, 9) === 0xffffffff) && head[13] === 0;
}

/**
 * Tells a shapefile from its index. After the header, a shapefile has record number 1 and an index has its offset, 50.
 */
export function shapefileFormat(head: Uint8Array): Format | undefined {
  if (u32le(head, 28) !== 1000) return undefined;
  return u32be(head, 100) === 50 ? 'shx' : 'shp';
}

/** Whether this is a dBASE header, with a known version, a valid date, and a first field with a name and a type. */
export function isDbase(head: Uint8Array): boolean {
  return (
    [0x03, 0x30, 0x31, 0x32, 0x83, 0x8b, 0xf5].includes(u8(head, 0)) &&
    isBetween(u8(head, 2), 1, 12) &&
    isBetween(u8(head, 3), 1, 31) &&
    u16le(head, 8) > 64 &&
    u16le(head, 12) === 0 &&
    /^[A-Za-z_].{9}\0[BCDFGILMNTY]$/s.test(latin1(head, 32, 44))
  );
}

/**
 * Whether this is binary STL, which has no magic number but a count of 50-byte triangles that gives the file's size.
 */
export function isBinaryStl(head: Uint8Array, size: number): boolean {
  const triangles = u32le(head, 80);
  if (triangles > 0 && isBetween(size - 84 - triangles * 50, 0, 2)) return true;
  return has(head, 0, 'solid ') && size >= 134 && head[83] === 0;
}

/**
 * Whether this is an encrypted OpenPGP message, which starts with a session key packet for a public key or a
 * passphrase.
 */
export function isPgpMessage(head: Uint8Array): boolean {
  if (head[0] === 0x8c || head[0] === 0xc3)
    return u8(head, 1) < 64 && head[2] === 4 && isBetween(u8(head, 3), 1, 13) && head[4] === 3;
  const body = head[0] === 0x85 || (head[0] === 0xc1 && u8(head, 1) >= 192) ? 3 : 2;
  return head[body] === 3 && [1, 2, 16, 18].includes(u8(head, body + 9));
}

/**
 * Whether this is a PCX header, with a known version, run-length encoding, and a valid bit depth, window and plane
 * count.
 */
export function isPcx(head: Uint8Array): boolean {
  return (
    u8(head, 1) <= 5 &&
    head[2] === 1 &&
    [1, 2, 4, 8].includes(u8(head, 3)) &&
    u16le(head, 4) <= u16le(head, 8) &&
    isBetween(u8(head, 65), 1, 4)
  );
}

/** Identifies a Netpbm image by its magic number, width and height. The ASCII forms, P1 to P3, contain only numbers. */
export function netpbmFormat(head: Uint8Array): Format | undefined {
  if (has(head, 1, '7\n')) return /^WIDTH \d/m.test(latin1(head, 0, 256)) ? 'pam' : undefined;
  const kind = u8(head, 1) - 0x31;
  if (!isBetween(kind, 0, 5)) return undefined;
  const text = decodeText(head.subarray(2, 512)).replace(/#[^\n\r]*/g, ' ');
  const header = kind % 3 === 0 ? /^\s+\d+\s+\d+\s/ : /^\s+\d+\s+\d+\s+\d+\s/;
  const isValid = header.test(text) && (kind > 2 ? head[2] !== 32 || isBinary(head) : /^[\d\s]+$/.test(text));
  return isValid ? ['pbm', 'pgm', 'ppm'][kind % 3] : undefined;
}

/** Whether this is a bencoded dictionary whose first key is one that torrent files use. */
export function isTorrent(head: Uint8Array): boolean {
  return (
    isBetween(u8(head, 1), 0x31, 0x39) &&
    /^d(?:8:announce\d|13:announce-listl|4:infod|7:comment\d|10:created by\d|13:creation datei|8:encoding\d)/.test(
      latin1(head, 0, 24),
    )
  );
}

/**
 * Recognises PostScript, EPS and Type 1 fonts. `%!` alone is not enough, because TeX comments can start with it too.
 */
export function postScriptFormat(head: Uint8Array): Format | undefined {
  const line = latin1(head, head[0] === 4 ? 3 : 2, 40);
  if (/^(?:PS-AdobeFont|FontType1)/.test(line)) return 'pfa';
  if (/^PS-Adobe-[\d.]+ +EPSF/.test(line)) return 'eps';
  return /^(?: ?PS|[ \t]*[\n\r])/.test(line) ? 'ps' : undefined;
}
