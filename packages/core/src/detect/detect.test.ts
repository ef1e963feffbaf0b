import { readFileSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { canonical, extension, lookup } from '@mimewise/core';
import { detect } from '@mimewise/core/detect';
import { detectFile } from '@mimewise/core/node';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { directoryOf, PNG, SVG } from '../../../../test/support/files.ts';
import { needCorpus } from '../../../../test/support/outside.ts';
import {
  bytes,
  compound,
  contentTypes,
  le,
  MACH_O,
  office,
  SAMPLES,
  WORD,
  WORD_WITH_MACROS,
  zip,
  zipOf,
} from '../../../../test/support/samples.ts';
import { identify } from './identify.ts';
import { inspectBytes } from './reading.ts';
import { fallbackSignatures, signatures } from './signatures.ts';
import { HINTED_FORMATS, TEXT_FORMATS_WITH_SIGNATURE } from './text-formats.ts';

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

test('all 35 samples of rarer formats', (context) => {
  const folder = join(needCorpus(context), 'more-samples');
  const rows = readFileSync(join(folder, 'expected.tsv'), 'utf8').trim().split('\n');
  expect(rows).toHaveLength(35);
  // The sample asf.asf holds WMV, and rmvb.rmvb has a constant bit rate.
  const byContent = { 'asf.asf': lookup('wmv'), 'rmvb.rmvb': lookup('rm') };
  for (const [name, label] of rows.map((row) => row.split('\t'))) {
    const [content, type] = [readFileSync(join(folder, name)), canonical(label)];
    expect([name, detect(content), detect(content, { name })]).toEqual([name, byContent[name] ?? type, type]);
  }
});

const SIGNED =
  `${[...signatures(), ...fallbackSignatures()].map(([formats]) => formats).join(' ')} ${TEXT_FORMATS_WITH_SIGNATURE}`.split(
    ' ',
  );
const FORMATS = new Set([...SIGNED, ...HINTED_FORMATS.split(' ')]);

test('lookup and extension know every format', () => {
  const isKnown = (type) => type && type !== 'application/octet-stream' && lookup(extension(type)) === type;
  expect([...FORMATS].filter((format) => !isKnown(lookup(format)))).toEqual([]);
});

test('a name claims no format whose signature is missing', () => {
  const claimed = (content) =>
    [...new Set(SIGNED)].filter((name) => detect(content, { name }) === lookup(name));
  expect(claimed(bytes('\x01\x02\x03', 600)).sort()).toEqual([
    'dbf',
    'dts',
    'enc',
    'iso',
    'pgp',
    'ra',
    'sav',
    'tga',
    'wpd',
  ]);
  expect(claimed(bytes('Some words.')).sort()).toEqual(['enc', 'fbx', 'pgp', 'plist', 'ply', 'stl']);
  expect(claimed(MACH_O)).toEqual(['macho']);
});

test.each([
  ['a second main part', zipOf({ '[Content_Types].xml': contentTypes(WORD, WORD_WITH_MACROS) })],
  ['character references', office('ms-word.document.&#109;acro&#x45;nabled')],
  [
    'UTF-16',
    zipOf({ '[Content_Types].xml': Buffer.from(`\ufeff${contentTypes(WORD_WITH_MACROS)}`, 'utf16le') }),
  ],
  ['letter case', zipOf({ '[content_types].XML': contentTypes(WORD_WITH_MACROS.toUpperCase()) })],
  ['a false main part', office(WORD, { 'word/vbaProject.bin': '' })],
  ['padding', zipOf({ '[Content_Types].xml': ' '.repeat(5e6), 'word\\vbaProject.bin': '' })],
])('macros are not hidden by %s', (_how, content) =>
  expect(detect(content, { name: 'a.docx' })).toBe(lookup('docm')),
);

test('a zip64 directory is read', () => {
  const plain = zip('a', 'META-INF/MANIFEST.MF');
  const [start, end] = [plain.indexOf('PK\x01\x02'), plain.indexOf('PK\x05\x06')];
  const record = bytes('PK\x06\x06', 36, le(end - start), 4, le(start), 4);
  const tail = bytes('PK\x06\x07', 4, le(end), 8, 'PK\x05\x06', 8, le(-1), le(-1), 2);
  expect(detect(bytes(plain.subarray(0, end), record, tail))).toBe(lookup('jar'));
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
  '<name> is to be filled in',
  '[INFO] started',
  '[1] A footnote',
  '{"a": 1,}',
  '{ braces }',
  'solid ground',
  'P1 2 3 are the plans',
  'P4 2 1 was the score',
  'AC1015 is a version',
  'BLENDER-v2 manual',
  'MAC address',
  'FWS report',
  'icns, DRACO and regf',
  '070707 was the date',
  '%!TEX root = a.tex',
  'WEBVTTs',
  'From: the desk\nSubject: lunch\n\nNoon?',
  'G'.repeat(600),
  `${'a'.repeat(128)}DICM`,
  'caf\xe9\x1a',
])('%j is text', (text) => expect(detect(bytes(text))).toBe('text/plain'));

test('UTF-16 is text, although its mark looks like an MPEG frame', () => {
  for (const text of ['\ufeffa,b\r\n1,2', 'name,age\r\n'])
    expect(detect(Buffer.from(text, 'utf16le'))).toBe('text/plain');
});

test('one control character is seen wherever it stands, in a view at any offset', () => {
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 1445 }), fc.nat(), fc.nat(3), (length, at, offset) => {
      const content = Buffer.alloc(length + offset, 'ab \xe9\n', 'latin1').subarray(offset);
      expect(detect(content)).toBe('text/plain');
      content[at % length] = 0x1f;
      expect(detect(content)).toBeUndefined();
    }),
    { numRuns: 1000, seed: 11 },
  );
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
  [bytes('\x01\x02'), 'a.cbor', 'cbor'],
  [bytes('\x01\x02'), 'a.glb', ''],
  [bytes('\x01\x02'), 'a.html', ''],
  [bytes('\x01\x02'), 'a.kmz', ''],
  [bytes(`${'a,b\n'.repeat(9)}c\vd`), 'a.csv', 'csv'],
  [bytes('<p align="center">'), 'README.md', 'md'],
  [bytes('<b>Note</b>'), 'notes.txt', 'txt'],
  [bytes('<!doctype html><script>'), 'a.xml', 'xml'],
  [bytes('<!doctype html><script>'), 'a.svg', 'txt'],
  [bytes('<!doctype html><script>'), 'a.png', 'html'],
  [bytes(SVG), 'a.txt', 'txt'],
  [bytes(SVG), 'a.xml', 'svg'],
  [bytes('words'), 'a.svg', 'txt'],
  [bytes('words'), 'a.svgz', 'txt'],
  [bytes('Subject: a'), 'a.eml', 'eml'],
  [bytes('solid'), 'a.stl', 'stl'],
  [bytes('-----BEGIN PUBLIC KEY-----'), 'a.pem', 'pem'],
  [bytes('{"log":{}}'), 'a.har', 'har'],
  [bytes('II*\0', le(8), 9), 'a.dng', 'dng'],
  [gzipSync(SVG), 'a.svgz', 'svg'],
  [gzipSync(SVG), 'a.svg', 'gz'],
  [compound(['Props']), 'a.mpp', 'mpp'],
  [compound(['Props']), 'a.doc', 'cfb'],
  [compound(['WordDocument']).subarray(0, 600), 'a.doc', 'doc'],
  [compound(['EncryptedPackage']), 'a.xlsx', 'xlsx'],
  [office(WORD), 'a.docm', 'docx'],
  [zip('a'), 'a.docx', 'zip'],
  [zip('a').subarray(0, 600), 'a.docx', 'docx'],
  [zip('a'), 'a.kmz', 'kmz'],
  [zip('a'), 'a.html', 'zip'],
  [bytes('<?xml ?><feed/>'), 'a.atom', 'atom'],
])('content %# named %s', (content, name, expected) =>
  expect(detect(content, { name })).toBe(lookup(expected)),
);

/** What detection finds, and how much it asks to read for that. */
function measure(content) {
  const cost = { reads: 0, bytes: 0 };
  function* counting(inspection) {
    let step = inspection.next();
    while (!step.done) {
      const [position, length] = step.value;
      expect(Number.isInteger(position) && position >= 0 && length >= 0).toBe(true);
      cost.reads++;
      cost.bytes += length;
      step = inspection.next(yield step.value);
    }
    return step.value;
  }
  const finding = identify(content.subarray(0, 4096), content.length);
  return { found: typeof finding === 'object' ? inspectBytes(counting(finding), content) : finding, ...cost };
}

test('damaged and truncated input gives a listed format or none, within the limits on reading', () => {
  const damage = fc.array(fc.tuple(fc.nat(), fc.constantFrom(0, 1, 0x50, 0x7f, 255)), { maxLength: 12 });
  const cut = fc.option(fc.nat(), { freq: 2 });
  fc.assert(
    fc.property(fc.constantFrom(...SAMPLES), damage, cut, ([, content], changes, length) => {
      const copy = Buffer.from(content.subarray(0, length === null ? undefined : length % content.length));
      for (const [at, value] of changes)
        copy[[at % 100, at % copy.length, copy.length - (at % 200)][at % 3]] = value;
      const { found = 'txt', reads, bytes } = measure(copy);
      expect([FORMATS.has(found.replace('?', '')), reads < 2000, bytes < 2.5e6]).toEqual([true, true, true]);
    }),
    { numRuns: 6000, seed: 11 },
  );
});

test('any bytes after any magic give a type or none', () => {
  fc.assert(
    fc.property(
      fc.constantFrom(...signatures()),
      fc.uint8Array({ maxLength: 300, size: 'max' }),
      ([, magic], rest) => {
        expect(detect(bytes(magic, rest)) ?? 'a/miss').toMatch(/^\w+\/\S+$/);
      },
    ),
    { numRuns: 4000, seed: 11 },
  );
});

test.each([
  '<!--',
  '<?a?>',
  '<!doctype a [',
  '<!doctype a []',
  ']',
  ' ',
  '<a ',
  '[',
  '{"a":"\\',
  'a: b\n',
  '#!/',
])('a megabyte of %j is got through', (piece) => {
  for (const start of ['', '<!doctype a ['])
    expect(detect(bytes(start, piece.repeat(2 ** 20 / piece.length)))).toMatch(/^(?:text|application)\//);
});

test('a directory that loops ends, and a file too large for memory is not read whole', async () => {
  expect(detect(compound(['Loop', 1]))).toBe('application/x-cfb');
  const root = directoryOf({ huge: zip('a') });
  truncateSync(join(root, 'huge'), 2 ** 36);
  expect(await detectFile(join(root, 'huge'))).toBe('application/zip');
  await expect(detectFile(root)).rejects.toThrow('not a regular file');
});
