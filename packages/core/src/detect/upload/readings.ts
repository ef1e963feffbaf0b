// The formats that an upload can truly be said to have.
import { XML_FORMATS } from '../markup.ts';
import type { Format } from '../reading.ts';
import { refine } from '../refine.ts';

/** A format, and those that every such file also has. */
const BROADER: Record<Format, string> = {
  apng: 'png',
  heic: 'heif',
  heics: 'heic heif',
  heifs: 'heif',
  jpx: 'jp2',
  m4a: 'mp4',
  m4v: 'mp4',
  f4v: 'mp4',
  '3gp': 'mp4',
  '3g2': 'mp4',
  wmv: 'asf',
  wma: 'asf',
  ogg: 'ogx',
  ogv: 'ogx',
  kmz: 'zip',
  'jar?': 'zip',
  gpkg: 'sqlite',
  ics: 'txt',
  vcf: 'txt',
  vtt: 'txt',
};

// Without a name, these are only a guess at what a text holds.
const BROADER_IF_UNNAMED: [formats: string, broader: string][] = [
  [XML_FORMATS, 'xml'],
  ['geojson', 'json txt'],
  ['json ndjson eml mbox srt ssa m3u m3u8 pem pgp asc', 'txt'],
];

/** Containers that are typed as video, and their formats when they hold only sound, as recorders make them. */
const SOUND_ONLY: Record<Format, Format> = { webm: 'weba', mkv: 'mka', '3gp': 'm4a', '3g2': 'm4a' };

/** Formats that players take for each other, and that recorders and editors give each other's name. */
const KIN: [Format, Format][] = [
  ['webm', 'mkv'],
  ['weba', 'mka'],
  ['mp4', 'mov'],
  ['amr', 'awb'],
];

/** The formats in `accept` that a format satisfies besides its own. */
export function kinOf(format: Format, isSoundOnly: boolean): Format[] {
  const kin = KIN.find((pair) => pair.includes(format))?.filter((each) => each !== format) ?? [];
  // QuickTime has no type for sound.
  return format === 'mov' && isSoundOnly ? [...kin, 'm4a'] : kin;
}

/** The formats of an upload, the most exact first; none if its content is unknown. */
export function readingsOf(
  found: Format | undefined,
  head: Uint8Array,
  extension: string,
  isSoundOnly: boolean,
): Format[] {
  // An upload is whole, so a container whose index is missing earns no benefit of the doubt.
  const shown = found === 'zip?' || found === 'cfb?' ? found.slice(0, -1) : found;
  // For the same reason the tracks, not the name, say whether there is a picture.
  const hasTracks = shown === 'webm' || shown === 'mkv' || shown === 'mp4';
  const format = hasTracks && !/^[fm]4v$/.test(extension) ? shown : refine(shown, head, extension);
  if (!format) return [];
  const sound = isSoundOnly && SOUND_ONLY[format];
  const guessed =
    format === extension
      ? undefined
      : BROADER_IF_UNNAMED.find(([formats]) => formats.split(' ').includes(format));
  const broader = BROADER[format] ?? guessed?.[1] ?? (shown && BROADER[shown]);
  // Illustrator has saved its files as PDF since version 9.
  const illustrator = shown === 'pdf' && extension === 'ai' ? ['ai'] : [];
  return [...(sound ? [sound] : []), format, ...(broader?.split(' ') ?? []), ...illustrator];
}
