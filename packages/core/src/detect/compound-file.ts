// Microsoft's compound file (MS-CFB), the container of doc, xls, ppt and msi.
import { type Format, has, type Inspection, u8, u16le, u32le } from './reading.ts';

const ENTRY_BYTES = 128;
const MAX_DIRECTORY_SECTORS = 128;
const MAX_DIFAT_HOPS = 64;
const FAT_SECTORS_IN_HEADER = 109;
const LAST_REGULAR_SECTOR = 0xfffffffa;
const NO_ENTRY = 0xffffffff;

// Stream names are compared without case. A name that ends in `_` is a prefix.
const FORMAT_BY_STREAM: [name: string, format: Format][] = [
  ['worddocument', 'doc'],
  ['workbook', 'xls'],
  ['book', 'xls'],
  ['powerpoint document', 'ppt'],
  ['visiodocument', 'vsd'],
  ['quill', 'pub'],
  ['__properties_version1.0', 'msg'],
  ['__substg1.0_', 'msg'],
  ['encryptedpackage', 'enc'],
];

/** Every format that `inspectCompoundFile` can return, separated by spaces. */
export const COMPOUND_FORMATS: string = `cfb msi ${FORMAT_BY_STREAM.map(([, format]) => format).join(' ')}`;

function isNamed(sector: Uint8Array, entry: number, name: string): boolean {
  for (let at = 0; at < name.length; at++)
    if ((u16le(sector, entry + at * 2) | 32) !== (name.charCodeAt(at) | 32)) return false;
  return name.endsWith('_') || u16le(sector, entry + 64) === name.length * 2 + 2;
}

/** Whether the root entry has the CLSID of a Windows Installer transform, package or patch. */
function isInstaller(root: Uint8Array): boolean {
  return [0x82, 0x84, 0x86].includes(u8(root, 80)) && has(root, 81, '\x10\x0c\0\0\0\0\0\xc0\0\0\0\0\0\0F');
}

/** Reads the 32-bit number at `index` in a sector. */
function* numberAt(sectorBytes: number, sector: number, index: number): Inspection<number> {
  const bytes = yield [(sector + 1) * sectorBytes + index * 4, 4];
  return bytes.length === 4 ? u32le(bytes, 0) : NO_ENTRY;
}

/** Returns the sector that follows `sector` in its chain, from the file allocation table (FAT). */
function* nextSector(head: Uint8Array, sectorBytes: number, sector: number): Inspection<number> {
  const perSector = sectorBytes / 4;
  let index = Math.floor(sector / perSector);
  let fatSector = u32le(head, 76 + index * 4);
  if (index >= FAT_SECTORS_IN_HEADER) {
    // In a file over about 7 MB, the list of FAT sectors (the DIFAT) continues in a chain of its own.
    let difatSector = u32le(head, 68);
    index -= FAT_SECTORS_IN_HEADER;
    for (let hops = 0; index >= perSector - 1; index -= perSector - 1) {
      if (++hops > MAX_DIFAT_HOPS) return NO_ENTRY;
      difatSector = yield* numberAt(sectorBytes, difatSector, perSector - 1);
    }
    fatSector = yield* numberAt(sectorBytes, difatSector, index);
  }
  return yield* numberAt(sectorBytes, fatSector, sector % perSector);
}

/** Identifies a compound file by the streams directly under its root, so that an embedded document does not count. */
export function* inspectCompoundFile(head: Uint8Array): Inspection {
  const sectorBytes = u16le(head, 30) === 12 ? 4096 : 512;
  const perSector = sectorBytes / ENTRY_BYTES;
  let last = u32le(head, 48);
  const root = yield [(last + 1) * sectorBytes, sectorBytes];
  if (root.length < ENTRY_BYTES) return 'cfb?';
  if (isInstaller(root)) return 'msi';
  const sectors = [root];
  let format = 'cfb';
  // The root's children form a binary tree. A Set visits what is added while it is walked, once each.
  const children = new Set([u32le(root, 76)]);
  for (const id of children) {
    if (id === NO_ENTRY) continue;
    const index = Math.floor(id / perSector);
    while (sectors.length <= index && sectors.length < MAX_DIRECTORY_SECTORS && last <= LAST_REGULAR_SECTOR) {
      last = yield* nextSector(head, sectorBytes, last);
      const next = yield [(last + 1) * sectorBytes, sectorBytes];
      // The chain ends when it leaves the file, so that a small file cannot cause long walks through the FAT.
      if (next.length === 0) last = NO_ENTRY;
      else sectors.push(next);
    }
    const [sector, entry] = [sectors[index], (id % perSector) * ENTRY_BYTES];
    if (!sector || sector.length < entry + ENTRY_BYTES) {
      format = 'cfb?';
      continue;
    }
    for (const stream of FORMAT_BY_STREAM) if (isNamed(sector, entry, stream[0])) return stream[1];
    children.add(u32le(sector, entry + 68)).add(u32le(sector, entry + 72));
  }
  return format;
}
