// Table queries shared by full.ts and lite.ts. A type "claims" each extension that it lists. When several types claim
// one extension, the "winner" is the one that `lookup` returns.
import { type PackedTable, unpack } from '../data/packed.ts';
import { bareType } from '../strings/bare-type.ts';
import { extensionOf } from './names.ts';

/** Returns the types that claim a name's extension, best first. `contested` lists the extensions with several. */
export function claimantsIn(
  contested: Readonly<Record<string, string>>,
  name: string,
  winner: string | undefined,
): string[] {
  return winner ? (contested[extensionOf(name)] ?? winner).split(' ') : [];
}

/** Builds a map from each type to all its extensions, out of the full or the lite edition's tables. */
export function extensionLists(winners: PackedTable, lists: PackedTable): Map<string, string[]> {
  return new Map([...unpack(winners), ...unpack(lists)]);
}

/** A copy of a type's extensions. */
export function extensionsIn(lists: Map<string, string[]>, type: string): string[] {
  return [...(lists.get(bareType(type)) ?? [])];
}
