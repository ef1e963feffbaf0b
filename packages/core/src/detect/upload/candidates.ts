// Lists every format that correctly describes an upload. For example, an APNG is also a PNG.
import { XML_FORMATS } from '../markup.ts';
import { type Format, find } from '../reading.ts';
import { refine } from '../refine.ts';

/** Maps a format to the more general formats that every such file also conforms to. */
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
  // RFC 8081 gives font/otf to OpenType with either kind of outlines.
  ttf: 'otf',
  kmz: 'zip',
  pkpasses: 'zip',
  whl: 'zip',
  brushset: 'zip',
  geojsonl: 'ndjson txt',
  ndgeojson: 'ndjson txt',
  ...Object.fromEntries('sarif excalidraw jrd json-patch'.split(' ').map((format) => [format, 'json txt'])),
  ...Object.fromEntries('bib gff3 ly gcode kdl mermaid'.split(' ').map((format) => [format, 'txt'])),
  'jar?': 'zip',
  gpkg: 'sqlite',
  ics: 'txt',
  vcf: 'txt',
  vtt: 'txt',
};

// Unless the extension confirms them, these text formats are only a guess, so the more general ones also apply.
const BROADER_IF_UNNAMED: [formats: string, broader: string][] = [
  [XML_FORMATS, 'xml'],
  ['geojson', 'json txt'],
  ['json ndjson eml mbox srt ssa m3u m3u8 pem pgp asc', 'txt'],
];

/** Illustrator has saved its files as PDF since version 9, AVIF is a kind of HEIF, and draw.io writes XML. */
const ALSO_NAMED: Record<Format, string> = { pdf: 'ai', avif: 'hif', xml: 'drawio' };

/** Maps a video container to its format when it holds only audio, as files from voice recorders do. */
const AUDIO_ONLY: Record<Format, Format> = { webm: 'weba', mkv: 'mka', '3gp': 'm4a', '3g2': 'm4a' };

/** Pairs of formats that players treat alike, and whose extensions recorders and editors mix up. */
const INTERCHANGEABLE: [Format, Format][] = [
  ['webm', 'mkv'],
  ['weba', 'mka'],
  ['mp4', 'mov'],
  ['amr', 'awb'],
];

/** Returns the other formats whose presence in `accept` also allows this one. */
export function interchangeableWith(format: Format, isAudioOnly: boolean): Format[] {
  const others =
    INTERCHANGEABLE.find((pair) => pair.includes(format))?.filter((each) => each !== format) ?? [];
  // QuickTime has no audio media type, so an audio-only movie also counts as M4A.
  return format === 'mov' && isAudioOnly ? [...others, 'm4a'] : others;
}

/** Returns the formats that describe an upload, the most specific first; none if its content is unknown. */
export function candidateFormats(
  found: Format | undefined,
  head: Uint8Array,
  extension: string,
  isAudioOnly: boolean,
): Format[] {
  // An upload is a complete file, so a container whose index is missing may not claim a format by its extension.
  const detected = found === 'zip?' || found === 'cfb?' ? found.slice(0, -1) : found;
  // Because the file is complete, its tracks decide whether it is audio or video, and its extension does not.
  const hasTracks = detected === 'webm' || detected === 'mkv' || detected === 'mp4';
  const format = hasTracks && !/^[fm]4v$/.test(extension) ? detected : refine(detected, head, extension);
  if (!format) return [];
  const audio = isAudioOnly && AUDIO_ONLY[format];
  const guessed =
    format === extension
      ? undefined
      : BROADER_IF_UNNAMED.find(([formats]) => formats.split(' ').includes(format));
  const broader = BROADER[format] ?? guessed?.[1] ?? (detected && BROADER[detected]);
  const named = ALSO_NAMED[detected ?? ''] === extension ? [extension] : [];
  const opus = detected === 'ogg' && find(head, 'OpusHead') >= 0 ? ['opus'] : [];
  const preferred = format === 'ttf' && extension === 'otf' ? extension : audio;
  return [...(preferred ? [preferred] : []), format, ...(broader?.split(' ') ?? []), ...named, ...opus];
}
