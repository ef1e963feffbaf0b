// Lists the members (entries) of a zip file and reads the start of their content, following PKWARE's APPNOTE.
import { type Content, inflateContent, MAX_INFLATED_BYTES } from './inflate.ts';
import { find, has, type Inspection, u8, u16le, u32le, u64le } from './reading.ts';

// This is enough for about 300,000 members.
const MAX_DIRECTORY_BYTES = 33_554_432;
const MAX_COMMENT_BYTES = 65_535;
// Huffman tables and stored-block headers make a DEFLATE stream longer than its content by less than this.
const MAX_OVERHEAD_BYTES = 1024;
const UNKNOWN_SIZE_READ_BYTES = 65_536;
const ZIP64_LOCATOR_BYTES = 20;
const ZIP64_RECORD_BYTES = 56;
const IN_ZIP64 = 0xffffffff;
const LOCAL_HEADER = 'PK\x03\x04';
const CENTRAL_HEADER = 'PK\x01\x02';

/** The length of the end of central directory record, without its comment. */
export const END_RECORD_BYTES = 22;

/** A member as its header describes it. Its name is left undecoded, as a range of `bytes`. */
export interface Member {
  bytes: Uint8Array;
  nameOffset: number;
  nameLength: number;
  /** The offset of the member's local header in the file. */
  position: number;
  method: number;
  /** The compressed size in bytes; 0 if the header does not state it. */
  compressedSize: number;
}

/** The members that could be listed, and whether the list is complete. */
export interface Listing {
  members: Member[];
  isComplete: boolean;
  /** Whether the file has an end record. A truncated file, or a volume of a split archive, has none. */
  hasEndRecord: boolean;
}

/** Whether a member's name has the lower-case `text` at `offset`. Case is ignored, and `\` matches `/`. */
export function nameHas({ bytes, nameOffset, nameLength }: Member, offset: number, text: string): boolean {
  if (offset < 0 || offset + text.length > nameLength) return false;
  for (let at = 0; at < text.length; at++) {
    const code = u8(bytes, nameOffset + offset + at);
    const folded = code >= 65 && code <= 90 ? code + 32 : code === 92 ? 47 : code;
    if (folded !== text.charCodeAt(at)) return false;
  }
  return true;
}

/** Whether a member's name ends with one of the lower-case `endings`. */
export function nameEndsWith(member: Member, ...endings: string[]): boolean {
  return endings.some((ending) => nameHas(member, member.nameLength - ending.length, ending));
}

function lastEndRecord(tail: Uint8Array): number {
  // The signature is four bytes long, so testing every fourth byte is enough to hit one of them.
  for (let at = tail.length - END_RECORD_BYTES + 3; at >= 0; at -= 4) {
    const code = tail[at];
    const start =
      code === 0x50 ? at : code === 0x4b ? at - 1 : code === 5 ? at - 2 : code === 6 ? at - 3 : -1;
    if (start >= 0 && has(tail, start, 'PK\x05\x06')) return start;
  }
  return -1;
}

interface Directory {
  /** The offset of the central directory, as the end record states it. */
  stated: number;
  length: number;
  /** The offset of the end records that follow the directory. */
  end: number;
}

/** Locates the central directory from the end record, or from its Zip64 form. */
function* locateDirectory(size: number): Inspection<Directory | undefined> {
  // The end record is nearly always last; only a comment can follow it.
  for (let comment = 0; comment <= MAX_COMMENT_BYTES; comment += MAX_COMMENT_BYTES) {
    const start = Math.max(0, size - ZIP64_LOCATOR_BYTES - END_RECORD_BYTES - comment);
    const tail = yield [start, size - start];
    const at = lastEndRecord(tail);
    if (at < 0) continue;
    const locator = at - ZIP64_LOCATOR_BYTES;
    if (!has(tail, locator, 'PK\x06\x07'))
      return { stated: u32le(tail, at + 16), length: u32le(tail, at + 12), end: start + at };
    const end = u64le(tail, locator + 8);
    const record = yield [end, ZIP64_RECORD_BYTES];
    return { stated: u64le(record, 48), length: u64le(record, 40), end };
  }
  return undefined;
}

const [SIZE, COMPRESSED_SIZE, POSITION] = [24, 20, 42];

/** Reads a size or offset from a central header. A value over 32 bits is in the Zip64 extra field, in a fixed order. */
function fieldOf(directory: Uint8Array, header: number, field: number): number {
  const value = u32le(directory, header + field);
  if (value !== IN_ZIP64) return value;
  const moved = [SIZE, COMPRESSED_SIZE, POSITION].filter(
    (each) => u32le(directory, header + each) === IN_ZIP64,
  );
  let extra = header + 46 + u16le(directory, header + 28);
  const end = extra + u16le(directory, header + 30);
  while (extra < end && u16le(directory, extra) !== 1) extra += 4 + u16le(directory, extra + 2);
  return u64le(directory, extra + 4 + moved.indexOf(field) * 8);
}

/** Lists the members whose local headers are in `head`. This is the fallback for a truncated file. */
function localMembers(head: Uint8Array): Member[] {
  const members: Member[] = [];
  // A streamed member records no size, so the next header has to be searched for.
  for (let at = find(head, LOCAL_HEADER); at >= 0; ) {
    const [method, nameLength] = [u16le(head, at + 8), u16le(head, at + 26)];
    members.push({ bytes: head, nameOffset: at + 30, nameLength, position: at, method, compressedSize: 0 });
    at = find(head, LOCAL_HEADER, at + 30 + nameLength + u32le(head, at + 18));
  }
  return members;
}

/** Lists the members from the central directory or, if that is missing, from the file's first bytes. */
export function* listMembers(head: Uint8Array, size: number): Inspection<Listing> {
  const directory = yield* locateDirectory(size);
  // Zip readers count back from the end record, so an archive still opens when other data, or another zip, precedes it.
  // Both that offset and the stated one are tried.
  const starts: number[] = [];
  for (const start of directory ? new Set([directory.end - directory.length, directory.stated]) : [])
    if (start >= 0 && has(yield [start, 4], 0, CENTRAL_HEADER)) starts.push(start);
  const [start] = starts;
  if (!directory || start === undefined)
    return { members: localMembers(head), isComplete: false, hasEndRecord: directory !== undefined };
  // Some readers use the member count instead, so an understated directory length must not hide any members.
  const length = Math.min(Math.max(directory.length, directory.end - start), size - start);
  const bytes = yield [start, Math.min(length, MAX_DIRECTORY_BYTES)];
  const members: Member[] = [];
  let at = 0;
  while (has(bytes, at, CENTRAL_HEADER)) {
    const nameLength = u16le(bytes, at + 28);
    members.push({
      bytes,
      nameOffset: at + 46,
      nameLength,
      position: Math.max(0, fieldOf(bytes, at, POSITION) + start - directory.stated),
      method: u16le(bytes, at + 10),
      compressedSize: Math.min(fieldOf(bytes, at, COMPRESSED_SIZE), size),
    });
    at += 46 + nameLength + u16le(bytes, at + 30) + u16le(bytes, at + 32);
  }
  // If there are two directories, readers disagree on which to use, so the listing is incomplete. A digital signature
  // record may end a directory.
  const isListed = bytes.length === length && (at >= directory.length || has(bytes, at, 'PK\x05\x05'));
  return { members, isComplete: starts.length === 1 && isListed, hasEndRecord: true };
}

/**
 * Reads up to `limit` bytes of a member's content; empty if it cannot be read. The bytes may be in a shared buffer, so
 * use them before the next yield.
 */
export function* readMember(
  { position, method, compressedSize }: Member,
  limit: number,
): Inspection<Content> {
  const header = yield [position, 30];
  const start = position + 30 + u16le(header, 26) + u16le(header, 28);
  const isEncrypted = u8(header, 6) & 1;
  const isReadable = has(header, 0, LOCAL_HEADER) && !isEncrypted && u16le(header, 8) === method;
  if (!isReadable || (method !== 0 && method !== 8)) return { bytes: header.subarray(0, 0), isWhole: false };
  const storedBytes = compressedSize || Math.min(u32le(header, 18), UNKNOWN_SIZE_READ_BYTES);
  if (method === 0) {
    const bytes = yield [start, Math.min(storedBytes, limit)];
    return { bytes, isWhole: bytes.length === storedBytes };
  }
  const stream = yield [start, Math.min(storedBytes || UNKNOWN_SIZE_READ_BYTES, limit + MAX_OVERHEAD_BYTES)];
  // Nearly every member fits in the shared buffer, which saves an allocation.
  const content = inflateContent(stream, Math.min(limit, MAX_INFLATED_BYTES));
  return content.bytes.length === MAX_INFLATED_BYTES ? inflateContent(stream, limit) : content;
}
