// Zip files, and the documents and programs that are zip files.
import { findExtensions, lookup } from '@mimewise/core';
import { checkUpload, detect } from '@mimewise/core/detect';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { bytes, le, office, WORD, WORD_WITH_MACROS, zipOf } from '../../../../../test/support/samples.ts';

const MANIFEST = { 'META-INF/MANIFEST.MF': 'Manifest-Version: 1.0\r\nMain-Class: Main\r\n' };
const ANDROID = { 'AndroidManifest.xml': '<?xml version="1.0"?><manifest/>' };
const JAR = zipOf({ ...MANIFEST, 'Main.class': '' });
const EPUB = zipOf({ mimetype: 'application/epub+zip' }, 0);

async function outcome(content, extension, accept = `.${extension}`) {
  const verdict = await checkUpload(content, { accept, name: `a.${extension}` });
  return verdict.ok ? verdict.extension : verdict.reason;
}

test.each([
  [{ ...MANIFEST, 'src/Main.java': '', 'gradle/wrapper/gradle-wrapper.jar': '' }, 'zip'],
  [{ ...ANDROID, 'src/Main.java': '' }, 'zip'],
  [{ 'AndroidManifest.xml': Buffer.from('\ufeff<manifest/>', 'utf16le') }, 'zip'],
  [{ ...MANIFEST, 'a/Main.CLASS': '' }, 'jar'],
  [{ ...MANIFEST, 'WEB-INF/lib/a.jar': '' }, 'jar'],
  [{ ...ANDROID, 'classes.dex': '' }, 'apk'],
  [{ 'AndroidManifest.xml': '\x03\0\x08\0' }, 'apk'],
  [{ ...ANDROID, 'lib/x86/liba.so': '' }, 'apk'],
  [{ ...ANDROID, 'classes.jar': '' }, 'aar'],
])('a manifest makes a program only if there is code (%#)', async (members, format) => {
  expect(detect(zipOf(members))).toBe(lookup(format));
  expect(await outcome(zipOf(members), 'zip')).toBe(format === 'zip' ? 'zip' : 'type-not-accepted');
});

test('a JAR that a tool built without code is a zip too, unless its name would run', async () => {
  const content = zipOf({ 'META-INF/MANIFEST.MF': 'Created-By: Maven\r\n', 'Main.java': '' });
  expect([detect(content), detect(content, { name: 'a.zip' })]).toEqual([lookup('jar'), lookup('zip')]);
  expect(await outcome(content, 'zip')).toBe('zip');
  expect(await outcome(content, 'jar')).toBe('jar');
  expect(await outcome(content, 'jar', '.zip')).toBe('misleading-name');
});

test('a type whose name says zip needs a zip', async () => {
  const extensions = findExtensions('*').filter(
    (name) => /\+zip$|\/zip\+/.test(lookup(name)) && name !== 'epub',
  );
  expect(extensions).toContain('lottie');
  for (const name of extensions) {
    expect([name, await outcome(zipOf({ a: '' }), name, lookup(name))]).toEqual([name, name]);
    expect([name, await outcome(bytes('\x01\x02\x03', 600), name)]).toEqual([name, 'unknown-type']);
  }
});

/** Adds `count` entries, whose names have `length` bytes, at the start of a zip file's directory. */
function withEntries(content, count, length) {
  const [start, end] = [content.indexOf('PK\x01\x02'), content.indexOf('PK\x05\x06')];
  const entry = bytes('PK\x01\x02', 24, le(length), 14, 'a'.repeat(length));
  const entries = Buffer.alloc(count * entry.length, entry);
  const record = bytes('PK\x05\x06', 8, le(entries.length + end - start), le(start), 2);
  return Buffer.concat([content.subarray(0, start), entries, content.subarray(start, end), record]);
}

test('a manifest is found behind 40,000 members, and a directory past the limit is refused', async () => {
  const both = zipOf({ mimetype: 'application/epub+zip', ...MANIFEST }, 0);
  expect(await outcome(withEntries(both, 40_000, 20), 'epub')).toBe('polyglot');
  expect(await outcome(withEntries(EPUB, 40_000, 20), 'epub')).toBe('epub');
  expect(await outcome(withEntries(JAR, 40_000, 20), 'zip')).toBe('type-not-accepted');
  expect(await outcome(withEntries(both, 560, 60_000), 'epub')).toBe('unknown-type');
  expect(await outcome(withEntries(JAR, 560, 60_000), 'zip')).toBe('unknown-type');
});

function patched(content, signature, offset, value) {
  const copy = Buffer.from(content);
  copy.set(value, copy.indexOf(signature) + offset);
  return copy;
}

const DOCM = office(WORD_WITH_MACROS, { 'word/document.xml': '' });

test.each([
  ['a JAR after an EPUB', bytes(EPUB, JAR), 'epub', 'polyglot'],
  ['a JAR after an empty zip', bytes('PK\x05\x06', 18, JAR), 'zip', 'type-not-accepted'],
  ["a JAR after a split zip's mark", bytes('PK\x07\x08', JAR), 'zip', 'type-not-accepted'],
  ['a directory stated too short', patched(JAR, 'PK\x05\x06', 12, le(50)), 'zip', 'type-not-accepted'],
  ['an EPUB without its directory', bytes(EPUB, 70_000), 'epub', 'unknown-type'],
  ['encrypted content types', patched(DOCM, 'PK\x03\x04', 6, [1]), 'docx', 'unknown-type'],
  ['headers that differ on the method', patched(DOCM, 'PK\x03\x04', 8, [0]), 'docx', 'unknown-type'],
  ['no content types', zipOf({ '_rels/.rels': '', 'word/a.xml': '' }), 'docx', 'unknown-type'],
  ['two sets of content types', office(WORD, { '[content_types].xml': '' }), 'docx', 'unknown-type'],
  ['a part in pieces', office(WORD, { '_rels/.rels/[0].last.piece': '' }), 'docx', 'unknown-type'],
  ['a source folder with a password', patched(zipOf(ANDROID), 'PK\x03\x04', 6, [1]), 'zip', 'zip'],
  ['an empty zip', zipOf({}), 'zip', 'zip'],
])('%s', async (_what, content, extension, expected) =>
  expect(await outcome(content, extension)).toBe(expected),
);

const typeOf = (kind) => `ContentType="application/vnd.${kind}.main+xml"`;
const override = (part, kind) => `<Override PartName="${part}" ${typeOf(kind)}/>`;
const relation = (target, base = 'http://schemas.openxmlformats.org/officeDocument/2006') =>
  `<Relationship Target='${target}' Type='${base}/relationships/officeDocument'/>`;
const packageOf = (relations, types, parts = {}) =>
  zipOf({
    '_rels/.rels': `<Relationships>${relations}</Relationships>`,
    '[Content_Types].xml': `<Types>${types}</Types>`,
    ...parts,
  });
const BOTH = override('/word/a.xml', WORD) + override('/word/b.xml', WORD_WITH_MACROS);
const BY_DEFAULT = `<Default Extension="XML" ${typeOf(WORD_WITH_MACROS)}/>`;

test.each([
  [relation('word/a.xml'), BOTH, 'docx'],
  [relation('/Word/./x/../%61.&#120;ml'), BOTH, 'docx'],
  [
    relation('word/a.xml', 'http://purl.oclc.org/ooxml/officeDocument'),
    BOTH.replaceAll('<', '<ns0:'),
    'docx',
  ],
  [relation('word/a.xml'), BY_DEFAULT + override('/word/a.xml', WORD), 'docx'],
  [relation('word/b.xml'), BOTH, 'docm'],
  [relation('word/c.xml'), BOTH, 'docm'],
  [relation('word/a.xml') + relation('word/b.xml'), BOTH, 'docm'],
  [`<!--${relation('word/a.xml')}-->${relation('word/b.xml')}`, BOTH, 'docm'],
  [relation('word/a.xml'), `${BY_DEFAULT}<!--${override('/word/a.xml', WORD)}-->`, 'docm'],
  [relation('word/b.xml'), BY_DEFAULT + override('/word/a.xml', WORD), 'docm'],
])('an Office file is what its main part is (%#)', (relations, types, format) =>
  expect(detect(packageOf(relations, types))).toBe(lookup(format)),
);

test('no markup around the main part hides its macros', () => {
  const pieces = [
    '<!--',
    '-->',
    '<![CDATA[',
    ']]>',
    '<?',
    '?>',
    '<a ',
    '"',
    '>',
    '&#60;!--',
    BOTH,
    relation('word/c.xml'),
  ];
  const noise = fc.array(fc.constantFrom(...pieces)).map((parts) => parts.join(''));
  fc.assert(
    fc.property(noise, noise, noise, (first, second, third) => {
      const content = packageOf(first + relation('word/b.xml'), second + BOTH + third);
      expect(detect(content)).toBe(lookup('docm'));
    }),
    { numRuns: 300, seed: 11 },
  );
});

test('a zip without its end, such as the first volume of a split one, is a zip', async () => {
  const whole = zipOf({ 'a.bin': bytes(20_000), 'b.bin': '' }, 0);
  const start = whole.subarray(0, 10_000);
  expect(await outcome(bytes('PK\x07\x08', start), 'z01')).toBe('z01');
  expect(await outcome(start, '001', '*/*')).toBe('zip');
  expect(await outcome(bytes(whole, 70_000), 'zip')).toBe('zip');
  expect(await outcome(patched(whole, 'PK\x01\x02', 0, [0]), 'zip')).toBe('unknown-type');
});

test.each([
  ['character references', relation('word/a.xml'), BOTH + '&#32;'.repeat(5000), 'unknown-type'],
  ['relations', relation('word/a.xml') + ' '.repeat(70_000), BOTH, 'type-not-accepted'],
  ['main parts', relation('word/a.xml'), BOTH + override('/a'.repeat(9000), WORD), 'type-not-accepted'],
])('an index with too much of %s is no docx', async (_what, relations, types, expected) => {
  const content = packageOf(relations, types, { 'word/a.xml': '' });
  expect(await outcome(content, 'docx')).toBe(expected);
});

test('a package whose types are past the limit is no plain zip, wherever its parts lie', async () => {
  const padded = packageOf(relation('a.xml'), ' '.repeat(2_100_000) + override('/a.xml', WORD_WITH_MACROS));
  expect(await outcome(padded, 'zip', '*/*')).toBe('unknown-type');
  expect(await outcome(packageOf('', ''), 'zip', '*/*')).toBe('zip');
});
