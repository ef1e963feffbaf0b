import { DOTTED_TYPES } from '../generated/tables.ts';
import { bareType } from '../strings/bare-type.ts';
import { withCharset } from './charset.ts';

type Lookup = (name: string) => string | undefined;

const MEDIA_TYPE_SHAPE =
  /^\s*(?:application|audio|chemical|example|font|haptics|image|message|model|multipart|text|video|x-[\w-]+)\/[^/;\\]+(?:;|$)/i;

/** Whether text such as `image/png` is a type, as opposed to a path such as `image/logo.png`. */
export function looksLikeMediaType(lookup: Lookup, text: string): boolean {
  if (!MEDIA_TYPE_SHAPE.test(text)) return false;
  const type = bareType(text);
  if (!type.includes('.') || /\/(?:vnd|prs)\.|\+\w+$/.test(type)) return true;
  return (/\/x[-.]/.test(type) && !lookup(type)) || DOTTED_TYPES.split(' ').includes(type);
}

// This cache is bounded, because it holds at most one entry for each built-in type.
let contentTypeCache: Map<string, string | undefined> | undefined;

/** Implements `contentType` with the `lookup` function of the full or the lite edition. */
export function contentTypeBy(lookup: Lookup, nameOrType: string): string | undefined {
  if (typeof nameOrType !== 'string') return undefined;
  if (looksLikeMediaType(lookup, nameOrType)) return withCharset(nameOrType);
  const type = lookup(nameOrType);
  if (type === undefined) return undefined;
  contentTypeCache ??= new Map();
  return contentTypeCache.get(type) ?? contentTypeCache.set(type, withCharset(type)).get(type);
}
