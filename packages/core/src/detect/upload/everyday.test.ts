// Shared extensions, other names for a type, tags in front of recordings, and containers around a PDF.
import { createRegistry, extensions, lookup } from '@mimewise/core';
import { checkUpload, detect } from '@mimewise/core/detect';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { PNG } from '../../../../../test/support/files.ts';
import { be, bytes, mp4, SAMPLES, zip } from '../../../../../test/support/samples.ts';
import { formatsAlsoNamed, OTHER_NAMES } from './type-names.ts';

const SSH_KEY = 'ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIHBs user@host\n';
const GRAPH = 'digraph G {\r\n  a -> b [label=<<b>é</b>>];\r\n}\r\n';
const PEM_KEY = '-----BEGIN PRIVATE KEY-----\nAAAA\n-----END PRIVATE KEY-----\n';
const PDF = bytes('%PDF-1.4\n1 0 obj\nstream\n', 300, '\nendstream\nendobj\n%%EOF\n');
const TRUETYPE = bytes('\0\x01\0\0\0\x01\0\x10\0\0\0\0glyf', 100);

async function outcome(content, accept, name) {
  const verdict = await checkUpload(content, { accept, name });
  return verdict.ok ? `${verdict.type} ${verdict.extension}` : verdict.reason;
}

test.each([
  ['id.pub', SSH_KEY, 'text/plain'],
  ['cosign.PUB', '-----BEGIN PUBLIC KEY-----\nAAAA\n', 'text/plain'],
  ['a.pot', '# Title\nmsgid ""\nmsgstr ""\n', 'text/x-gettext-translation'],
  ['a.dot', GRAPH, 'text/vnd.graphviz'],
  ['a.nc', '%\nG21 G90\nM30\n', 'text/plain'],
  ['a.dmp', '-- MySQL dump\n', 'text/plain'],
  ['a.vcf', '##fileformat=VCFv4.3\n#CHROM\tPOS\n', 'text/plain'],
  ['a.hdr', 'ENVI\nsamples = 3\n', 'text/plain'],
  ['a.dts', '// A board\n/dts-v1/;\n', 'text/plain'],
  ['a.msg', '# A point\nfloat64[3] position\n', 'text/plain'],
  ['master.key', '0123456789abcdef0123456789abcdef', 'text/plain'],
  ['ta.key', '#\n-----BEGIN OpenVPN Static key V1-----\n', 'text/plain'],
])('%s passes as text under its listed extension, however it is saved', async (name, text, type) => {
  const extension = name.split('.')[1].toLowerCase();
  for (const content of [
    Buffer.from(text),
    Buffer.from(`\ufeff${text}`),
    Buffer.from(`\ufeff${text}`, 'utf16le'),
  ])
    expect(await outcome(content, `.${extension}`, name)).toBe(`${type} ${extension}`);
});

test.each([
  ['a.dot', 'text/vnd.graphviz', GRAPH, 'text/vnd.graphviz gv'],
  ['id.pub', 'text/*', SSH_KEY, 'text/plain txt'],
  ['a.dot', '.doc', GRAPH, 'type-not-accepted'],
  ['a.dot', 'application/msword', GRAPH, 'type-not-accepted'],
  ['a.key', 'application/x-pem-file', PEM_KEY, 'application/x-x509-ca-cert pem'],
  ['a.rsc', '.rsc', '0:{}\n', 'text/plain rsc'],
  ['a.rsc', '.rsc', 'kJ\x1f\x10\0\0\0\x01', 'application/octet-stream rsc'],
  ['a.rsc', '*/*', '<!doctype html><script>a()</script>', 'type-not-accepted'],
  ['a.sha256', '.sha256', 'e3b0c442  a.zip\n', 'text/plain sha256'],
  ['a.txt', '.sha256', 'Hi\n', 'type-not-accepted'],
  ['a.key', '.crt,.cer,application/pkix-cert', PEM_KEY, 'type-not-accepted'],
  ['a.drawio', '.xml', '<mxfile host="a"><diagram/></mxfile>', 'application/xml xml'],
  ['a.drawio', lookup('drawio'), '<mxfile host="a"><diagram/></mxfile>', `${lookup('drawio')} drawio`],
  ['a.geojsonl', '.ndjson', '{"a":1}\n{"a":2}\n', 'application/x-ndjson ndjson'],
  ['a.htc', '.rsc', 'a\n', 'type-not-accepted'],
  ['a.sarif', '.json', '{"runs":[]}', 'application/json json'],
  ['a.bib', '.txt', '@book{a}', 'text/plain txt'],
  ['a.txt', 'application/x-pem-file', SSH_KEY, 'type-not-accepted'],
  ...['pdf', 'xls', 'doc', 'ppt', 'vcf', 'key', 'msg'].map((each) => [
    `a.${each}`,
    `.${each}`,
    'Hi\n',
    'type-not-accepted',
  ]),
])('%s under %s', async (name, accept, text, expected) => {
  expect(await outcome(bytes(text), accept, name)).toBe(expected);
});

test.each([
  '<!doctype html><p>a',
  '<script>a()</script>',
  '<svg xmlns="http://www.w3.org/2000/svg"/>',
  '<?xml version="1.0"?><w:wordDocument xmlns:w="w"/>',
  'MIME-Version: 1.0\nContent-Type: multipart/related; boundary=a\n\n--a\n',
  '#!/bin/sh\n',
  '#!/usr/bin/env node\n',
  '@echo off\n',
  '<?php a();',
  `${SSH_KEY}<?php a();`,
])('%j passes under no shared extension', async (text) => {
  for (const extension of ['pub', 'pot', 'dot', 'nc'])
    expect(await checkUpload(bytes(text), { accept: `.${extension}`, name: `a.${extension}` })).toMatchObject(
      { ok: false },
    );
});

test('each other name admits formats that have a type', () => {
  for (const [formats, names] of Object.entries(OTHER_NAMES))
    for (const name of names.split(' ')) {
      const type = name.includes('/') ? name : `application/${name}`;
      expect([type, formatsAlsoNamed(type).filter((format) => lookup(format))]).toEqual([
        type,
        expect.arrayContaining(formats.split(' ')),
      ]);
    }
});

test.each([
  ['application/mp4', mp4('vide'), 'video/mp4 mp4'],
  ['Video/MP2P', bytes('\0\0\x01\xba\x44', 99), 'video/mpeg mpg'],
  ['application/x-msdownload', bytes('MZ', 99), 'application/vnd.microsoft.portable-executable exe'],
  ['application/octet-stream', bytes('MZ', 99), 'type-not-accepted'],
  ['audio/opus', bytes('OggS\0\x02', 20, '\x01\x13OpusHead', 99), 'audio/ogg opus'],
  ['audio/opus', bytes('OggS\0\x02', 20, '\x01\x13\x01vorbis', 99), 'type-not-accepted'],
])('%s is another name (%#)', async (accept, content, expected) => {
  expect(await outcome(content, accept, '')).toBe(expected);
});

test('no refusal names a format as both refused and accepted', async () => {
  const registry = createRegistry();
  for (const [format, content] of SAMPLES) {
    const related = [...registry.lookupAll(format), ...extensions(lookup(format)).map((each) => `.${each}`)];
    const others = Object.values(OTHER_NAMES).flatMap((names) => names.split(' '));
    const renamed = others.map((name) => (name.includes('/') ? name : `application/${name}`));
    for (const accept of [...related, ...renamed.filter((type) => formatsAlsoNamed(type).includes(format))]) {
      const { message = '' } = await checkUpload(content, { accept, name: `a.${format}` });
      expect([accept, message]).not.toEqual([
        accept,
        expect.stringMatching(/^(\w+) files .* Accepted: \1\./),
      ]);
    }
  }
});

test('a Python wheel passes as itself and as a zip file', async () => {
  const wheel = zip('a/__init__.py', 'a-1.dist-info/WHEEL');
  expect(await outcome(wheel, '.whl', 'a.whl')).toBe('application/x-wheel+zip whl');
  expect(await outcome(wheel, '.zip', 'a.whl')).toBe('application/zip zip');
});

test('TrueType outlines are OpenType too', async () => {
  expect(await outcome(TRUETYPE, '.otf', 'a.otf')).toBe('font/otf otf');
  expect(await outcome(TRUETYPE, '.ttf,.otf', 'a.otf')).toBe('font/otf otf');
  expect(await outcome(TRUETYPE, '.ttf,.otf', 'a.ttf')).toBe('font/ttf ttf');
  expect(await outcome(TRUETYPE, '.ttf', 'a.otf')).toBe('font/ttf ttf');
});

test('a PNG called favicon.ico is told what would admit it', async () => {
  const { message } = await checkUpload(PNG, { accept: '.ico', name: 'favicon.ico' });
  expect(message).toContain(
    'its content is PNG. Convert it to ICO, or ask the site to accept .png (image/png) too.',
  );
  expect(await outcome(PNG, '.ico,.png', 'favicon.ico')).toBe('image/png png');
});

const id3 = (size) =>
  bytes(
    'ID3\x03\0\0\0',
    new Uint8Array([size >> 14, (size >> 7) & 127, size & 127]),
    Buffer.alloc(size, 0xa5),
  );

test('zeros and tags in front of a recording do not change its type', () => {
  const recordings = SAMPLES.filter(([format]) =>
    /^(?:wav|aiff|flac|ogg|m4a|mp3|aac|avi|mp4|wma)$/.test(format),
  );
  const tags = fc.array(fc.nat(20_000), { minLength: 1, maxLength: 3 });
  expect(recordings.length).toBeGreaterThan(5);
  fc.assert(
    fc.property(
      fc.constantFrom(...recordings),
      fc.oneof(fc.nat(9000), fc.integer({ min: 4090, max: 4097 })),
      tags,
      ([, content], zeros, sizes) => {
        expect(detect(bytes(zeros, ...sizes.map(id3), content))).toBe(detect(content));
      },
    ),
  );
});

test('tags and zeros without end are not followed', async () => {
  const content = Buffer.concat(Array(300).fill(bytes(id3(0), 4096)));
  let reads = 0;
  const slice = (start, end) => {
    reads++;
    return new Blob([content.subarray(start, end)]);
  };
  expect(await outcome({ size: content.length, slice }, '.mp3', 'a.mp3')).toBe('audio/mpeg mp3');
  expect(reads).toBeLessThan(6);
});

test('a tag in front of anything but a recording makes nothing that passes', async () => {
  for (const content of [PNG, zip('a.txt'), PDF, bytes('MZ', 99)])
    expect(await outcome(bytes(id3(20), content), 'audio/*,image/*,.zip,.pdf', 'a.mp3')).toBe('unknown-type');
});

test.each([
  ['a binary header and a trailer', bytes('\x01\x02\x03\0', PDF, '\x89\x01\x33', 64)],
  ['an OpenPGP packet in parts', bytes('\xcb\xedb', 5, PDF)],
  ['a header with its length', bytes('\0\x05a.pdf', 76, be(PDF.length), 41, PDF, 50)],
  [
    'a multipart message',
    bytes('MIME-Version: 1.0\nContent-Type: multipart/signed; boundary=a\n\n--a\n\n', PDF, '--a--'),
  ],
])('a PDF inside %s is not a PDF', async (_name, content) => {
  expect(await checkUpload(content, { accept: '.pdf', name: 'a.pdf' })).toMatchObject({ ok: false });
});

test('any bytes after a CMS header give a CMS type', () => {
  const header = '\x30\x80\x06\x09\x2a\x86\x48\x86\xf7\x0d\x01\x07\x02';
  fc.assert(
    fc.property(fc.uint8Array(), (rest) => void expect(detect(bytes(header, rest))).toMatch(/pkcs7/)),
  );
});
