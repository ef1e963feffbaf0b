import { unpack } from '../data/packed.ts';
import { ALIASES } from '../generated/tables.ts';
import { essence } from './parse.ts';

let aliases: Map<string, string[]> | undefined;

/**
 * Resolves an alias or an obsolete type to its current name, and drops the parameters. Any other valid type keeps its
 * name, and an invalid one gives undefined.
 *
 * @example
 * ```js
 * import { canonical } from 'mimewise';
 *
 * canonical('image/jpg'); // → 'image/jpeg'
 * canonical('Text/HTML; charset=utf-8'); // → 'text/html'
 * ```
 */
export function canonical(type: string): string | undefined {
  const name = essence(type);
  aliases ??= unpack(ALIASES);
  return name && (aliases.get(name)?.[0] ?? name);
}
