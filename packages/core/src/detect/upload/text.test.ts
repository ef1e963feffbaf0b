// Text, scripts, and code among other data.
import { lookup } from '@mimewise/core';
import { checkUpload, detect } from '@mimewise/core/detect';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { PNG } from '../../../../../test/support/files.ts';
import { bytes, JPEG } from '../../../../../test/support/samples.ts';

const TYPESCRIPT = bytes('export const size: number = 1;\n');
const PEM_KEY = bytes('-----BEGIN EC PRIVATE KEY-----\nAAAA\n-----END EC PRIVATE KEY-----\n');
const SMALL_PDF = '%PDF-1.4\n1 0 obj\n<< /Type /Catalog >>\nendobj\ntrailer\n<< /Root 1 0 R >>\n%%EOF\n';

test.each(['\x01', '\x1f', '\x14', '\v', '\0'])('a CSV may have %j for its delimiter', async (delimiter) => {
  for (const text of ['id,name\r\n1,Zoë\r\n', 'id,name,city\n1,,\n'.repeat(900)])
    for (const [mark, encoding] of [
      ['', 'utf8'],
      ['\ufeff', 'utf8'],
      ['\ufeff', 'utf16le'],
    ]) {
      const content = Buffer.from(mark + text.replaceAll(',', delimiter), encoding);
      expect(await checkUpload(content, { accept: '.csv', name: 'a.csv' })).toMatchObject({
        type: 'text/csv',
      });
    }
});

test.each([
  'a\x1fb\x1e1\x1f2\x1e',
  'Zo\xeb\x01K\xf6ln\n',
  'a,b\n1,\x002\n',
  'a,b\0',
  'a,b\r\n'.padEnd(512, '\0'),
])('%j passes as a CSV', async (text) =>
  expect(await checkUpload(bytes(text), { accept: 'text/*', name: 'a.csv' })).toMatchObject({
    extension: 'csv',
  }),
);

test('random bytes are no CSV', () => {
  const words = fc.noBias(fc.uint8Array({ minLength: 256, maxLength: 2000, size: 'max' }));
  fc.assert(
    fc.property(words, (content) => {
      expect(detect(content, { name: 'a.csv' })).not.toBe('text/csv');
    }),
    { numRuns: 200, seed: 11 },
  );
});

test.each([
  ['a.ts', '.ts', TYPESCRIPT, 'text/typescript', 'ts'],
  ['a.d.MTS', 'text/typescript', TYPESCRIPT, 'text/typescript', 'mts'],
  ['a.ts', '.ts', bytes('#!/usr/bin/env node\n', TYPESCRIPT), 'text/typescript', 'ts'],
  ['a.ts', 'text/*', TYPESCRIPT, 'text/plain', 'txt'],
  ['a.ts', '.ts', bytes(...Array(3).fill(bytes('G\x40\0\x10', 184))), 'video/mp2t', 'ts'],
  ['a.py', '.py', bytes('#!/usr/bin/python3\n'), 'text/x-python', 'py'],
  ['a.awk', '.awk', bytes('#!/usr/bin/awk -f\n'), 'text/plain', 'awk'],
  ['a.py', 'text/*', bytes('print(1)\n'), 'text/x-python', 'py'],
  ...['rb', 'pm', 'lua', 'tcl'].map((name) => [`a.${name}`, '*/*', bytes('# A\n'), lookup(name), name]),
  ['a.fish', 'text/*', bytes('set a 1\n'), 'text/plain', 'txt'],
  ['a.pyc', '*/*', bytes('\xa7\r\r\n', 99), 'application/octet-stream', 'bin'],
  ['a.mk', '.mk', bytes('#!/usr/bin/make -f\n'), 'text/plain', 'mk'],
  ['a.tpl', '.tpl', bytes('@echo off\r\n'), lookup('tpl'), 'tpl'],
  ['a.pyx', '.pyx', bytes('#!/usr/bin/env python\n'), 'text/plain', 'pyx'],
  ['a.run', '.run', bytes('#!/bin/sh\nexit\n\x1f\x8b\x08\0'), lookup('run'), 'run'],
  ['a.key', '.crt,.key', PEM_KEY, 'text/plain', 'key'],
  ['a.key', '.key', bytes('Bag Attributes\r\n', PEM_KEY), 'text/plain', 'key'],
  ['a.key', '*/*', PEM_KEY, 'text/plain', 'txt'],
  ['a.cgi', '.cgi', bytes('#!/usr/bin/perl\n'), 'text/plain', 'cgi'],
  ['a.dat', '.dat,.php', bytes('<?php echo 1;'), lookup('php'), 'php'],
  ['a.txt', '*/*', bytes('#!/bin/sh\n'), 'text/plain', 'txt'],
  ['a.rs', 'text/*', bytes('#![no_std]\n'), 'text/x-rust', 'rs'],
  ['a.dat', '.dat', bytes('#!genome-build GRCh38\n'), 'text/plain', 'dat'],
  ['a.dat', '.dat', bytes('<?xml version="1.0"?><rows/>'), 'text/plain', 'dat'],
  ['a.amr', '.amr', bytes('#!AMR-WB\n\x04'), 'audio/amr-wb', 'awb'],
  ['a.pdf', '.pdf', bytes('Notice: no id\n', SMALL_PDF, '<br />\n<b>Notice</b>'), 'application/pdf', 'pdf'],
])('%s passes %s (%#)', async (name, accept, content, type, extension) =>
  expect(await checkUpload(content, { accept, name })).toEqual({ ok: true, type, extension }),
);

test.each([
  ['video/mp2t', TYPESCRIPT],
  ['video/*', TYPESCRIPT],
  ['.ts', bytes('<html>')],
  ['.ts', bytes('<?php echo 1;')],
])('a.ts does not pass %s (%#)', async (accept, content) =>
  expect(await checkUpload(content, { accept, name: 'a.ts' })).toMatchObject({ reason: 'type-not-accepted' }),
);

test.each([
  ['a.key', '.key', bytes('Some words\n'), 'type-not-accepted'],
  ['a.key', '.key', bytes('<?php\n', PEM_KEY), 'type-not-accepted'],
  ['a.key', lookup('key'), PEM_KEY, 'type-not-accepted'],
  ['a.mk', '.mk', bytes('#!/usr/bin/php\n'), 'type-not-accepted'],
  ['a.bin', '.bin', bytes('#!/bin/sh\n'), 'type-not-accepted'],
  ['a.pyw', 'image/*', PNG, 'misleading-name'],
])('%s does not pass %s (%#)', async (name, accept, content, reason) =>
  expect(await checkUpload(content, { accept, name })).toMatchObject({ reason }),
);

test.each([
  '#!/usr/bin/env python3\n',
  '#!/usr/bin/ruby -w\r\n',
  '\xef\xbb\xbf#! /usr/bin/env -S deno run\n',
  '#!/usr/bin/awk -f\n',
  '#!C:\\Python\\python.exe\n',
  '#!/bin/sh\nexit\n\x1f\x8b\x08\0\0\0\0',
  '@ECHO OFF\r\n',
])('no range, and no unknown extension, admits the script %j', async (text) => {
  for (const name of ['', 'a.py', 'a.rb', 'a.r', 'a.ts', 'a.dat'])
    for (const accept of ['*/*', 'text/*', 'application/*', '.dat'])
      expect([name, accept, (await checkUpload(bytes(text), { accept, name })).reason]).toEqual([
        name,
        accept,
        'type-not-accepted',
      ]);
});

test.each([
  ['<?php echo 1;', 'type-not-accepted'],
  ['1;2\n<?PHP echo 1;', 'polyglot'],
  ['<?=$a?>', 'polyglot'],
  ['<?php echo 1; //\0\0\0', 'polyglot'],
  [`${'1;2\n'.repeat(9000)}<?php echo 1;`, 'polyglot'],
  ['<html>\0\0\0', 'polyglot'],
  [`${' '.repeat(300_000)}<html>`, 'type-not-accepted'],
])('.dat admits no PHP and no page (%#)', async (text, reason) =>
  expect(await checkUpload(bytes(text), { accept: '.dat', name: 'a.dat' })).toMatchObject({ reason }),
);

test.each([
  '<?=$a?>',
  '<?= $A ?>',
  '<?=`ls`;',
  '<?=@system("id")?>\0\0',
  '<?=PHPINFO()?>',
  '<? echo 1; ?>',
  '<?eval($a);',
  "<?=include'a';",
  `<?=$a/*${'a'.repeat(900)}\0*/?>`,
])('a picture with %j is a polyglot', async (code) => {
  for (const picture of [PNG, JPEG, bytes('GIF89a\x01\0\x01\0', 9000)])
    expect(await checkUpload(bytes(picture, code), { accept: 'image/*' })).toMatchObject({
      reason: 'polyglot',
    });
});

test('any PHP after the end of an image is found', async () => {
  for (const picture of [bytes(PNG, 'IEND\xaeB`\x82'), bytes(JPEG, '\xff\xd9')])
    expect(await checkUpload(bytes(picture, '<?=7*7?>'), { accept: 'image/*' })).toMatchObject({
      reason: 'polyglot',
    });
});

test('dark grey pixels spell the tags of PHP, and are no polyglot', async () => {
  for (const spread of [2, 6, 12]) {
    const pixels = fc.noBias(fc.integer({ min: 62 - spread, max: 62 + spread }));
    const content = bytes('P5\n100 80\n255\n', fc.sample(pixels, { numRuns: 8000, seed: spread }), '<?=?>');
    expect(await checkUpload(content, { accept: 'image/*' })).toMatchObject({ extension: 'pgm' });
  }
});

test.each([
  ['Every such file opens with %PDF-1.7, and then\n1 0 obj follows.', 'txt'],
  ['The signature:\n%PDF-1.7\nIt ends with\n%%EOF\n', 'txt'],
  [`An example:\n\n${SMALL_PDF}\nSave that as a.pdf.`, 'txt'],
  [`From: a@example.com\nTo: b@example.com\nSubject: Hi\n\n${SMALL_PDF}`, 'eml'],
  [`${'\0'.repeat(128)}DICM${SMALL_PDF}`, 'dcm'],
])('what quotes or carries a PDF is none (%#)', (text, format) =>
  expect(detect(bytes(text))).toBe(lookup(format)),
);
