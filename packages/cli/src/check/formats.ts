// Groups media types by file format, since servers use many more names than any table of aliases holds.
import { canonical, isAudio, isImage, isVideo } from '@mimewise/core';

/** The classes of binary content that a page loads. */
export type Kind = 'image' | 'font' | 'media';

// Each pattern matches the types of one container format, which the bytes alone cannot always tell apart.
const FORMATS = [
  /^image\/.*png$/,
  /^image\/p?jpe?g$/,
  /^image\/gif$/,
  /^image\/webp$/,
  /^image\/(?:avif|hei[cf])/,
  /^image\/.*bmp$/,
  /^image\/tiff$/,
  /^image\/jxl$/,
  /^image\/svg/,
  /^font\/woff2$/,
  /^font\/woff$/,
  /^font\/(?:ttf|otf|sfnt|collection)$/,
  /\/(?:x-)?(?:mp4|m4[abv]|aac|quicktime|3gpp2?)$/,
  /\/(?:x-)?(?:webm|matroska)$/,
  /\/(?:ogg|opus)$/,
  /^audio\/mpeg$/,
  /^audio\/.*wave?$/,
];

/** Whether the type is a list of media segments, for HLS or DASH. */
export function isPlaylist(type: string): boolean {
  return /mpegurl$|dash\+xml$/.test(type);
}

/** Whether the type is HTML or XHTML. */
export function isHtml(type: string | undefined): boolean {
  return type === 'text/html' || type === 'application/xhtml+xml';
}

/** Whether the type is JSON, or a format that is built on it. */
export function isJson(type: string): boolean {
  return /[/+]json$/.test(type);
}

/** Returns whether a type, or any alias of it, is an image, a font or media. Returns undefined for other types. */
export function kindOf(type: string): Kind | undefined {
  if (isImage(type)) return 'image';
  if (/font|woff/.test(type)) return 'font';
  return isAudio(type) || isVideo(type) || /^application\/(?:ogg|mp4)$/.test(type) ? 'media' : undefined;
}

/** Whether two types are surely different formats. */
export function areDifferentFormats(one: string, other: string): boolean {
  const rows = [one, other].map((type) => FORMATS.findIndex((row) => row.test(canonical(type) ?? type)));
  return !rows.includes(-1) && rows[0] !== rows[1];
}
