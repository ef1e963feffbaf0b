import { COMPRESSIBLE, INCOMPRESSIBLE } from '../generated/tables.ts';
import { bareType } from '../strings/bare-type.ts';

let known: Map<string, boolean> | undefined;

function loadKnown(): Map<string, boolean> {
  const table = new Map<string, boolean>();
  for (const type of COMPRESSIBLE.split(' ')) table.set(type, true);
  for (const type of INCOMPRESSIBLE.split(' ')) table.set(type, false);
  return table;
}

/**
 * Whether content of this type is worth compressing. Returns undefined if that is unknown.
 *
 * @example
 * ```js
 * import { isCompressible } from 'mimewise';
 *
 * isCompressible('image/svg+xml'); // → true
 * isCompressible('image/png'); // → false
 * isCompressible('application/octet-stream'); // → undefined
 * ```
 */
export function isCompressible(type: string): boolean | undefined {
  if (typeof type !== 'string') return undefined;
  known ??= loadKnown();
  // Header values are nearly always trimmed and in lower case, so the type is first looked up without normalising.
  const semicolon = type.indexOf(';');
  const direct = known.get(semicolon < 0 ? type : type.slice(0, semicolon));
  if (direct !== undefined) return direct;
  const bare = bareType(type);
  return known.get(bare) ?? (/^text\/|\+(?:json|text|xml|yaml)$/.test(bare) || undefined);
}
