import type { ServerResponse } from 'node:http';
import vary from 'vary';

/** Headers to set, by name; undefined removes one. */
export type HeaderChanges = Record<string, string | undefined>;

/** A header's value as one string; undefined if it is absent or empty. */
export function textOf(value: ReturnType<ServerResponse['getHeader']>): string | undefined {
  if (typeof value === 'string' || value === undefined) return value || undefined;
  return [value].flat().join(', ') || undefined;
}

/** A Vary value with `fields` merged in, once each; `*` stays. */
export function mergeVary(existing: string | undefined, fields: string): string {
  return existing ? vary.append(existing, fields) : fields;
}

/** The weak form of an entity tag. */
export function weakened(etag: string): string {
  return etag.startsWith('W/') ? etag : `W/${etag}`;
}

/** Headers that describe the bytes as they are, and would be false of compressed ones. In lower case. */
export const BYTE_DEPENDENT_HEADERS: readonly string[] = [
  'content-range',
  'content-digest',
  'repr-digest',
  'digest',
  'content-md5',
];
