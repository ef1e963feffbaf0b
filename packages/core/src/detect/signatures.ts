// The table of file signatures (magic numbers).
import { COMPOUND_FORMATS, inspectCompoundFile } from './compound-file.ts';
import * as header from './headers.ts';
import { jpeg2000Format, jpegFormat, pngFormat } from './images.ts';
import { ISO_MEDIA_FORMATS, isoMediaFormat } from './iso-media.ts';
import { matroskaFormat } from './matroska.ts';
import { inspectAsf, oggFormat, riffFormat } from './media.ts';
import { displacedAudioFormat, isTransportStream, mpegAudioFormat } from './mpeg.ts';
import { type Finding, has, latin1, u8, u16be, u16le, u32be, u32le } from './reading.ts';
import { isBinary } from './text.ts';
import { inspectTiff, TIFF_FORMATS } from './tiff.ts';
import { inspectDiskImage, inspectFarSignatures, startsWithCompressedSector } from './trailers.ts';
import { ZIP_FORMATS, ZIP_MAGICS, zipFormat } from './zip.ts';

/** A further check after the magic number. It returns true to confirm a row's only format, or a finding to pick one. */
type Examine = (head: Uint8Array, size: number) => Finding | boolean;

/**
 * A row of the table: the formats that it can return, separated by spaces; their magic number; and any further check. A
 * magic number that ordinary text could start with needs at least `isBinary`.
 */
export type Signature = [formats: string, magic: string, examine?: Examine];

function at(offset: number, ...texts: string[]): Examine {
  return (head) => texts.some((text) => has(head, offset, text));
}

function matching(pattern: RegExp): Examine {
  return (head) => pattern.test(latin1(head, 0, 32)) && isBinary(head);
}

/** Returns one row for each of several magic numbers that the same formats can have. */
function each(formats: string, magics: string[], examine?: Examine): Signature[] {
  return magics.map((magic) => [formats, magic, examine]);
}

/** Returns the signatures that start at offset 0. If rows share a magic number, the first that matches wins. */
export function signatures(): Signature[] {
  return [
    // Documents
    ['pdf', '%PDF-', (head) => u8(head, 5) >= 0x31 && u8(head, 5) <= 0x39],
    ['fdf', '%FDF-1.'],
    ...each('ps eps pfa', ['%!', '\x04%!'], header.postScriptFormat),
    ['eps', '\xc5\xd0\xd3\xc6'],
    ['rtf', '{\\rtf'],
    ...each(ZIP_FORMATS, ZIP_MAGICS, zipFormat),
    [COMPOUND_FORMATS, '\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1', inspectCompoundFile],
    // Before version 5, Excel wrote a worksheet's records without a container.
    ...each('xls', ['\x09\0\x04\0', '\x09\x02\x06\0', '\x09\x04\x06\0'], at(6, '\x10\0')),
    ['chm', 'ITSF', isBinary],
    ['lit', 'ITOLITLS', isBinary],
    ['djvu', 'AT&TFORM', at(12, 'DJV', 'THUM')],
    ['indd', '\x06\x06\xed\xf5\xd8\x1d\x46\xe5\xbd\x31\xef\xe7\xfe\x74\xb7\x1d'],
    ['one', '\xe4\x52\x5c\x7b\x8c\xd8\xa7\x4d\xae\xb1\x53\x78\xd0\x29\x96\xd3'],
    ['wpd', '\xffWPC', at(8, '\x01\x0a')],
    ['pst', '!BDN', isBinary],
    ['tnef', '\x78\x9f\x3e\x22'],

    // Archives
    ['gz', '\x1f\x8b\x08'],
    [
      'bz2 dmg',
      'BZh',
      (head, size) =>
        (has(head, 4, '1AY&SY') || has(head, 4, '\x17rE8P\x90')) && inspectDiskImage(size, 'bz2'),
    ],
    ['xz dmg', '\xfd7zXZ\0', (_, size) => inspectDiskImage(size, 'xz')],
    ['7z', "7z\xbc\xaf'\x1c"],
    ['rar', 'Rar!\x1a\x07'],
    ['cab', 'MSCF\0\0\0\0'],
    ['zst', '(\xb5/\xfd'],
    // pzstd opens with a skippable frame.
    ['zst', 'P*M\x18', (head) => has(head, 8 + u32le(head, 4), '(\xb5/\xfd')],
    ...each('lz4', ['\x04"M\x18', '\x02!L\x18']),
    ['lz', 'LZIP', at(4, '\0', '\x01')],
    ['lzma', ']\0\0', header.isLzma],
    ['lzo', '\x89LZO\0\r\n\x1a\n'],
    ['z', '\x1f\x9d', (head) => (u8(head, 2) & 127) >= 9 && (u8(head, 2) & 127) <= 16],
    ['arj', '\x60\xea', header.isArj],
    ['deb', '!<arch>\ndebian-'],
    ['ar', '!<arch>\n'],
    ['cpio', '07070', header.isAsciiCpio],
    ...each('cpio', ['\xc7\x71', '\x71\xc7'], header.isBinaryCpio),
    ['xar', 'xar!\0'],
    ['asar', '\x04\0\0\0', at(16, '{"files":')],
    ['warc', 'WARC/', (head) => /^WARC\/[01]\.\d+\r?\n/.test(latin1(head, 0, 16))],

    // Programs
    ['wasm', '\0asm'],
    ['elf', '\x7fELF'],
    ['exe', 'MZ', isBinary],
    ...each('macho', [
      '\xfe\xed\xfa\xce',
      '\xfe\xed\xfa\xcf',
      '\xce\xfa\xed\xfe',
      '\xcf\xfa\xed\xfe',
      '\xca\xfe\xba\xbf',
    ]),
    ['macho class', '\xca\xfe\xba\xbe', header.classOrMachO],
    ['dex', 'dex\n0', at(7, '\0')],
    ['lnk', 'L\0\0\0\x01\x14\x02\0\0\0\0\0\xc0\0\0\0\0\0\0F'],
    ['alias', 'book\0\0\0\0mark\0\0\0\0'],
    ['dmg', 'x', startsWithCompressedSector],
    ['rpm', '\xed\xab\xee\xdb'],
    ['crx', 'Cr24', at(5, '\0\0\0')],
    ...each('swf', ['FWS', 'CWS', 'ZWS'], header.isFlash),
    ['nes', 'NES\x1a'],

    // Data
    ['gpkg', 'SQLite format 3\0', at(68, 'GPKG', 'GP10', 'GP11')],
    ['sqlite', 'SQLite format 3\0'],
    ['mdb', '\0\x01\0\0Standard Jet DB'],
    ['accdb', '\0\x01\0\0Standard ACE DB'],
    ...each('parquet', ['PAR1', 'PARE'], isBinary),
    ['arrow', 'ARROW1\0\0'],
    ['avro', 'Obj\x01'],
    ['h5', '\x89HDF\r\n\x1a\n'],
    ...each('nc', ['CDF\x01', 'CDF\x02', 'CDF\x05']),
    ...each('sav', ['$FL2', '$FL3'], isBinary),
    ...each('jmp', [
      '\xff\xff\0\0\x07\0\0\0\x04\0\0\0\x01\0\x01\0',
      '\0\0\xff\xff\0\0\0\x07\0\0\0\x04\0\x01\0\x01',
    ]),
    ['plist', 'bplist0', isBinary],
    ['hive', 'regf', isBinary],
    ...each('pcap', ['\xd4\xc3\xb2\xa1', '\xa1\xb2\xc3\xd4', '\x4d\x3c\xb2\xa1', '\xa1\xb2\x3c\x4d']),
    ['pcapng', '\n\r\r\n', at(8, '\x4d\x3c\x2b\x1a', '\x1a\x2b\x3c\x4d')],
    ['torrent', 'd', header.isTorrent],
    ['shp shx', "\0\0'\n", header.shapefileFormat],
    ['pmtiles', 'PMTiles\x03'],
    ...each('mie', ['~\x10\x04', '~\x18\x04'], at(4, '0MIE')),
    ...each('pgp', ['\x84', '\x85', '\x8c', '\xc1', '\xc3'], header.isPgpMessage),

    // Audio and video
    ...each('wav avi webp qcp rmi', ['RIFF', 'RIFX', 'RF64', 'BW64'], riffFormat),
    ['aiff', 'FORM', matching(/^FORM.{4}AIF[FC]/s)],
    ['flac', 'fLaC', isBinary],
    ['mid', 'MThd\0\0\0\x06'],
    ['ogx ogg ogv', 'OggS\0', oggFormat],
    ...each('amr', ['#!AMR\n', '#!AMR_MC1.0\n']),
    ...each('awb', ['#!AMR-WB\n', '#!AMR-WB_MC1.0\n']),
    ['ac3 eac3', '\x0b\x77', header.ac3Format],
    ['dts', '\x7f\xfe\x80\x01'],
    ['ape', 'MAC ', (head) => u16le(head, 4) >= 3000 && u16le(head, 4) < 8000 && isBinary(head)],
    ['wv', 'wvpk', isBinary],
    ...each('mpc', ['MP+\x07', 'MP+\x17', 'MPCK'], isBinary),
    ['dsf', 'DSD \x1c\0\0\0'],
    ['dff', 'FRM8', at(12, 'DSD ')],
    ['au', '.snd\0'],
    ['voc', 'Creative Voice File\x1a'],
    ['caf', 'caff\0\x01'],
    ['it', 'IMPM', isBinary],
    ['xm', 'Extended Module:', isBinary],
    ['ra', '.ra\xfd'],
    ['rm', '.RMF\0'],
    ['webm mkv', '\x1aE\xdf\xa3', matroskaFormat],
    ['asf wmv wma', '\x30\x26\xb2\x75\x8e\x66\xcf\x11\xa6\xd9', inspectAsf],
    ['flv', 'FLV\x01'],
    ['mxf', '\x06\x0e\x2b\x34\x02\x05\x01\x01\x0d\x01\x02\x01\x01\x02'],
    ...each('mpg', ['\0\0\x01\xba', '\0\0\x01\xb3'], (head) => u8(head, 4) !== 0 && !has(head, 36, 'acsp')),

    // Images
    ['png apng', '\x89PNG\r\n\x1a\n', pngFormat],
    ['mng', '\x8aMNG\r\n\x1a\n'],
    ['jng', '\x8bJNG\r\n\x1a\n'],
    ['jpg jls', '\xff\xd8\xff', jpegFormat],
    ['jp2 jpx jpm jph mj2', '\0\0\0\x0cjP  \r\n\x87\n', jpeg2000Format],
    ['j2c', '\xff\x4f\xff\x51'],
    ...each('jxl', ['\xff\x0a', '\0\0\0\x0cJXL \r\n\x87\n']),
    ['jxs', '\0\0\0\x0cJXS \r\n\x87\n'],
    ['jxr', 'II\xbc', at(3, '\0', '\x01')],
    // Text rarely starts with this magic number, so a file too short to contain a binary byte is accepted.
    ...each('gif', ['GIF87a', 'GIF89a'], (head) => head.length <= 10 || isBinary(head)),
    // The DIB header starts with its own size, which is fixed for each version.
    ['bmp', 'BM', (head) => [12, 16, 40, 52, 56, 64, 108, 124].includes(u32le(head, 14))],
    ...each(TIFF_FORMATS, ['II*\0', 'MM\0*'], inspectTiff),
    ...each('tif', ['II+\0', 'MM\0+']),
    ...each('orf', ['IIRO\x08\0', 'IIRS\x08\0', 'MMOR\0\0']),
    ['rw2', 'IIU\0'],
    ['crw', 'II\x1a\0\0\0HEAPCCDR'],
    ['raf', 'FUJIFILMCCD-RAW', isBinary],
    ['mrw', '\0MRM'],
    ['x3f', 'FOVb', isBinary],
    ['ico', '\0\0\x01\0', header.isIconDirectory],
    ['cur', '\0\0\x02\0', header.isIconDirectory],
    ['icns', 'icns', isBinary],
    ['psd', '8BPS\0\x01'],
    ['psb', '8BPS\0\x02'],
    ['xcf', 'gimp xcf ', isBinary],
    ['ktx', '\xabKTX 11\xbb\r\n\x1a\n'],
    ['ktx2', '\xabKTX 20\xbb\r\n\x1a\n'],
    ['dds', 'DDS |\0\0\0'],
    ['exr', 'v/1\x01'],
    ...each('hdr', ['#?RADIANCE\n', '#?RADIANCE\r', '#?RGBE\n']),
    ['pbm pgm ppm pam', 'P', header.netpbmFormat],
    ...each('wmf', ['\xd7\xcd\xc6\x9a', '\x01\0\x09\0\0\x03', '\x02\0\x09\0\0\x03', '\x01\0\x09\0\0\x01']),
    ['emf', '\x01\0\0\0', at(40, ' EMF')],
    ['bpg', 'BPG\xfb'],
    ['flif', 'FLIF', matching(/^FLIF[1-6A-FQ-Va-f][0-2]/)],
    ['qoi', 'qoif\0'],
    ['pcx', '\n', header.isPcx],
    ['sgi', '\x01\xda', (head) => u8(head, 2) <= 1 && [1, 2].includes(u8(head, 3)) && u16be(head, 4) <= 3],
    ['ras', '\x59\xa6\x6a\x95'],
    ['fits', `SIMPLE  =${' '.repeat(20)}T`],

    // 3D
    ['glb', 'glTF', at(4, '\x01\0\0\0', '\x02\0\0\0')],
    ['fbx', 'Kaydara FBX Binary  \0'],
    ['blend', 'BLENDER', matching(/^BLENDER(?:[_-][vV]|\d\d-)\d/)],
    ['skp', '\xff\xfe\xff\x0eS\0k\0e\0t\0c\0h\0U\0p\0'],
    ['dwg', 'AC', matching(/^AC(?:10[0-4]\d|[12]\.\d[\d\0])/)],
    ['drc', 'DRACO', (head) => u8(head, 5) < 9 && head.length > 5],
    ['usdc', 'PXR-USDC', isBinary],
    ...each('ply', ['ply\nformat ', 'ply\r\nformat ', 'ply\ncomment ', 'ply\r\ncomment ']),

    // Fonts
    ...each('ttf', ['\0\x01\0\0', 'true\0'], header.isFontDirectory),
    ['otf', 'OTTO\0'],
    ['ttc', 'ttcf', (head) => u32be(head, 4) === 0x10000 || u32be(head, 4) === 0x20000],
    ['woff', 'wOFF', isBinary],
    ['woff2', 'wOF2', isBinary],
    ['pfb', '\x80\x01', at(6, '%!')],

    // This row is last, because it is the weakest signature that starts with 0xff.
    ['mp3 mp2 mp1 aac', '\xff', mpegAudioFormat],
  ];
}

/**
 * Returns the checks for formats that have their magic number at a later offset, or only a recognisable structure. They
 * are tried in order, and only on binary data.
 */
export function fallbackSignatures(): [formats: string, examine: Examine][] {
  return [
    [ISO_MEDIA_FORMATS, isoMediaFormat],
    // This catches a tar file whose checksum `isTar` cannot read.
    ['tar', at(257, 'ustar\x0000', 'ustar  \0')],
    ['dcm', at(128, 'DICM')],
    ['mobi', at(60, 'BOOKMOBI')],
    ['icc', at(36, 'acsp')],
    ['ace', at(7, '**ACE**')],
    ['s3m', (head) => has(head, 44, 'SCRM') && head[29] === 16],
    ['eot', (head) => has(head, 34, 'LP') && [0x10000, 0x20001, 0x20002].includes(u32le(head, 8))],
    ['lzh', header.isLha],
    ['ts', (head) => isTransportStream(head, 0, 188) || isTransportStream(head, 0, 204)],
    ['m2ts', (head) => isTransportStream(head, 4, 192)],
    ['dbf', header.isDbase],
    ['stl', header.isBinaryStl],
    ['mp3 mp2', displacedAudioFormat],
    ['dmg iso tga', (_, size) => inspectFarSignatures(size)],
  ];
}
