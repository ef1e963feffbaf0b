// Identifies zip-based formats from the members' names and, if those are not enough, from the start of a member.
import { extension } from '../lookup/full.ts';
import { decodeText } from '../unicode.ts';
import { inspectOffice, OFFICE_FORMATS } from './office.ts';
import { type Finding, type Format, find, has, type Inspection, u16le } from './reading.ts';
import { type Clues, cluesIn } from './zip-clues.ts';
import { END_RECORD_BYTES, listMembers, type Member, nameEndsWith, readMember } from './zip-members.ts';
import { codeFormat, manifestFormat } from './zip-programs.ts';

const MAX_TYPE_BYTES = 80;
const MAX_RELATIONS_BYTES = 65_536;
const OPEN_DOCUMENT_FORMATS =
  'odt ott odm oth ods ots odp otp odg otg odf odft odc otc odi oti odb sxw stw sxg sxc stc sxi sti sxd std sxm';

/** The magic numbers of a zip file: a first member, an empty archive, or a part of a split archive. */
export const ZIP_MAGICS: string[] = ['PK\x03\x04', 'PK\x05\x06', 'PK\x07\x08', 'PK00PK\x03\x04'];

/** Every format that `zipFormat` can return, separated by spaces. */
export const ZIP_FORMATS: string = `zip ${OFFICE_FORMATS} ${OPEN_DOCUMENT_FORMATS} epub xps oxps 3mf usdz kmz pages numbers key jar apk aab aar xpi ipa appx`;

/** The result of examining a zip file's members. */
export interface ZipReport {
  format: Format;
  isProgram: boolean;
  /** False if a limit or damage hid something that could make it a program or give it macros. */
  isComplete: boolean;
}

/**
 * Returns the format named in a `mimetype` member. Only EPUB and OpenDocument types are trusted, since a file could
 * claim to be text/html.
 */
function declaredFormat(content: Uint8Array): Format | undefined {
  const type = /^\s*(application\/(?:epub\+zip|vnd\.(?:oasis\.opendocument|sun\.xml)\.[a-z.-]+))/.exec(
    decodeText(content),
  );
  return type?.[1] && extension(type[1]);
}

function* mimetypeFormat(clues: Clues): Inspection {
  const mimetype = clues.get('mimetype')?.[0];
  return mimetype && declaredFormat((yield* readMember(mimetype, MAX_TYPE_BYTES)).bytes);
}

/** Recognises 3MF and XPS, which use the same Open Packaging Conventions as Office files. */
function* packageFormat(clues: Clues): Inspection {
  if (clues.has('model')) return '3mf';
  if (!clues.has('xps')) return undefined;
  const relations = clues.get('relations')?.[0];
  const content = relations && (yield* readMember(relations, MAX_RELATIONS_BYTES));
  return content && find(content.bytes, 'schemas.openxps.org') >= 0 ? 'oxps' : 'xps';
}

function* iWorkFormat(clues: Clues): Inspection {
  const [document, old] = [clues.get('iWork')?.[0], clues.get('oldIWork')?.[0]];
  const slides = clues.get('slides')?.[0];
  if (slides && (document || nameEndsWith(slides, '.apxl', '.iwa'))) return 'key';
  if (document) {
    // The first object is the document, whose class is 10000 in Pages. Snappy compression leaves these bytes unchanged.
    const { bytes: start } = yield* readMember(document, 32);
    return find(start, '\x08\x90\x4e') < 0 && clues.has('tables') ? 'numbers' : 'pages';
  }
  if (!old) return undefined;
  const { bytes: start } = yield* readMember(old, 1024);
  if (find(start, 'http://developer.apple.com/namespaces/') < 0) return undefined;
  return find(start, '<sl:document') >= 0
    ? 'pages'
    : find(start, '<ls:document') >= 0
      ? 'numbers'
      : undefined;
}

function formatByNames(head: Uint8Array, members: Member[], clues: Clues): Format | undefined {
  if (clues.has('epub') && members.some((member) => nameEndsWith(member, '.opf'))) return 'epub';
  if (clues.has('kml')) return 'kmz';
  // A USDZ file has its scene as the first member, and is uncompressed.
  return head[8] === 0 && members[0] && nameEndsWith(members[0], '.usdc', '.usda', '.usd')
    ? 'usdz'
    : undefined;
}

/** Identifies a zip file from all of its members, even if the first one declares a type. */
export function* examineZip(head: Uint8Array, size: number): Inspection<ZipReport> {
  const { members, isComplete, hasEndRecord } = yield* listMembers(head, size);
  const clues = cluesIn(members);
  // Code is checked first, so that no other clue can mask it.
  const code = codeFormat(clues);
  if (code) return { format: code, isProgram: true, isComplete };
  const declared = yield* mimetypeFormat(clues);
  // Some writers put the package's index last, where a truncated file does not show it.
  const isPackage =
    clues.has('contentTypes') ||
    clues.has('relations') ||
    (!isComplete && members[0] !== undefined && nameEndsWith(members[0], '.xml', '.rels'));
  const office = isPackage ? yield* inspectOffice(clues) : undefined;
  const document =
    declared ??
    office?.format ??
    (isPackage ? yield* packageFormat(clues) : undefined) ??
    (yield* iWorkFormat(clues)) ??
    formatByNames(head, members, clues);
  const program = yield* manifestFormat(clues, document !== undefined);
  const format = program ?? document ?? (isComplete ? 'zip' : 'zip?');
  // A zip with no end record cannot run as a program, and a file that fits in `head` has had all its members listed.
  const isListed = isComplete || (format === 'zip?' && (!hasEndRecord || size <= head.length));
  return { format, isProgram: program !== undefined, isComplete: isListed && office?.isComplete !== false };
}

function* inspectMembers(head: Uint8Array, size: number): Inspection {
  return (yield* examineZip(head, size)).format;
}

/** Identifies a zip file as a document, a program or an ordinary zip. */
export function zipFormat(head: Uint8Array, size: number): Finding {
  // An empty archive is an end record and its comment.
  if (has(head, 0, 'PK\x05\x06') && size <= END_RECORD_BYTES + u16le(head, 20)) return 'zip';
  // EPUB and OpenDocument require `mimetype` to be the first member and uncompressed, so it works as a magic number.
  const declared =
    has(head, 26, '\x08\0\0\0mimetype') && declaredFormat(head.subarray(38, 38 + MAX_TYPE_BYTES));
  return declared || inspectMembers(head, size);
}
