// Microsoft's compound file (MS-CFB), the container of doc, xls and ppt.
import { type Inspection, u16le, u32le } from './reading.ts';

/** A compound file whose content is unknown or out of sight. */
export const COMPOUND_FILE = 'application/x-cfb';

const ENTRY_BYTES = 128;
const MAX_DIRECTORY_SECTORS = 64;
const FAT_SECTORS_IN_HEADER = 109;
const LAST_REGULAR_SECTOR = 0xfffffffa;

const TYPE_BY_STREAM: [name: string, type: string][] = [
  ['WordDocument', 'application/msword'],
  ['Workbook', 'application/vnd.ms-excel'],
  ['Book', 'application/vnd.ms-excel'],
  ['PowerPoint Document', 'application/vnd.ms-powerpoint'],
  ['__properties_version1.0', 'application/vnd.ms-outlook'],
];

function nameOf(entry: Uint8Array): string {
  let name = '';
  for (let at = 0; at < Math.min(u16le(entry, 64) - 2, 64); at += 2)
    name += String.fromCharCode(u16le(entry, at));
  return name;
}

/** The sector that follows `sector` in its chain, from the file allocation table. */
function* nextSector(head: Uint8Array, sectorBytes: number, sector: number): Inspection<number> {
  const perSector = sectorBytes / 4;
  const numberAt = function* (holder: number, index: number): Inspection<number> {
    const bytes = yield [(holder + 1) * sectorBytes + index * 4, 4];
    return bytes.length === 4 ? u32le(bytes, 0) : Number.POSITIVE_INFINITY;
  };
  let index = Math.floor(sector / perSector);
  if (index < FAT_SECTORS_IN_HEADER) return yield* numberAt(u32le(head, 76 + index * 4), sector % perSector);
  // Past about 7 MB, the list of table sectors continues in a chain of its own.
  let list = u32le(head, 68);
  index -= FAT_SECTORS_IN_HEADER;
  for (let hops = 0; index >= perSector - 1; index -= perSector - 1) {
    if (++hops > MAX_DIRECTORY_SECTORS) return Number.POSITIVE_INFINITY;
    list = yield* numberAt(list, perSector - 1);
  }
  return yield* numberAt(yield* numberAt(list, index), sector % perSector);
}

/** Tells by the streams directly under the root, so that an embedded document does not count. */
export function* inspectCompoundFile(head: Uint8Array): Inspection {
  const sectorBytes = u16le(head, 30) === 12 ? 4096 : 512;
  const entries: Uint8Array[] = [];
  let sector = u32le(head, 48);
  for (let count = 0; sector <= LAST_REGULAR_SECTOR && count < MAX_DIRECTORY_SECTORS; count++) {
    const bytes = yield [(sector + 1) * sectorBytes, sectorBytes];
    if (bytes.length === 0) break;
    for (let at = 0; at < bytes.length; at += ENTRY_BYTES) entries.push(bytes.subarray(at, at + ENTRY_BYTES));
    sector = yield* nextSector(head, sectorBytes, sector);
  }
  // The root's children form a binary tree. A Set visits what is added while it is walked, once each.
  const children = new Set(entries[0] ? [u32le(entries[0], 76)] : []);
  for (const id of children) {
    const entry = entries[id];
    if (!entry) continue;
    const name = nameOf(entry);
    const type = TYPE_BY_STREAM.find(([stream]) => stream === name)?.[1];
    if (type) return type;
    children.add(u32le(entry, 68)).add(u32le(entry, 72));
  }
  return COMPOUND_FILE;
}
