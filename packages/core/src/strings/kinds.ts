import { TEXT_TYPES } from '../generated/tables.ts';
import { parse } from './parse.ts';

let textTypes: Set<string> | undefined;

/** Whether the type is text: `text/*`, JSON, XML (SVG too), YAML, scripts and the like. */
export function isText(type: string): boolean {
  const essence = parse(type)?.essence;
  if (essence === undefined) return false;
  textTypes ??= new Set(TEXT_TYPES.split(' '));
  return /^text\/|\+(?:json|json-seq|text|xml|yaml)$/.test(essence) || textTypes.has(essence);
}

/** Whether the type is `image/*`. */
export function isImage(type: string): boolean {
  return parse(type)?.type === 'image';
}

/** Whether the type is `audio/*`. */
export function isAudio(type: string): boolean {
  return parse(type)?.type === 'audio';
}

/** Whether the type is `video/*`. */
export function isVideo(type: string): boolean {
  return parse(type)?.type === 'video';
}
