// Parses the ISO base media file format and its ancestor QuickTime: a sequence of boxes, each with a size and a name.
import { type Finding, type Format, has, type Inspection, u8, u32be } from './reading.ts';

const MAX_BOXES = 64;
const MAX_TRACKS = 8;

// Each entry is a brand or a brand's prefix. The image rows are in order of precedence, for files that list several.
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

/** Every format that `isoMediaFormat` can return, separated by spaces. */
export const ISO_MEDIA_FORMATS = 'mp4 m4s mov m4a m4v 3g2 3gp cr3 avif heic heics heif heifs';

type Range = [start: number, end: number];

/**
 * Walks the boxes in a range until it has found `maxMatches` called `name`. Returns the ranges of their contents and
 * the offset where it stopped, which is early if it reached a limit or an invalid box.
 */
function* walkBoxes(
  [start, end]: Range,
  name: string,
  maxMatches: number,
): Inspection<{ found: Range[]; stop: number }> {
  const found: Range[] = [];
  let stop = start;
  for (let count = 0; stop < end && count < MAX_BOXES && found.length < maxMatches; count++) {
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

/** Returns the offset where a file's valid top-level boxes end, following at most `MAX_BOXES` of them. */
export function* endOfBoxes(size: number): Inspection<number> {
  return (yield* walkBoxes([0, size], 'moov', MAX_BOXES)).stop;
}

/** Whether a movie has audio and no video. If some tracks cannot be read, it is assumed to have video. */
export function* isAudioOnlyMovie(size: number): Inspection<boolean> {
  const movie = yield* firstBox([0, size], 'moov');
  if (!movie) return false;
  const { found: tracks, stop } = yield* walkBoxes(movie, 'trak', MAX_TRACKS + 1);
  // QuickTime may end a list of boxes with four zeros.
  if (tracks.length > MAX_TRACKS || stop + 8 <= movie[1]) return false;
  let hasAudio = false;
  for (const track of tracks) {
    const handler = yield* firstBox(yield* firstBox(track, 'mdia'), 'hdlr');
    const kind = handler && (yield [handler[0] + 8, 4]);
    if (!kind || has(kind, 0, 'vide')) return false;
    hasAudio ||= has(kind, 0, 'soun');
  }
  return hasAudio;
}

/** Tells M4A from MP4 by the tracks, since generic brands are used for both audio and video. */
function* inspectTracks(size: number): Inspection {
  return (yield* isAudioOnlyMovie(size)) ? 'm4a' : 'mp4';
}

/** Returns the format of the first row that has a brand between `start` and `end`. */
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

/** Recognises MP4 and its segments, M4A, 3GP, QuickTime, AVIF, HEIC and CR3. */
export function isoMediaFormat(head: Uint8Array, size: number): Finding {
  // This rules out text, whose first four bytes would read as a box size of 150 MB or more.
  if (u8(head, 0) >= 9) return undefined;
  if (has(head, 4, 'styp') || (has(head, 4, 'moof') && has(head, 12, 'mfhd'))) return 'm4s';
  // Older QuickTime files have no ftyp box.
  if (!has(head, 4, 'ftyp')) return OLD_MOVIE_BOXES.some((name) => has(head, 4, name)) ? 'mov' : undefined;
  const boxSize = u32be(head, 0);
  if (boxSize < 12 || boxSize > 1024) return undefined;
  // Only images are identified by their compatible brands, because videos list audio and 3GPP brands too.
  return (
    formatOfBrands(BRANDS, head, 8, 12) ??
    formatOfBrands(IMAGE_BRANDS, head, 8, boxSize) ??
    inspectTracks(size)
  );
}
