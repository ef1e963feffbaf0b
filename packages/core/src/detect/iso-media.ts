// The ISO base media file format and its ancestor QuickTime: a sequence of boxes, each a size and a name.
import { type Finding, type Format, has, type Inspection, u8, u32be } from './reading.ts';

const MAX_BOXES = 64;
const MAX_TRACKS = 8;

// Brands, or how they start. Images are in order of precedence, for files that list several.
const IMAGE_BRANDS: [brands: string[], format: Format][] = [
  [['avif', 'avis'], 'avif'],
  [['heic', 'heix', 'heim', 'heis'], 'heic'],
  [['hevc', 'hevx', 'hevm', 'hevs'], 'heics'],
  [['mif'], 'heif'],
  [['msf1'], 'heifs'],
];
const BRANDS: typeof IMAGE_BRANDS = [
  [['qt  ', 'mqt '], 'mov'],
  [['M4A ', 'M4B ', 'M4P ', 'F4A ', 'F4B '], 'm4a'],
  [['M4V'], 'm4v'],
  [['3g2', 'KDDI'], '3g2'],
  [['3g'], '3gp'],
  [['crx '], 'cr3'],
  ...IMAGE_BRANDS.slice(0, 3),
];

/** All that `isoMediaFormat` gives. */
export const ISO_MEDIA_FORMATS = 'mp4 m4s mov m4a m4v 3g2 3gp cr3 avif heic heics heif heifs';

type Range = [start: number, end: number];

/**
 * Walks the boxes in a range, up to the `most`th that is called `name`. It gives their contents, and where it
 * stopped: early at a limit, or at what is no box.
 */
function* walkBoxes(
  [start, end]: Range,
  name: string,
  most: number,
): Inspection<{ found: Range[]; stop: number }> {
  const found: Range[] = [];
  let stop = start;
  for (let count = 0; stop < end && count < MAX_BOXES && found.length < most; count++) {
    const header = yield [stop, 16];
    const isLarge = u32be(header, 0) === 1;
    const size = isLarge ? u32be(header, 8) * 2 ** 32 + u32be(header, 12) : u32be(header, 0);
    if (size < 8 || stop + size > end) break;
    if (has(header, 4, name)) found.push([stop + (isLarge ? 16 : 8), stop + size]);
    stop += size;
  }
  return { found, stop };
}

function* firstBox(range: Range | undefined, name: string): Inspection<Range | undefined> {
  return range && (yield* walkBoxes(range, name, 1)).found[0];
}

/** Where the boxes of a file end, as far as they are followed. */
export function* endOfBoxes(size: number): Inspection<number> {
  return (yield* walkBoxes([0, size], 'moov', MAX_BOXES)).stop;
}

/** Whether a movie has sound and no picture. Without all its tracks in sight, it is taken to have a picture. */
export function* isSoundOnlyMovie(size: number): Inspection<boolean> {
  const movie = yield* firstBox([0, size], 'moov');
  if (!movie) return false;
  const { found: tracks, stop } = yield* walkBoxes(movie, 'trak', MAX_TRACKS + 1);
  // QuickTime may end a list of boxes with four zeros.
  if (tracks.length > MAX_TRACKS || stop + 8 <= movie[1]) return false;
  let hasSound = false;
  for (const track of tracks) {
    const handler = yield* firstBox(yield* firstBox(track, 'mdia'), 'hdlr');
    const kind = handler && (yield [handler[0] + 8, 4]);
    if (!kind || has(kind, 0, 'vide')) return false;
    hasSound ||= has(kind, 0, 'soun');
  }
  return hasSound;
}

/** Generic brands cover audio and video alike, so the tracks decide. */
function* inspectTracks(size: number): Inspection {
  return (yield* isSoundOnlyMovie(size)) ? 'm4a' : 'mp4';
}

/** The first of the rows whose brand stands between two positions. */
function formatOfBrands(
  rows: typeof BRANDS,
  head: Uint8Array,
  start: number,
  end: number,
): Format | undefined {
  for (const row of rows)
    for (const brand of row[0])
      for (let at = start; at < end; at += 4) if (has(head, at, brand)) return row[1];
  return undefined;
}

const OLD_MOVIE_BOXES = ['moov', 'mdat', 'wide', 'pnot', 'free', 'skip'];

/** MP4 and its segments, M4A, 3GP, QuickTime, AVIF, HEIC or CR3. */
export function isoMediaFormat(head: Uint8Array, size: number): Finding {
  // Text would spell a size of 150 MB or more here.
  if (u8(head, 0) >= 9) return undefined;
  if (has(head, 4, 'styp') || (has(head, 4, 'moof') && has(head, 12, 'mfhd'))) return 'm4s';
  // Older QuickTime files have no ftyp box.
  if (!has(head, 4, 'ftyp')) return OLD_MOVIE_BOXES.some((name) => has(head, 4, name)) ? 'mov' : undefined;
  const boxSize = u32be(head, 0);
  if (boxSize < 12 || boxSize > 1024) return undefined;
  // Only images are told by compatible brands: videos list audio and 3GPP brands too.
  return (
    formatOfBrands(BRANDS, head, 8, 12) ??
    formatOfBrands(IMAGE_BRANDS, head, 8, boxSize) ??
    inspectTracks(size)
  );
}
