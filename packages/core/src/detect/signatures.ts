import { inspectCompoundFile } from './compound-file.ts';
import {
  aiffOrNone,
  inspectId3,
  inspectPng,
  matroskaType,
  mpegAudioType,
  oggType,
  riffType,
} from './media.ts';
import { type Finding, has, u8, u16be, u16le, u32be, u32le } from './reading.ts';
import { isBinary } from './text.ts';
import { inspectZip } from './zip.ts';

type Examine = (head: Uint8Array, size: number) => Finding;

/** The bytes that open a file, and its type or the function that tells. */
export type Signature = [magic: string, type: string | Examine];

function when(type: string, test: (head: Uint8Array) => boolean): Examine {
  return (head) => (test(head) ? type : undefined);
}

/** For magic that could also open a sentence: the rest of the header must be binary. */
function unlessText(type: string): Examine {
  return when(type, isBinary);
}

/** The magic is rarely a word's start, so a header too short to show a binary byte is believed. */
function isGifHeader(head: Uint8Array): boolean {
  return head.length <= 10 || isBinary(head);
}

function isIconDirectory(head: Uint8Array): boolean {
  const images = u16le(head, 4);
  return images > 0 && u32le(head, 14) > 0 && u32le(head, 18) >= 6 + 16 * images;
}

function isFontDirectory(head: Uint8Array): boolean {
  const tables = u16be(head, 4);
  return (
    tables > 0 && tables < 256 && [12, 13, 14, 15].every((at) => u8(head, at) >= 32 && u8(head, at) < 127)
  );
}

/** Formats that are recognised by their first bytes. Where magic is shared, the first row to answer wins. */
export function signatures(): Signature[] {
  return [
    ['%PDF-', when('application/pdf', (head) => u8(head, 5) >= 0x31 && u8(head, 5) <= 0x39)],
    ['{\\rtf', 'application/rtf'],
    ['PK\x03\x04', inspectZip],
    ['PK\x05\x06', 'application/zip'],
    ['PK\x07\x08', 'application/zip'],
    ['\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1', inspectCompoundFile],
    ['\x1f\x8b\x08', 'application/gzip'],
    ['BZh', when('application/x-bzip2', (head) => has(head, 4, '1AY&SY') || has(head, 4, '\x17rE8P\x90'))],
    ['\xfd7zXZ\0', 'application/x-xz'],
    ["7z\xbc\xaf'\x1c", 'application/x-7z-compressed'],
    ['Rar!\x1a\x07', 'application/vnd.rar'],
    ['MSCF\0\0\0\0', 'application/vnd.ms-cab-compressed'],
    ['(\xb5/\xfd', 'application/zstd'],
    // pzstd opens with a skippable frame.
    ['P*M\x18', when('application/zstd', (head) => has(head, 8 + u32le(head, 4), '(\xb5/\xfd'))],
    ['\x04"M\x18', 'application/x-lz4'],
    ['SQLite format 3\0', 'application/vnd.sqlite3'],
    ['PAR1', unlessText('application/vnd.apache.parquet')],
    ['\0asm', 'application/wasm'],
    ['\x7fELF', 'application/x-elf'],
    ['MZ', unlessText('application/vnd.microsoft.portable-executable')],

    ['RIFF', riffType],
    ['RF64', riffType],
    ['FORM', aiffOrNone],
    ['ID3', (head) => (u8(head, 3) >= 2 && u8(head, 3) <= 4 ? inspectId3(head) : undefined)],
    ['fLaC', unlessText('audio/flac')],
    ['MThd\0\0\0\x06', 'audio/midi'],
    ['OggS\0', oggType],
    ['\x1aE\xdf\xa3', matroskaType],

    ['\x89PNG\r\n\x1a\n', inspectPng],
    ['\xff\xd8\xff', 'image/jpeg'],
    ['\xff\x0a', 'image/jxl'],
    ['\0\0\0\x0cJXL \r\n\x87\n', 'image/jxl'],
    ['GIF87a', when('image/gif', isGifHeader)],
    ['GIF89a', when('image/gif', isGifHeader)],
    // The second header starts with its own size, and each version has a fixed one.
    ['BM', when('image/bmp', (head) => [12, 16, 40, 52, 56, 64, 108, 124].includes(u32le(head, 14)))],
    ['II*\0', 'image/tiff'],
    ['MM\0*', 'image/tiff'],
    ['II+\0', 'image/tiff'],
    ['MM\0+', 'image/tiff'],
    ['\0\0\x01\0', when('image/vnd.microsoft.icon', isIconDirectory)],
    ['\0\0\x02\0', when('image/vnd.microsoft.icon', isIconDirectory)],
    ['8BPS\0', 'image/vnd.adobe.photoshop'],
    ['\xff', mpegAudioType],

    ['\0\x01\0\0', when('font/ttf', isFontDirectory)],
    ['true\0', when('font/ttf', isFontDirectory)],
    ['OTTO\0', 'font/otf'],
    ['ttcf', when('font/collection', (head) => u32be(head, 4) === 0x10000 || u32be(head, 4) === 0x20000)],
    ['wOFF', unlessText('font/woff')],
    ['wOF2', unlessText('font/woff2')],
  ];
}
