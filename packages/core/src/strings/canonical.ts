import { unpack } from '../data/packed.ts';
import { ALIASES } from '../generated/tables.ts';
import { essence } from './parse.ts';

let aliases: Map<string, string[]> | undefined;

/** The current name of a type, without parameters: `image/jpg` gives `image/jpeg`. Other valid types stay. */
export function canonical(type: string): string | undefined {
  const name = essence(type);
  aliases ??= unpack(ALIASES);
  return name && (aliases.get(name)?.[0] ?? name);
}
