// What a zip file is, from the names of its members. Nothing is decompressed.
import { has, type Inspection, latin1, u16le, u32le } from './reading.ts';

const OFFICE = 'application/vnd.openxmlformats-officedocument';
const JAR = 'application/java-archive';
const ZIP = 'application/zip';
const MAX_DIRECTORY_BYTES = 262_144;
const MAX_COMMENT_BYTES = 65_535;
const END_RECORD_BYTES = 22;

/** What the members seen so far reveal. */
interface Clues {
  isOfficePackage?: boolean;
  office?: string;
  isJava?: boolean;
  isAndroid?: boolean;
}

function note(clues: Clues, bytes: Uint8Array, name: number, length: number): void {
  const startsWith = (text: string): boolean => length >= text.length && has(bytes, name, text);
  if (startsWith('[Content_Types].xml') || startsWith('_rels/.rels')) clues.isOfficePackage = true;
  else if (startsWith('word/')) clues.office ??= `${OFFICE}.wordprocessingml.document`;
  else if (startsWith('xl/')) clues.office ??= `${OFFICE}.spreadsheetml.sheet`;
  else if (startsWith('ppt/')) clues.office ??= `${OFFICE}.presentationml.presentation`;
  else if (startsWith('META-INF/MANIFEST.MF')) clues.isJava = true;
  else if (startsWith('AndroidManifest.xml')) clues.isAndroid = true;
}

function verdict(clues: Clues): string {
  if (clues.office && clues.isOfficePackage) return clues.office;
  if (clues.isAndroid) return 'application/vnd.android.package-archive';
  return clues.isJava ? JAR : ZIP;
}

/** EPUB and OpenDocument store their type, uncompressed, as the first member. */
function declaredType(head: Uint8Array): string | undefined {
  if (u16le(head, 26) !== 8 || !has(head, 30, 'mimetype')) return undefined;
  const start = 38 + u16le(head, 28);
  // Only these families are believed: otherwise a file could name itself text/html.
  return /^application\/(?:epub\+zip|vnd\.oasis\.opendocument\.[a-z-]+)/.exec(
    latin1(head, start, start + 64),
  )?.[0];
}

function* centralDirectory(size: number): Inspection<Uint8Array | undefined> {
  // The end record is nearly always last; only a comment can follow it.
  for (const reach of [END_RECORD_BYTES, END_RECORD_BYTES + MAX_COMMENT_BYTES]) {
    const tail = yield [Math.max(0, size - reach), reach];
    for (let at = tail.lastIndexOf(0x50); at >= 0; at = at > 0 ? tail.lastIndexOf(0x50, at - 1) : -1) {
      if (!has(tail, at, 'PK\x05\x06')) continue;
      const directory = yield [u32le(tail, at + 16), Math.min(u32le(tail, at + 12), MAX_DIRECTORY_BYTES)];
      return has(directory, 0, 'PK\x01\x02') ? directory : undefined;
    }
  }
  return undefined;
}

/** For a file cut short or in zip64 form: the local headers that stand in its first bytes. */
function localClues(head: Uint8Array): Clues {
  const clues: Clues = {};
  for (let at = 0; at >= 0; ) {
    const isHeader = has(head, at, 'PK\x03\x04');
    if (isHeader) note(clues, head, at + 30, u16le(head, at + 26));
    // A streamed member records no size, so the next header has to be searched for.
    at = head.indexOf(0x50, isHeader ? at + 30 + u16le(head, at + 26) + u32le(head, at + 18) : at + 1);
  }
  // Some writers put the package's own index last, out of sight.
  clues.isOfficePackage ||= /\.(?:xml|rels)$/.test(latin1(head, 30, 30 + Math.min(u16le(head, 26), 256)));
  return clues;
}

/** Office documents, OpenDocument, EPUB, JAR, APK, or a plain zip. */
export function* inspectZip(head: Uint8Array, size: number): Inspection {
  const declared = declaredType(head);
  if (declared) return declared;
  const directory = yield* centralDirectory(size);
  if (!directory) return verdict(localClues(head));
  const clues: Clues = {};
  for (let at = 0; has(directory, at, 'PK\x01\x02'); ) {
    const nameLength = u16le(directory, at + 28);
    note(clues, directory, at + 46, nameLength);
    at += 46 + nameLength + u16le(directory, at + 30) + u16le(directory, at + 32);
  }
  return verdict(clues);
}
