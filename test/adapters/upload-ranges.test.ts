// Files that are not in memory: Blobs, and objects behind a real server that answers ranges.
import { once } from 'node:events';
import { createReadStream, readFileSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { lookup } from '@mimewise/core';
import { checkUpload, detect, detectBlob } from '@mimewise/core/detect';
import express from 'express';
import { expect, onTestFinished, test } from 'vitest';
import { CHECKOUT, directoryOf, PNG } from '../support/files.ts';
import { be, box, bytes, office, SAMPLES, WORD, zipOf } from '../support/samples.ts';

const page = readFileSync(join(CHECKOUT, 'docs/uploads.md'), 'utf8');
const [recipe] = /function checkObject.*?\n\}/s.exec(page);
const checkObject = new Function('checkUpload', 'accept', `return ${recipe}`)(checkUpload, 'image/*');

/** Serves the files, and records the length of each answer. */
async function bucket(files, options = {}) {
  const [root, sent] = [directoryOf(files), []];
  const record = (_req, res, next) => {
    res.on('finish', () => sent.push(Number(res.get('content-length'))));
    next();
  };
  const server = express().use(record, express.static(root, options)).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  const url = `http://127.0.0.1:${server.address().port}`;
  const object = (name) => ({
    size: files[name].length,
    slice: (start, end) => ({
      arrayBuffer: async () =>
        (await fetch(`${url}/${name}`, { headers: { range: `bytes=${start}-${end - 1}` } })).arrayBuffer(),
    }),
  });
  return { root, sent, url, object };
}

test("the docs' recipe checks a 1 GB object in two small reads", async () => {
  const { root, sent, url } = await bucket({ key: PNG });
  truncateSync(join(root, 'key'), 1e9);
  expect(await checkObject(`${url}/key`, 1e9, 'a.png')).toEqual({
    ok: true,
    type: 'image/png',
    extension: 'png',
  });
  expect(sent).toEqual([4096, 4096]);
});

const FILLER = 'a'.repeat(500_000);
const track = (kind) => box('trak', box('mdia', box('hdlr', 8, kind), box('minf', 100_000)));
const fragment = bytes(box('moof', 100), box('mdat', 50_000));

test.each([
  ['mp4', bytes(box('ftyp', 'isom', 4), box('mdat', 2e6), box('moov', track('soun'), track('vide')))],
  ['m4a', bytes(box('ftyp', 'isom', be(0)), box('moov', track('soun')), ...Array(80).fill(fragment))],
  ['docx', zipOf({ a: FILLER, '[Content_Types].xml': `"application/vnd.${WORD}.main+xml"`, b: FILLER }, 0)],
  ['docx', office(WORD)],
  ['epub', zipOf({ mimetype: 'application/epub+zip', a: FILLER }, 0)],
  ['csv', bytes('a,b\n'.repeat(500_000))],
])('an object that is %s takes few reads (%#)', async (extension, content) => {
  const { sent, object } = await bucket({ key: content });
  const [name, type] = [`a.${extension}`, lookup(extension)];
  expect(await checkUpload(object('key'), { accept: type, name })).toEqual({ ok: true, type, extension });
  expect([sent.length <= 5, Math.max(...sent) <= 32_768]).toEqual([true, true]);
  expect(await detectBlob(object('key'), { name })).toBe(type);
});

test('a server that ignores Range, an error page and a wrong size are errors, not verdicts', async () => {
  const content = bytes(PNG, 9000);
  const [whole, ranged] = [
    await bucket({ key: content }, { acceptRanges: false }),
    await bucket({ key: content }),
  ];
  await expect(checkObject(`${whole.url}/key`, content.length)).rejects.toThrow(
    `slice(0, 4096) gave ${content.length} bytes, not 4096`,
  );
  await expect(checkObject(`${ranged.url}/missing`, content.length)).rejects.toThrow('Cannot read the file');
  await expect(checkObject(`${ranged.url}/key`, content.length + 1)).rejects.toThrow('gave 4095 bytes');
});

test('detectBlob gives what detect gives for the bytes', async () => {
  for (const [name, content] of SAMPLES)
    expect([name, await detectBlob(new Blob([content]))]).toEqual([name, detect(content)]);
  expect(await detectBlob(new Blob([]))).toBeUndefined();
});

test("a File brings its name to detectBlob, and a Blob's type is not believed", async () => {
  const file = new File(['a;b'], 'a.csv', { type: 'image/png' });
  expect(await detectBlob(file)).toBe('text/csv');
  expect(await detectBlob(file, { name: 'a.md' })).toBe('text/markdown');
  expect(await detectBlob(file, { name: '' })).toBe('text/plain');
  expect(await detectBlob(new File(['words'], 'html'))).toBe('text/plain');
});

test.each([
  [
    'a Node stream',
    () => createReadStream(import.meta.filename).destroy(),
    /got a stream.*docs\/uploads\.md/,
  ],
  ['a web stream', () => new Blob([PNG]).stream(), /got a stream.*recipes/],
  ['a path', () => 'a.png', '"a.png", expected bytes, a Blob or a File'],
  ['nothing', () => null, 'got null'],
  [
    'a size that is no number',
    () => ({ size: Number.NaN, slice() {} }),
    'got NaN, expected a number of bytes',
  ],
  ['a slice with no bytes', () => ({ size: 9, slice: () => PNG }), 'arrayBuffer() gives bytes'],
])('%s is named in the error', async (_what, make, message) => {
  await expect(checkUpload(make(), { accept: '*/*' })).rejects.toThrow(message);
  await expect(detectBlob(make())).rejects.toThrow(message);
});
