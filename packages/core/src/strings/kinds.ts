// Tests whether a media type is text, an image, audio or video.
import { TEXT_TYPES } from '../generated/tables.ts';
import { parse } from './parse.ts';

let textTypes: Set<string> | undefined;

/**
 * Whether the type is text: `text/*`, JSON, XML (including SVG), YAML, scripts and the like.
 *
 * @example
 * ```js
 * import { isText } from 'mimewise';
 *
 * isText('application/ld+json'); // → true
 * isText('application/pdf'); // → false
 * ```
 */
export function isText(type: string): boolean {
  const essence = parse(type)?.essence;
  if (essence === undefined) return false;
  textTypes ??= new Set(TEXT_TYPES.split(' '));
  return /^text\/|\+(?:json|json-seq|text|xml|yaml)$/.test(essence) || textTypes.has(essence);
}

/**
 * Whether the type is `image/*`.
 *
 * @example
 * ```js
 * import { isImage } from 'mimewise';
 *
 * isImage('image/png'); // → true
 * ```
 */
export function isImage(type: string): boolean {
  return parse(type)?.type === 'image';
}

/**
 * Whether the type is `audio/*`.
 *
 * @example
 * ```js
 * import { isAudio } from 'mimewise';
 *
 * isAudio('audio/ogg; codecs=opus'); // → true
 * ```
 */
export function isAudio(type: string): boolean {
  return parse(type)?.type === 'audio';
}

/**
 * Whether the type is `video/*`.
 *
 * @example
 * ```js
 * import { isVideo } from 'mimewise';
 *
 * isVideo('video/mp4'); // → true
 * ```
 */
export function isVideo(type: string): boolean {
  return parse(type)?.type === 'video';
}
