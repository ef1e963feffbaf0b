// What a zip file is, from the names of its members and, where they do not tell, the start of one.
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

/** How a zip file opens: with a member, as an empty archive, or as a part of a split one. */
export const ZIP_MAGICS: string[] = ['PK\x03\x04', 'PK\x05\x06', 'PK\x07\x08', 'PK00PK\x03\x04'];

/** All that `zipFormat` gives. */
export const ZIP_FORMATS: string = `zip ${OFFICE_FORMATS} ${OPEN_DOCUMENT_FORMATS} epub xps oxps 3mf usdz kmz pages numbers key jar apk aab aar xpi ipa appx`;

/** What the members of a zip file show. */
export interface ZipReport {
  format: Format;
  isProgram: boolean;
  /** False if a limit or damage hid something that could make it a program or give it macros. */
  isComplete: boolean;
}

/** EPUB and OpenDocument hold their type in a member. Only these are believed: a file could claim text/html. */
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

/** The formats that are packaged as Office's are. */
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
    // The first object is the document, and in Pages its class is 10000. Snappy leaves these bytes as they are.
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
  // USDZ opens with its scene, and compresses nothing.
  return head[8] === 0 && members[0] && nameEndsWith(members[0], '.usdc', '.usda', '.usd')
    ? 'usdz'
    : undefined;
}

/** Examines the members of a zip file, whatever its first one declares. */
export function* examineZip(head: Uint8Array, size: number): Inspection<ZipReport> {
  const { members, isComplete, hasEndRecord } = yield* listMembers(head, size);
  const clues = cluesIn(members);
  // Code comes first, so that no other clue can mask it.
  const code = codeFormat(clues);
  if (code) return { format: code, isProgram: true, isComplete };
  const declared = yield* mimetypeFormat(clues);
  // Some writers put the package's own index last, out of sight.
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
  // Without an end record nothing runs as a program, and a file within `head` has shown all of its members.
  const isListed = isComplete || (format === 'zip?' && (!hasEndRecord || size <= head.length));
  return { format, isProgram: program !== undefined, isComplete: isListed && office?.isComplete !== false };
}

function* inspectMembers(head: Uint8Array, size: number): Inspection {
  return (yield* examineZip(head, size)).format;
}

/** A document, a program or a plain zip. */
export function zipFormat(head: Uint8Array, size: number): Finding {
  // An empty archive is an end record and its comment.
  if (has(head, 0, 'PK\x05\x06') && size <= END_RECORD_BYTES + u16le(head, 20)) return 'zip';
  // Where `mimetype` comes first and is not packed, as its formats require, it serves as their magic.
  const declared =
    has(head, 26, '\x08\0\0\0mimetype') && declaredFormat(head.subarray(38, 38 + MAX_TYPE_BYTES));
  return declared || inspectMembers(head, size);
}
