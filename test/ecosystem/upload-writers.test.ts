// Uploads that real programs write.
import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { lookup } from '@mimewise/core';
import { checkUpload, detect } from '@mimewise/core/detect';
import { Document, Packer, Paragraph } from 'docx';
import ExcelJS from 'exceljs';
import { unzipSync } from 'fflate';
import { expect, test } from 'vitest';
import * as XLSX from 'xlsx';
import { newPage } from '../support/browser.ts';
import { directoryOf } from '../support/files.ts';
import { needFfmpeg } from '../support/outside.ts';
import { bytes, zipOf } from '../support/samples.ts';

/** The extension that an upload is stored under, or the reason why it is not. */
async function outcome(content, accept, name) {
  const verdict = await checkUpload(new File([content], name), { accept });
  return verdict.ok && verdict.type === lookup(verdict.extension) ? verdict.extension : verdict.reason;
}

function sheetJs(bookType, options = {}) {
  const book = XLSX.utils.book_new();
  XLSX.utils.book_append_sheet(book, XLSX.utils.json_to_sheet([{ payee: 'Zoë', amount: 12 }]), 'Payments');
  return XLSX.write(book, { type: 'buffer', bookType, ...options });
}

test.each([
  ['xlsx', 'xlsx', true],
  ['xlsm', 'xlsm', false],
  ['xlsb', 'xlsb', false],
  ['ods', 'ods', true],
  ['biff8', 'xls', true],
  ['biff5', 'xls', true],
  ['biff4', 'xls', true],
  ['biff3', 'xls', true],
  ['biff2', 'xls', true],
])("SheetJS's %s is %s", async (bookType, extension, isHarmless) => {
  for (const compression of [false, true]) {
    const content = sheetJs(bookType, { compression });
    expect(detect(content)).toBe(lookup(extension));
    expect(await outcome(content, `.${extension}`, `a.${extension}`)).toBe(extension);
    expect(await outcome(content, '*/*', 'a.xlsx')).toBe(isHarmless ? extension : 'type-not-accepted');
  }
});

test.each([
  ['html', 'xls', 'a web page (HTML)', 'a workbook'],
  ['xlml', 'xls', 'XML', 'a workbook'],
  ['txt', 'xls', 'tab-separated text', 'a workbook'],
  ['csv', 'xlsx', 'plain text', 'a workbook'],
  ['rtf', 'doc', 'rich text (RTF)', 'a Word document'],
])('an export in %s called .%s is refused with advice', async (bookType, extension, content, target) => {
  const [file, name] = [sheetJs(bookType), `statement.${extension.toUpperCase()}`];
  const { reason, message } = await checkUpload(file, { accept: '.xls,.xlsx,.doc', name });
  expect(reason).toBe('type-not-accepted');
  expect(message).toContain(`ends in .${extension}, but its content is ${content}.`);
  expect(message).toContain(`save it again as ${target}. Accepted: XLS, XLSX, DOC.`);
  expect((await checkUpload(file, { accept: 'image/*', name })).message).not.toContain('again');
});

test.each([
  ['xlsx', 300_000, 'xlsx'],
  ['xlsm', 300_000, 'type-not-accepted'],
  ['xlsx', 2_100_000, 'unknown-type'],
  ['xlsm', 2_100_000, 'unknown-type'],
])('%s whose content types are padded by %d bytes gives %s', async (bookType, padding, expected) => {
  const members = unzipSync(sheetJs(bookType));
  const types = Buffer.from(members['[Content_Types].xml']).toString();
  members['[Content_Types].xml'] = types.replace('<Default', `${' '.repeat(padding)}<Default`);
  for (const level of [0, 1]) expect(await outcome(zipOf(members, level), '.xlsx', 'a.xlsx')).toBe(expected);
});

test("ExcelJS's workbooks, whole and streamed, and docx's documents pass", async () => {
  const filename = join(directoryOf(), 'a.xlsx');
  const whole = new ExcelJS.Workbook();
  const streamed = new ExcelJS.stream.xlsx.WorkbookWriter({ filename, zip: { forceZip64: true } });
  for (const book of [whole, streamed]) book.addWorksheet('Payments').addRow(['Zoë', 12]);
  await streamed.commit();
  expect(await outcome(await whole.xlsx.writeBuffer(), '.xlsx', 'a.xlsx')).toBe('xlsx');
  expect(await outcome(readFileSync(filename), '.xlsx', 'a.xlsx')).toBe('xlsx');
  const document = new Document({ sections: [{ children: [new Paragraph('Dear Zoë')] }] });
  expect(await outcome(await Packer.toBuffer(document), '.docx', 'a.docx')).toBe('docx');
});

test("Chromium's recordings pass as the type that the page asked for", async (context) => {
  const page = await newPage(context);
  const expected = {
    'video/webm;codecs=vp8': 'webm',
    'video/webm;codecs=h264': 'mkv',
    'audio/webm;codecs=opus': 'weba',
    'audio/webm;codecs=pcm': 'mka',
    'audio/mp4': 'm4a',
  };
  await page.mouse.click(1, 1);
  const recordings = await page.evaluate((types) => {
    const [canvas, audio] = [document.createElement('canvas'), new AudioContext()];
    const [tone, sound] = [audio.createOscillator(), audio.createMediaStreamDestination()];
    tone.connect(sound);
    tone.start();
    setInterval(() => canvas.getContext('2d').fillRect(0, 0, Math.random() * 99, 9), 20);
    const record = (mimeType) =>
      new Promise((resolve) => {
        const stream = mimeType.startsWith('video') ? canvas.captureStream() : sound.stream;
        const [recorder, chunks] = [new MediaRecorder(stream, { mimeType }), []];
        recorder.ondataavailable = ({ data }) => chunks.push(data) && data.size > 0 && recorder.stop();
        recorder.onstop = async () =>
          resolve([mimeType, [...new Uint8Array(await new Blob(chunks).arrayBuffer())]]);
        recorder.start(200);
      });
    return Promise.all(types.filter((type) => MediaRecorder.isTypeSupported(type)).map(record));
  }, Object.keys(expected));
  expect(recordings.map(([type]) => type)).toContain('audio/webm;codecs=pcm');
  for (const [type, content] of recordings)
    for (const accept of [type, `${type.split('/')[0]}/*`])
      expect([accept, await outcome(Buffer.from(content), accept, 'voice.webm')]).toEqual([
        accept,
        expected[type],
      ]);
});

test("Chromium's PDF passes behind a notice or stray bytes, and not behind a page or a script", async (context) => {
  const page = await newPage(context);
  await page.setContent('<h1>Invoice</h1>');
  const pdf = await page.pdf();
  for (const preamble of [
    '',
    '<br />\n<b>Notice</b>:  Undefined index: id in <b>/var/www/pdf.php</b> on line <b>3</b><br />\n',
    "\nWarning: include(a.php) [<a href='function.include'>function.include</a>]: failed to open stream\n",
    'HTTP/1.1 200 OK\r\nContent-Type: application/pdf\r\n\r\n',
    '\xac\xed\0\x05ur\0\x02[B',
    '\xef\xbb\xbf\xef\xbb\xbf',
    'x'.repeat(1019),
  ])
    expect([preamble, await outcome(bytes(preamble, pdf), '.pdf', 'a.pdf')]).toEqual([preamble, 'pdf']);
  for (const preamble of [
    '<!DOCTYPE html><p>',
    '<BODY>',
    '<svg>',
    'Notice <script>a()</script>',
    '\x01<b onclick=a()>',
    '<?php echo 1; ?>',
    '<?=1?>',
    '<% eval(a) %>',
    '#!/bin/sh\n',
    '#!/usr/bin/env lua\n',
  ])
    for (const accept of ['.pdf', '*/*'])
      expect([preamble, await outcome(bytes(preamble, pdf), accept, 'a.pdf')]).toEqual([
        preamble,
        expect.stringMatching(/^(?:type-not-accepted|polyglot)$/),
      ]);
  expect(await outcome(bytes('x'.repeat(1024), pdf), '.pdf', 'a.pdf')).not.toBe('pdf');
  for (const comment of ['% obj', '% 1 0 obj', `%${'a'.repeat(9000)}`, `%${'a'.repeat(300_000)}`]) {
    const content = bytes('%PDF-1.4\n', comment, '\n<html><script>a()</script>\n', pdf.subarray(9));
    expect(await outcome(content, '.pdf', 'a.pdf')).toBe('polyglot');
  }
});

test("ffmpeg's recordings pass as their kin, and with a description about HTML", async (context) => {
  const [ffmpeg, cwd] = [needFfmpeg(context), directoryOf({ 'notes.txt': 'a'.repeat(100_000) })];
  const description = ['-metadata', 'comment=Where to put <script> in <html>'];
  const outputs = {
    'a.mp4': '-c:v mpeg4',
    'a.mov': '-c:v mpeg4',
    'a.mkv': '-c:v mpeg4 -c:a flac',
    'a.avi': '-c:a pcm_u8',
    'sound.mov': '-vn',
    'a.mka': '-vn -c:a flac -attach notes.txt -metadata:s:t mimetype=text/plain',
    'a.m4a': '-vn',
    'a.mp3': '-write_id3v1 1',
    'a.flac': '-vn',
    'a.ogg': '-vn -c:a flac',
    'a.wav': '-vn',
  };
  const inputs = '-v error -f lavfi -i testsrc=d=0.2:s=32x32 -f lavfi -i sine=d=0.2'.split(' ');
  const options = Object.entries(outputs).flatMap(([name, flags]) => [
    ...description,
    ...flags.split(' '),
    name,
  ]);
  await promisify(execFile)(ffmpeg, [...inputs, ...options], { cwd });
  const read = (name) => readFileSync(join(cwd, name));

  for (const name of Object.keys(outputs)) {
    const [content, extension] = [read(name), name.split('.')[1]];
    expect([name, content.includes('<script>'), await outcome(content, `.${extension}`, name)]).toEqual([
      name,
      true,
      extension,
    ]);
    for (const appended of ['<script>a()</script>', '<?=$a?>'])
      expect([name, await outcome(bytes(content, appended), `.${extension}`, name)]).toEqual([
        name,
        'polyglot',
      ]);
  }
  for (const [file, accept, name, expected] of [
    ['a.mov', 'video/mp4', 'a.mp4', 'mov'],
    ['a.mp4', '.mov', 'a.mov', 'mp4'],
    ['a.mkv', '.webm', 'a.webm', 'mkv'],
    ['a.mka', 'audio/webm', 'voice.webm', 'mka'],
    ['a.m4a', 'audio/webm,audio/mp4', 'voice.webm', 'm4a'],
    ['sound.mov', 'audio/mp4', 'a.m4a', 'mov'],
    ['a.mov', 'audio/*', 'a.m4a', 'type-not-accepted'],
    ['a.mkv', 'audio/webm', 'voice.webm', 'type-not-accepted'],
    ['a.mp4', 'video/webm', 'a.webm', 'type-not-accepted'],
  ])
    expect([file, accept, await outcome(read(file), accept, name)]).toEqual([file, accept, expected]);
});
