// The members of a zip file (PKWARE's APPNOTE): their names, and the start of their content.
import { type Content, inflateContent, MAX_INFLATED_BYTES } from './inflate.ts';
import { find, has, type Inspection, u8, u16le, u32le, u64le } from './reading.ts';

// About 300,000 members.
const MAX_DIRECTORY_BYTES = 33_554_432;
const MAX_COMMENT_BYTES = 65_535;
// Deflate's tables, or its stored blocks, make a stream longer than its content by less than this.
const MAX_OVERHEAD_BYTES = 1024;
const UNSTATED_PACKED_BYTES = 65_536;
const ZIP64_LOCATOR_BYTES = 20;
const ZIP64_RECORD_BYTES = 56;
const IN_ZIP64 = 0xffffffff;
const LOCAL_HEADER = 'PK\x03\x04';
const CENTRAL_HEADER = 'PK\x01\x02';

/** The length of the record that ends a zip file, without its comment. */
export const END_RECORD_BYTES = 22;

/** A member as its header lists it. The name is a range of `bytes`. */
export interface Member {
  bytes: Uint8Array;
  name: number;
  nameLength: number;
  /** Where its local header is in the file. */
  position: number;
  method: number;
  /** 0 if the header does not state it. */
  packedSize: number;
}

/** The members that could be seen, and whether they are all. */
export interface Listing {
  members: Member[];
  isComplete: boolean;
  /** False for a file cut short, or a volume of a split archive. */
  hasEndRecord: boolean;
}

/** Whether a name holds `text`, which is in lower case, at `offset`. Case and the kind of slash are ignored. */
export function nameHas({ bytes, name, nameLength }: Member, offset: number, text: string): boolean {
  if (offset < 0 || offset + text.length > nameLength) return false;
  for (let at = 0; at < text.length; at++) {
    const code = u8(bytes, name + offset + at);
    const folded = code >= 65 && code <= 90 ? code + 32 : code === 92 ? 47 : code;
    if (folded !== text.charCodeAt(at)) return false;
  }
  return true;
}

/** Whether a name has one of the endings, which are in lower case. */
export function nameEndsWith(member: Member, ...endings: string[]): boolean {
  return endings.some((ending) => nameHas(member, member.nameLength - ending.length, ending));
}

function lastEndRecord(tail: Uint8Array): number {
  // Of the record's four marking bytes one must be met, so three in four need not be read.
  for (let at = tail.length - END_RECORD_BYTES + 3; at >= 0; at -= 4) {
    const code = tail[at];
    const start =
      code === 0x50 ? at : code === 0x4b ? at - 1 : code === 5 ? at - 2 : code === 6 ? at - 3 : -1;
    if (start >= 0 && has(tail, start, 'PK\x05\x06')) return start;
  }
  return -1;
}

interface Directory {
  /** Its position, as the end record states it. */
  stated: number;
  length: number;
  /** The position of the records that follow it. */
  end: number;
}

/** The central directory, from the record that ends the file. */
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

const [SIZE, PACKED_SIZE, POSITION] = [24, 20, 42];

/** A number too large for its field in a central header is in an extra field, which has a fixed order. */
function fieldOf(directory: Uint8Array, header: number, field: number): number {
  const value = u32le(directory, header + field);
  if (value !== IN_ZIP64) return value;
  const moved = [SIZE, PACKED_SIZE, POSITION].filter((each) => u32le(directory, header + each) === IN_ZIP64);
  let extra = header + 46 + u16le(directory, header + 28);
  const end = extra + u16le(directory, header + 30);
  while (extra < end && u16le(directory, extra) !== 1) extra += 4 + u16le(directory, extra + 2);
  return u64le(directory, extra + 4 + moved.indexOf(field) * 8);
}

/** For a file cut short: the local headers that stand in its first bytes. */
function localMembers(head: Uint8Array): Member[] {
  const members: Member[] = [];
  // A streamed member records no size, so the next header has to be searched for.
  for (let at = find(head, LOCAL_HEADER); at >= 0; ) {
    const [method, nameLength] = [u16le(head, at + 8), u16le(head, at + 26)];
    members.push({ bytes: head, name: at + 30, nameLength, position: at, method, packedSize: 0 });
    at = find(head, LOCAL_HEADER, at + 30 + nameLength + u32le(head, at + 18));
  }
  return members;
}

/** Lists the members by the central directory, or else by the file's first bytes. */
export function* listMembers(head: Uint8Array, size: number): Inspection<Listing> {
  const directory = yield* locateDirectory(size);
  // Readers count back from the end record, so that a zip file still opens after other data, or another zip.
  const starts: number[] = [];
  for (const start of directory ? new Set([directory.end - directory.length, directory.stated]) : [])
    if (start >= 0 && has(yield [start, 4], 0, CENTRAL_HEADER)) starts.push(start);
  const [start] = starts;
  if (!directory || start === undefined)
    return { members: localMembers(head), isComplete: false, hasEndRecord: directory !== undefined };
  // Some readers go by the count of members, so a length that is stated too short must not hide any.
  const length = Math.min(Math.max(directory.length, directory.end - start), size - start);
  const bytes = yield [start, Math.min(length, MAX_DIRECTORY_BYTES)];
  const members: Member[] = [];
  let at = 0;
  while (has(bytes, at, CENTRAL_HEADER)) {
    const nameLength = u16le(bytes, at + 28);
    members.push({
      bytes,
      name: at + 46,
      nameLength,
      position: Math.max(0, fieldOf(bytes, at, POSITION) + start - directory.stated),
      method: u16le(bytes, at + 10),
      packedSize: Math.min(fieldOf(bytes, at, PACKED_SIZE), size),
    });
    at += 46 + nameLength + u16le(bytes, at + 30) + u16le(bytes, at + 32);
  }
  // Of two directories, readers differ on which they take. A signature may end one.
  const isListed = bytes.length === length && (at >= directory.length || has(bytes, at, 'PK\x05\x05'));
  return { members, isComplete: starts.length === 1 && isListed, hasEndRecord: true };
}

/** Up to `limit` bytes of a member, to be used before the next yield. Empty if it cannot be read. */
export function* readMember({ position, method, packedSize }: Member, limit: number): Inspection<Content> {
  const header = yield [position, 30];
  const start = position + 30 + u16le(header, 26) + u16le(header, 28);
  const isEncrypted = u8(header, 6) & 1;
  const isReadable = has(header, 0, LOCAL_HEADER) && !isEncrypted && u16le(header, 8) === method;
  if (!isReadable || (method !== 0 && method !== 8)) return { bytes: header.subarray(0, 0), isWhole: false };
  const packed = packedSize || Math.min(u32le(header, 18), UNSTATED_PACKED_BYTES);
  if (method === 0) {
    const bytes = yield [start, Math.min(packed, limit)];
    return { bytes, isWhole: bytes.length === packed };
  }
  const stream = yield [start, Math.min(packed || UNSTATED_PACKED_BYTES, limit + MAX_OVERHEAD_BYTES)];
  // Nearly every member fits the shared buffer, which saves making one.
  const content = inflateContent(stream, Math.min(limit, MAX_INFLATED_BYTES));
  return content.bytes.length === MAX_INFLATED_BYTES ? inflateContent(stream, limit) : content;
}
