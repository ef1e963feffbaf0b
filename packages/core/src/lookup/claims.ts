import { type PackedTable, unpack } from '../data/packed.ts';
import { bareType } from '../strings/bare-type.ts';
import { extensionOf } from './names.ts';

/** The ranked claimants of a name's extension, given its winner. */
export function claimantsIn(
  contested: Readonly<Record<string, string>>,
  name: string,
  winner: string | undefined,
): string[] {
  return winner ? (contested[extensionOf(name)] ?? winner).split(' ') : [];
}

/** Type → all its extensions, from an edition's tables. */
export function extensionLists(winners: PackedTable, lists: PackedTable): Map<string, string[]> {
  return new Map([...unpack(winners), ...unpack(lists)]);
}

/** A copy of a type's extensions. */
export function extensionsIn(lists: Map<string, string[]>, type: string): string[] {
  return [...(lists.get(bareType(type)) ?? [])];
}
