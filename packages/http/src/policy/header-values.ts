import type { ServerResponse } from 'node:http';
import vary from 'vary';

/** Headers to set, by name; undefined removes one. */
export type HeaderChanges = Record<string, string | undefined>;

/** Returns a header's value as one string, or undefined if it is absent or empty. */
export function headerText(value: ReturnType<ServerResponse['getHeader']>): string | undefined {
  if (typeof value === 'string' || value === undefined) return value || undefined;
  return [value].flat().join(', ') || undefined;
}

/** Returns a Vary value with `fields` added, without duplicates. A value of `*` is left as it is. */
export function mergeVary(existing: string | undefined, fields: string): string {
  return existing ? vary.append(existing, fields) : fields;
}

/** Returns the weak form of an ETag. */
export function toWeakEtag(etag: string): string {
  return etag.startsWith('W/') ? etag : `W/${etag}`;
}

/** The lower-case names of headers that describe the exact bytes, and that compression would therefore invalidate. */
export const BYTE_DEPENDENT_HEADERS: readonly string[] = [
  'content-range',
  'content-digest',
  'repr-digest',
  'digest',
  'content-md5',
];
