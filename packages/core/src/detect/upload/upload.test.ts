import { openAsBlob, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { runInNewContext } from 'node:vm';
import { gzipSync } from 'node:zlib';
import { findExtensions, lookup } from '@mimewise/core';
import { checkUpload } from '@mimewise/core/detect';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { directoryOf, PNG, SVG } from '../../../../../test/support/files.ts';
import {
  bytes,
  compound,
  JPEG,
  MACH_O,
  mp4,
  office,
  SAMPLES,
  WORD,
  WORD_WITH_MACROS,
  webm,
  zip,
  zipOf,
} from '../../../../../test/support/samples.ts';

const CSV = 'name;city\r\nZoë;Köln\r\n';
const PAGE = bytes('<!doctype html><script>alert(1)</script>');
const NOISE = bytes('\x01\x02\x03', 600);
const APNG = SAMPLES.find(([name]) => name === 'apng')[1];

test.each([
  ['a.png', 'image/*', PNG, 'png'],
  ['a.png', 'image/*', JPEG, 'jpg'],
  ['C:\\fakepath\\A.JPEG', 'image/jpg', JPEG, 'jpg'],
  ['a.jpeg', '.jpg, .jpeg', JPEG, 'jpeg'],
  ['a.png', 'image/jpeg', JPEG, 'jpg'],
  ['IMG_1.HEIC', 'image/jpeg,image/png', JPEG, 'jpg'],
  ['blob', '.png', PNG, 'png'],
  ['html', '.png', PNG, 'png'],
  ['a.tmp', '.png', PNG, 'png'],
  ['a.php.png', '.png', PNG, 'png'],
  ['a.png', 'image/png', APNG, 'png'],
  ['a.svg', 'image/*,.svg', bytes(SVG), 'svg'],
  ['a.svgz', '.svg', gzipSync(SVG), 'svgz'],
  ['a.svgz', '.svg,.svgz', bytes(SVG), 'svg'],
  ['a.csv', 'text/csv', Buffer.from(`\ufeff${CSV}`), 'csv'],
  ['a.csv', '.csv', Buffer.from(`\ufeff${CSV}`, 'utf16le'), 'csv'],
  ['a.csv', '.csv', Buffer.from(CSV, 'utf16le'), 'csv'],
  ['A.CSV', 'text/*', bytes(`sep=;\r\n${CSV}\x1a`), 'csv'],
  ['a.csv', '.csv', bytes('P1 2 3,BM,MZ\n'), 'csv'],
  ['a.csv', '.csv', bytes(CSV.repeat(9), 'padded\0;'), 'csv'],
  ['notes.txt', 'text/*', PAGE, 'txt'],
  ['.user.ini', 'text/*', bytes('a=b'), 'txt'],
  ['a.shtml', 'text/html', PAGE, 'html'],
  ['', 'text/plain', bytes('[1, 2]'), 'txt'],
  ['feed.xml', 'text/xml', bytes('<rss version="2.0">'), 'xml'],
  ['a.docx', '.docx', office(WORD), 'docx'],
  ['a.docx', '.docx', compound(['EncryptedPackage']), 'docx'],
  ['a.docm', '.docm', office(WORD_WITH_MACROS), 'docm'],
  ['a.zip', '.zip', zipOf({ 'a.html': PAGE }, 0), 'zip'],
  ['a.tar.gz', '.tar.gz', gzipSync('a'), 'gz'],
  ['a.pdf', 'application/*', bytes('%PDF-1.7\n1 0 obj <script>\n%%EOF<html>'), 'pdf'],
  ['a.ai', '.ai', bytes('%PDF-1.6\n'), 'ai'],
  ['voice.webm', 'audio/*', webm('A_OPUS'), 'weba'],
  ['voice.webm', 'video/webm', webm('A_OPUS'), 'webm'],
  ['voice.mp4', 'audio/*', mp4('soun'), 'm4a'],
  ['a.cbor', '.cbor', NOISE, 'cbor'],
  ['a.png', '*/*', NOISE, 'bin'],
])('%j passes %s (%#)', async (name, accept, content, extension) => {
  expect(await checkUpload(content, { accept, name })).toEqual({
    ok: true,
    type: lookup(extension),
    extension,
  });
});

test.each(
  [
    ['a.txt', '.txt', bytes(), 'empty'],
    ['a.png', 'image/*', NOISE, 'unknown-type'],
    ['a.ief', 'image/*', NOISE, 'unknown-type'],
    ['a.csv', '.csv', NOISE, 'unknown-type'],
    ['a.png', 'image/*', PAGE, 'type-not-accepted', 'html'],
    ['a.png', 'image/*', MACH_O, 'type-not-accepted', 'macho'],
    ['a.gif', 'image/*', bytes('GIF89a<?php echo 1;'), 'type-not-accepted', 'txt'],
    ['a.xbm', 'image/*', bytes('words'), 'type-not-accepted', 'xbm'],
    ['a.svg', 'image/*', bytes(SVG), 'type-not-accepted', 'svg'],
    ['a.svgz', 'image/*', gzipSync(SVG), 'type-not-accepted', 'svg'],
    ['a.svg', '.svg', bytes('words'), 'type-not-accepted', 'txt'],
    ['a.js', 'text/*', bytes('words'), 'type-not-accepted', 'js'],
    ['a.html', 'text/*', bytes('words'), 'type-not-accepted', 'html'],
    ['', '*/*', PAGE, 'type-not-accepted', 'html'],
    ['a.xml', 'application/*', bytes('<a/>'), 'type-not-accepted', 'xml'],
    ['a.dat', '.dat', MACH_O, 'type-not-accepted', 'macho'],
    ['a.docx', '.docx', office(WORD_WITH_MACROS), 'type-not-accepted', 'docm'],
    ['a.docx', '.docx', zip('a'), 'type-not-accepted', 'zip'],
    ['a.docx', '.docx', bytes('PK\x03\x04', 99), 'type-not-accepted', 'zip'],
    ['a.zip', '.zip', zip('AndroidManifest.xml'), 'type-not-accepted', 'apk'],
    ['a.weba', 'audio/*', webm('A_OPUS', 'V_VP8'), 'type-not-accepted', 'webm'],
    ['a.pdf', 'image/jpeg', JPEG, 'misleading-name', 'jpg'],
    ...[
      'a.html',
      'a.png.HTML',
      '.html',
      'a.html. ',
      'a.html\0.png',
      'a.html::$DATA',
      'a.html/',
      'a.svg',
      'a.phtml',
      'a.exe',
      'a.py',
      'a.m3u',
      '.htaccess',
    ].map((name) => [name, 'image/*', PNG, 'misleading-name', 'png']),
    ['a.gif', 'image/*', bytes('GIF89a\x01\0\x01\0<ScRiPt>'), 'polyglot', 'gif'],
    ['a.jpg', 'image/*', bytes(JPEG, 90_000, '<?php echo 1;'), 'polyglot', 'jpg'],
    ['a.png', 'image/*', bytes(PNG, '<img src=x onerror=a()>'), 'polyglot', 'png'],
    ['a.png', 'image/*', bytes(PNG, zipOf({ a: '' })), 'polyglot', 'png'],
    ['a.pdf', '.pdf', bytes('%PDF-1.4\n<html>'), 'polyglot', 'pdf'],
    [
      'a.epub',
      '.epub',
      zipOf({ mimetype: 'application/epub+zip', 'META-INF/MANIFEST.MF': '' }, 0),
      'polyglot',
      'epub',
    ],
  ].map((row) => [...row, undefined].slice(0, 5)),
)('%j is refused by %s (%#)', async (name, accept, content, reason, format) => {
  expect(await checkUpload(content, { accept, name, declared: 'image/png' })).toEqual({
    ok: false,
    reason,
    message: expect.stringMatching(/^[A-Z].*\.$/),
    type: lookup(format),
  });
});

test('a message names the choices, and nothing that the uploader wrote', async () => {
  expect((await checkUpload(PAGE, { accept: ['image/*', '.pdf'], name: '<b>.<i>' })).message).toBe(
    'HTML files are not accepted. Accepted: image files, PDF.',
  );
});

test('an extension that the tables lack is accepted by name alone', async () => {
  expect(await checkUpload(zip('a'), { accept: ['.acme'], name: 'a.ACME' })).toEqual({
    ok: true,
    type: 'application/zip',
    extension: 'acme',
  });
  expect(await checkUpload(zip('a'), { accept: ['.acme'], name: 'a.other' })).toMatchObject({ ok: false });
});

test('whatever passes a range is stored as what it is, is not HTML or a program, and owes nothing to its declared type', async () => {
  const extensions = fc.oneof(
    fc.constantFrom(...findExtensions('*')),
    fc.constantFrom('html', 'svg', 'js', 'xml', 'php', 'png', 'txt', 'x'),
  );
  const contents = fc.oneof(
    fc.constantFrom(...SAMPLES.map(([, content]) => content)),
    fc.constantFrom(PAGE, NOISE, bytes(SVG), bytes('a')),
  );
  const ranges = fc.constantFrom('*/*', 'image/*', 'text/*', 'application/*', 'audio/*');
  await fc.assert(
    fc.asyncProperty(contents, extensions, ranges, extensions, async (content, named, accept, other) => {
      const name = `a.${named}`;
      const verdict = await checkUpload(content, { accept, name, declared: lookup(other) });
      expect((await checkUpload(content, { accept, name })).ok).toBe(verdict.ok);
      if (!verdict.ok) return;
      expect(lookup(verdict.extension)).toBe(verdict.type);
      expect(verdict.type).not.toMatch(
        /\/html|[/+]xml$|javascript|php|executable|mach-binary|macroenabled|\/x-sh$/,
      );
    }),
    { numRuns: 3000, seed: 11 },
  );
});

test('a File brings its name and type, and gives the verdict that its bytes give', async () => {
  const csv = new File([CSV], 'a.csv', { type: 'application/vnd.ms-excel' });
  expect(await checkUpload(csv, { accept: '.csv' })).toMatchObject({ type: 'text/csv' });
  expect(await checkUpload(csv, { accept: 'application/vnd.ms-excel' })).toMatchObject({ ok: false });
  expect(await checkUpload(new Blob([APNG], { type: 'image/png' }), { accept: 'image/*' })).toMatchObject({
    extension: 'png',
  });
  for (const [name, content] of SAMPLES) {
    const options = { accept: `.${name}` };
    const verdict = await checkUpload(new File([content], `a.${name}`), options);
    expect([name, verdict]).toEqual([name, await checkUpload(content, { ...options, name: `a.${name}` })]);
    expect([name, verdict.ok]).toEqual([name, true]);
  }
});

test('of a 1 GB file on disk, a few slices are read', async () => {
  const path = join(directoryOf({ big: PNG }), 'big');
  truncateSync(path, 1e9);
  const [blob, lengths] = [await openAsBlob(path), []];
  const slice = (start, end) => lengths.push(end - start) && blob.slice(start, end);
  expect(await checkUpload({ size: blob.size, slice }, { accept: 'image/*' })).toMatchObject({ ok: true });
  expect(lengths).toEqual([4096, 4096]);
});

test('bytes and options may come from another realm', async () => {
  const [content, options] = runInNewContext(
    '[new Uint8Array(png).buffer, { accept: ["image/*"], name: null }]',
    { png: PNG },
  );
  expect(await checkUpload(content, options)).toMatchObject({ extension: 'png' });
});

test.each([
  [PNG, undefined, 'upload options'],
  [PNG, {}, 'accept option'],
  [PNG, { accept: [] }, 'accept option'],
  [PNG, { accept: ['png'] }, '"png"'],
  [PNG, { accept: '.png', filename: 'a' }, '"filename"'],
  [PNG, { accept: '.png', name: 5 }, 'name option'],
  ['a.png', { accept: '.png' }, 'bytes, a Blob or a File'],
])('bad arguments are named (%#)', (content, options, message) =>
  expect(checkUpload(content, options)).rejects.toThrow(message),
);

test.each(['data', 'pck'])('a name that ends in .%s claims nothing about the content', async (extension) => {
  const name = `a.${extension}`;
  const verdicts = await Promise.all([
    checkUpload(bytes(CSV), { name, accept: 'text/plain' }),
    checkUpload(NOISE, { name, accept: 'application/octet-stream' }),
    checkUpload(PNG, { name, accept: `.${extension}` }),
  ]);
  expect(verdicts).toEqual([
    { ok: true, type: 'text/plain', extension: 'txt' },
    { ok: true, type: 'application/octet-stream', extension: 'bin' },
    { ok: true, type: 'image/png', extension },
  ]);
});
