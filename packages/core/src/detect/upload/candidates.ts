// Lists every format that correctly describes an upload. For example, an APNG is also a PNG.
import { XML_FORMATS } from '../markup.ts';
import type { Format } from '../reading.ts';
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
  kmz: 'zip',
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
  // Illustrator has saved its files as PDF since version 9.
  const illustrator = detected === 'pdf' && extension === 'ai' ? ['ai'] : [];
  return [...(audio ? [audio] : []), format, ...(broader?.split(' ') ?? []), ...illustrator];
}
