// Identifies TIFF and the camera RAW formats that are built on it.
import { type Format, has, type Inspection, latin1, u16be, u16le, u32be, u32le } from './reading.ts';

const MAX_TAGS = 512;
const TAG_BYTES = 12;
const [COMPRESSION, PHOTOMETRIC, MAKE, SUB_IMAGES, DNG_VERSION, PRIVATE_DATA] = [
  259, 262, 271, 330, 50706, 50740,
];
const COLOUR_FILTER_ARRAY = 32803;
// These are the RAW compression schemes of Sony, Nikon and Pentax.
const RAW_COMPRESSIONS = [32767, 34713, 65535];

const FORMAT_BY_MAKER: [make: RegExp, format: Format][] = [
  [/^nikon/i, 'nef'],
  [/^sony/i, 'arw'],
  [/^(?:pentax|ricoh)/i, 'pef'],
  [/^samsung/i, 'srw'],
  [/^seiko epson/i, 'erf'],
  [/^hasselblad/i, '3fr'],
];

/** Every format that `inspectTiff` can return, separated by spaces. */
export const TIFF_FORMATS: string = `tif dcm cr2 dng ${FORMAT_BY_MAKER.map(([, format]) => format).join(' ')}`;

/**
 * Tells RAW formats from ordinary TIFF by their tags. The Make tag is not enough: scans and exported photos have it
 * too.
 */
export function* inspectTiff(head: Uint8Array): Inspection {
  // DICOM leaves its first bytes free so that a file can be a TIFF as well.
  if (has(head, 128, 'DICM')) return 'dcm';
  if (has(head, 8, 'CR\x02')) return 'cr2';
  const [u16, u32] = head[0] === 0x49 ? [u16le, u32le] : [u16be, u32be];
  const directory = yield [u32(head, 4), 2 + MAX_TAGS * TAG_BYTES];
  const end = Math.min(2 + u16(directory, 0) * TAG_BYTES, directory.length);
  let make: number | undefined;
  let isRaw = false;
  for (let at = 2; at + TAG_BYTES <= end; at += TAG_BYTES) {
    const [tag, value] = [u16(directory, at), u16(directory, at + 8)];
    if (tag === DNG_VERSION) return 'dng';
    if (tag === MAKE) make = u32(directory, at + 8);
    isRaw ||=
      tag === SUB_IMAGES ||
      tag === PRIVATE_DATA ||
      (tag === PHOTOMETRIC && value === COLOUR_FILTER_ARRAY) ||
      (tag === COMPRESSION && RAW_COMPRESSIONS.includes(value));
  }
  if (!isRaw || make === undefined) return 'tif';
  const maker = latin1(yield [make, 16], 0, 16);
  return FORMAT_BY_MAKER.find(([pattern]) => pattern.test(maker))?.[1] ?? 'tif';
}
