// The fast path of `lookup`. It scans back from the end of the name and packs a short alphanumeric extension into an
// integer, so it creates no substring and hashes no string. Any other name takes the slow path, which uses
// `extensionOf` and a Map. A property test checks that both paths agree.
import { forEachRow, type PackedTable } from '../data/packed.ts';
import { extensionOf } from './names.ts';

/** Maps extensions to types in two ways: by packed key in an open-addressed hash table, and by string in a Map. */
export interface ExtensionIndex {
  keys: Int32Array;
  types: string[];
  winners: PackedTable;
  byName: Map<string, string>;
  /** How many more slow-path lookups parse only the rows that they need, before the whole table is parsed. */
  partialScansLeft: number;
}

const SLOTS = 4096;
const DOT = 46;
const SLASH = 47;
const BACKSLASH = 92;

/** Packs the extension at six bits per character. Returns 0 if it is absent, over five long or not alphanumeric. */
function packedExtension(name: string): number {
  let key = 0;
  for (let at = name.length - 1; at >= 0; at--) {
    const code = name.charCodeAt(at);
    if (code === DOT) {
      const before = at > 0 ? name.charCodeAt(at - 1) : 0;
      return before === SLASH || before === BACKSLASH ? 0 : key;
    }
    if (key >> 24) return 0;
    const letter = (code | 32) - 97;
    if (letter >>> 0 < 26) key = (key << 6) | (letter + 1);
    else if ((code - 48) >>> 0 < 10) key = (key << 6) | (code - 16);
    else return 0;
  }
  return key;
}

/** Returns the slot that holds `key`, or the empty slot where it belongs (Fibonacci hashing, linear probing). */
function slotOf(keys: Int32Array, key: number): number {
  let slot = Math.imul(key, 0x9e3779b1) >>> 20;
  while (keys[slot] !== key && keys[slot] !== 0) slot = (slot + 1) & (SLOTS - 1);
  return slot;
}

/** Creates an empty index over a table of the extensions that each type wins. Lookups fill it lazily. */
export function buildIndex(winners: PackedTable): ExtensionIndex {
  return {
    keys: new Int32Array(SLOTS),
    types: new Array(SLOTS),
    winners,
    byName: new Map(),
    partialScansLeft: 4,
  };
}

/** Returns the media type of a file name, path or extension. */
export function findType(index: ExtensionIndex, name: string): string | undefined {
  if (typeof name !== 'string') return undefined;
  const key = packedExtension(name);
  const slot = slotOf(index.keys, key);
  return index.types[slot] ?? findByName(index, name, key, slot);
}

// The index is filled lazily, which saves a short-lived process the milliseconds that parsing every row takes. Only
// extensions from the table are inserted, so there are always free slots and no input can make it grow.
function findByName(index: ExtensionIndex, name: string, key: number, slot: number): string | undefined {
  const { byName } = index;
  const extension = extensionOf(name);
  if (index.partialScansLeft >= 0) {
    const addRow = (type: string, won: string[]): void => {
      for (const each of won) byName.set(each, type);
    };
    forEachRow(index.winners, addRow, index.partialScansLeft-- > 0 ? extension : '');
  }
  const type = byName.get(extension);
  if (type && key) {
    index.keys[slot] = key;
    index.types[slot] = type;
  }
  return type;
}
