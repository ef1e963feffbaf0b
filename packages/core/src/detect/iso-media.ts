// The ISO base media file format and its ancestor QuickTime: a sequence of boxes, each a size and a name.
import { type Finding, has, type Inspection, latin1, u32be } from './reading.ts';

const MAX_BOXES = 64;

// In order of precedence, for files that list several brands.
const BRANDS: [brand: RegExp, type: string][] = [
  [/^avi[fs]/, 'image/avif'],
  [/^hei[cxms]/, 'image/heic'],
  [/^hev[cxms]/, 'image/heic-sequence'],
  [/^mif1/, 'image/heif'],
  [/^msf1/, 'image/heif-sequence'],
  [/^qt {2}/, 'video/quicktime'],
  [/^(?:M4[ABP]|F4[AB]) /, 'audio/mp4'],
  [/^M4V/, 'video/x-m4v'],
  [/^3g2/, 'video/3gpp2'],
  [/^3g[pesgrh]/, 'video/3gpp'],
  [/^crx /, 'image/x-canon-cr3'],
];

/** The ranges of the boxes called `name` between two positions. */
function* boxesIn(start: number, end: number, name: string): Inspection<[number, number][]> {
  const found: [number, number][] = [];
  for (let position = start, count = 0; position < end && count < MAX_BOXES; count++) {
    const header = yield [position, 16];
    const isLarge = u32be(header, 0) === 1;
    const size = isLarge ? u32be(header, 8) * 2 ** 32 + u32be(header, 12) : u32be(header, 0);
    if (size < 8) break;
    if (has(header, 4, name)) found.push([position + (isLarge ? 16 : 8), position + size]);
    position += size;
  }
  return found;
}

/** Generic brands cover audio and video alike, so the tracks decide. Without them in sight, it is video. */
function* inspectTracks(size: number): Inspection {
  const [movie] = yield* boxesIn(0, size, 'moov');
  const tracks = movie && movie[1] <= size ? yield* boxesIn(...movie, 'trak') : [];
  let hasSound = false;
  for (const track of tracks.slice(0, 8)) {
    const [media] = yield* boxesIn(...track, 'mdia');
    const [handler] = media ? yield* boxesIn(...media, 'hdlr') : [];
    const kind = handler && (yield [handler[0] + 8, 4]);
    if (kind && has(kind, 0, 'vide')) return 'video/mp4';
    hasSound ||= kind !== undefined && has(kind, 0, 'soun');
  }
  return hasSound ? 'audio/mp4' : 'video/mp4';
}

function typeOfBrands(brands: string[]): string | undefined {
  return BRANDS.find(([pattern]) => brands.some((brand) => pattern.test(brand)))?.[1];
}

/** MP4, M4A, 3GP, QuickTime, AVIF or HEIC. */
export function isoMediaType(head: Uint8Array, size: number): Finding {
  if (!has(head, 4, 'ftyp')) {
    // Older QuickTime files have no ftyp box. Text would spell a size of 500 MB or more here.
    const isOldMovie =
      (head[0] ?? 255) < 9 && ['moov', 'mdat', 'wide', 'pnot', 'free'].some((name) => has(head, 4, name));
    return isOldMovie ? 'video/quicktime' : undefined;
  }
  const boxSize = u32be(head, 0);
  if (boxSize < 12 || boxSize > 1024) return undefined;
  const major = latin1(head, 8, 12);
  const type = typeOfBrands([major]);
  if (type && !type.startsWith('image/heif')) return type;
  const brands = [major];
  for (let at = 16; at < boxSize; at += 4) brands.push(latin1(head, at, at + 4));
  // Only images are told by compatible brands: videos list audio and 3GPP brands too.
  const compatible = typeOfBrands(brands);
  return compatible?.startsWith('image/') ? compatible : inspectTracks(size);
}
