import { readFileSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { extension, lookup } from '@mimewise/core';
import { detect } from '@mimewise/core/detect';
import { detectFile } from '@mimewise/core/node';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { directoryOf, PNG, SVG } from '../../../../test/support/files.ts';
import { needCorpus } from '../../../../test/support/outside.ts';
import { signatures } from './signatures.ts';

const bytes = (...parts) =>
  Buffer.concat(
    parts.map((part) => (typeof part === 'number' ? Buffer.alloc(part) : Buffer.from(part, 'latin1'))),
  );
const le = (number) => new Uint8Array(new Uint32Array([number]).buffer);
const box = (name, ...content) => bytes(le(8 + bytes(...content).length).reverse(), name, ...content);
const mp4 = (...handlers) =>
  bytes(
    box('ftyp', 'isom', 4, 'mp41'),
    box('mdat', 9000),
    box('moov', ...handlers.map((kind) => box('trak', box('mdia', box('hdlr', 8, kind))))),
  );

/** A zip whose members are large, so that only its central directory shows them all. */
function zip(...names) {
  const members = bytes(
    ...names.map((name) => bytes('PK\x03\x04', 14, le(5000), le(5000), le(name.length), name, 5000)),
  );
  const directory = bytes(...names.map((name) => bytes('PK\x01\x02', 24, le(name.length), 14, name)));
  return bytes(
    members,
    directory,
    'PK\x05\x06',
    8,
    le(directory.length),
    le(members.length),
    '\x09\0a comment',
  );
}

/** A compound file with a directory of [name, right sibling, child] entries. */
function compound(...entries) {
  const none = 0xffffffff;
  const entry = ([name, right = none, child = none]) =>
    bytes(
      Buffer.from(name.padEnd(32, '\0'), 'utf16le'),
      le(name.length * 2 + 2),
      le(none),
      le(right),
      le(child),
      48,
    );
  return bytes(
    '\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1',
    22,
    '\x09\0',
    16,
    le(1),
    460,
    le(none),
    le(none - 1),
    504,
    ...[['Root Entry', none, 1], ...entries].map(entry),
  );
}

const SAMPLES = [
  ['wasm', bytes('\0asm\x01\0\0\0')],
  ['elf', bytes('\x7fELF\x02', 60)],
  ['exe', bytes('MZ\x90\0', 60)],
  ['pdf', bytes('%PDF-1.7')],
  ['png', PNG],
  ['gif', bytes('GIF89a\x01\0\x01\0')],
  ['apng', bytes(PNG.subarray(0, 8), le(9000).reverse(), 'iCCP', 9004, 4, 'acTL')],
  ['aac', bytes('ID3\x04\0\0\0\0\x40\0', 8192, '\xff\xf1\x50\x80')],
  ['ogg', bytes('OggS\0\x02', 20, '\x01\x13OpusHead')],
  ['m4a', mp4('soun')],
  ['mp4', mp4('soun', 'vide')],
  ['avif', box('ftyp', 'mif1', 4, 'avif')],
  ['mov', box('moov', 9)],
  ['zip', zip('a.txt', 'word/list.txt')],
  ['docx', zip('docProps/app.xml', 'word/document.xml', '[Content_Types].xml')],
  ['jar', zip('A.class', 'META-INF/MANIFEST.MF')],
  ['apk', zip('META-INF/MANIFEST.MF', 'AndroidManifest.xml')],
  ['zip', bytes('PK\x03\x04', 22, le(8), 'mimetypetext/html')],
  ['xls', compound(['Embedded', 2, 3], ['Workbook'], ['WordDocument'])],
  ['svg', bytes(`<?xml version="1.0"?>\n<!DOCTYPE svg [ <!ENTITY a "b"> ]>${SVG}`)],
  ['svg', Buffer.from(`\ufeff${SVG}`, 'utf16le')],
  ['html', bytes(`\xef\xbb\xbf <!-- a --><P>${SVG}`)],
  ['xml', bytes('<?xml version="1.0"?><p/>')],
];

test.each(SAMPLES)('a file made to the %s specification', async (name, content) => {
  expect([detect(content), await detectFile(join(directoryOf({ file: content }), 'file'))]).toEqual([
    lookup(name),
    lookup(name),
  ]);
});

test('all 69 corpus samples, from memory and from disk, whole and cut short', async (context) => {
  const folder = join(needCorpus(context), 'samples');
  const rows = readFileSync(join(folder, 'expected.tsv'), 'utf8')
    .trim()
    .split('\n')
    .map((row) => row.split('\t'));
  expect(rows).toHaveLength(69);
  for (const [name, type] of rows) {
    const content = readFileSync(join(folder, name));
    expect([
      name,
      detect(content),
      await detectFile(join(folder, name), { name: '' }),
      lookup(extension(type)),
    ]).toEqual([name, type, type, type]);
    for (let length = 0; length < 600; length++) detect(content.subarray(0, length));
  }
});

test('every signature is spelled as lookup spells it', () => {
  for (const [, type] of signatures())
    if (typeof type === 'string') expect(lookup(extension(type))).toBe(type);
});

test.each([
  'BM25 ranking notes',
  'GIF support notes',
  'GIF89a is the later version',
  'MZ are initials',
  'ID3 tags explained',
  'BZh is how it starts',
  'RIFF and WAVE files, a history',
  'FORM of AIFF files',
  'OTTO engine',
  'true story',
  'PAR1 score',
  'fLaC?',
  'The free market',
  'The ftyp box',
  '%PDF-files',
  '<3 you',
  '<not markup',
  'caf\xe9\x1a',
])('%j is text', (text) => expect(detect(bytes(text))).toBe('text/plain'));

test('UTF-16 is text, although its mark looks like an MPEG frame', () => {
  for (const text of ['\ufeffa,b\r\n1,2', 'name,age\r\n'])
    expect(detect(Buffer.from(text, 'utf16le'))).toBe('text/plain');
});

test('empty, unknown and non-binary input is undefined', () => {
  for (const input of [bytes(), bytes('\x01\x02\x03'), bytes(600), 'text', null])
    expect(detect(input)).toBeUndefined();
  expect(detect(new Uint8Array(PNG).buffer)).toBe('image/png');
});

test.each([
  [PNG, 'a.jpg', 'png'],
  [bytes('a{}'), 'a.css', 'css'],
  [bytes('text'), 'a.png', 'txt'],
  [bytes('\x01\x02'), 'a.glb', 'glb'],
  [zip('a'), 'a.kmz', 'kmz'],
  [zip('a'), 'a.html', 'zip'],
  [bytes('<?xml ?><feed/>'), 'a.atom', 'atom'],
])('content %# named %s', (content, name, expected) =>
  expect(detect(content, { name })).toBe(lookup(expected)),
);

test('damaged and truncated input never throws', () => {
  const damage = fc.array(fc.tuple(fc.nat(), fc.constantFrom(0, 1, 0x50, 255)), { maxLength: 40 });
  fc.assert(
    fc.property(fc.constantFrom(...SAMPLES), damage, fc.nat(20_000), ([, content], changes, length) => {
      const copy = Buffer.from(content.subarray(0, length));
      for (const [at, value] of changes) copy[at % 2 ? at % 100 : copy.length - (at % 600)] = value;
      expect(detect(copy) ?? 'a/miss').toMatch(/^\w+\/\S+$/);
    }),
    { numRuns: 3000 },
  );
});

test('a directory that loops ends, and a file too large for memory is not read whole', async () => {
  expect(detect(compound(['Loop', 1]))).toBe('application/x-cfb');
  const root = directoryOf({ huge: zip('a') });
  truncateSync(join(root, 'huge'), 2 ** 36);
  expect(await detectFile(join(root, 'huge'))).toBe('application/zip');
  await expect(detectFile(root)).rejects.toThrow('not a regular file');
});
