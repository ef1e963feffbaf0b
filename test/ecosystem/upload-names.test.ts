// Signed files, keys and recordings as real programs write them, and the names that other detectors give them.
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { extname, join } from 'node:path';
import { lookup } from '@mimewise/core';
import { checkUpload, detect } from '@mimewise/core/detect';
import { fileTypeFromBuffer, supportedMimeTypes } from 'file-type';
import { expect, test } from 'vitest';
import { fallbackSignatures, signatures } from '../../packages/core/src/detect/signatures.ts';
import { parseAccept } from '../../packages/core/src/detect/upload/accept.ts';
import { newPage } from '../support/browser.ts';
import { CHECKOUT, directoryOf } from '../support/files.ts';
import { needCorpus, needProgram } from '../support/outside.ts';
import { bytes } from '../support/samples.ts';

/** Returns a function that runs a program in `cwd`, and returns its output. */
function program(context, name, cwd) {
  const path = needProgram(context, name);
  return (line) => execFileSync(path, line.split(' '), { cwd, stdio: ['ignore', 'pipe', 'ignore'] });
}

async function outcome(content, accept, name) {
  const verdict = await checkUpload(content, { accept, name });
  return verdict.ok ? `${verdict.type} ${verdict.extension}` : 'refused';
}

async function folderWithPdf(context) {
  const page = await newPage(context);
  await page.setContent('<h1>Invoice</h1>');
  return directoryOf({ 'a.pdf': await page.pdf() });
}

test('what OpenSSL signs or encrypts is not the PDF inside it', async (context) => {
  const openssl = program(context, 'openssl', await folderWithPdf(context));
  openssl('req -x509 -newkey rsa:2048 -nodes -subj /CN=test -keyout a.key -out a.crt');
  const sign = 'cms -sign -binary -in a.pdf -signer a.crt -inkey a.key';
  for (const command of [
    `${sign} -cades -nodetach`,
    `${sign} -nodetach -stream`,
    'cms -data_create -binary -in a.pdf',
  ]) {
    const signed = openssl(`${command} -outform der`);
    expect(detect(signed, { name: 'a.pdf' })).toBe('application/pkcs7-mime');
    for (const name of ['a.pdf.p7m', 'a.pdf'])
      expect(await outcome(signed, '.pdf,.p7m', name)).toBe('application/pkcs7-mime p7m');
    expect(await outcome(signed, 'application/x-pkcs7-mime', 'a.p7m')).toBe('application/pkcs7-mime p7m');
    expect(await outcome(signed, '.pdf', 'a.pdf')).toBe('refused');
    expect(await outcome(signed, '.mobileconfig', 'a.mobileconfig')).toBe(
      `${lookup('mobileconfig')} mobileconfig`,
    );
  }
  for (const [command, extension] of [
    [`${sign} -outform der`, 'p7s'],
    ['crl2pkcs7 -nocrl -certfile a.crt -outform der', 'p7b'],
    ['cms -encrypt -binary -aes-256-gcm -in a.pdf -outform der a.crt', 'p7m'],
  ])
    expect(detect(openssl(command))).toBe(lookup(extension));
  for (const [command, extension] of [
    [`${sign} -nodetach -outform pem`, 'p7m'],
    [`${sign} -outform der`, 'sig'],
    ['x509 -in a.crt -outform der', 'crt'],
    ['x509 -in a.crt -outform der', 'cer'],
    ['crl2pkcs7 -nocrl -certfile a.crt -outform der', 'cer'],
    ['pkey -in a.key -pubout', 'pub'],
  ])
    expect(await outcome(openssl(command), `.${extension}`, `a.${extension}`)).toMatch(
      new RegExp(` ${extension}$`),
    );
  expect(await outcome(openssl(sign), '.pdf', 'a.pdf')).toBe('refused');
  for (const [command, name] of [
    ['x509 -in a.crt', 'a.pem'],
    ['pkey -in a.key', 'a.key'],
    ['req -new -key a.key -subj /CN=test', 'a.csr'],
  ])
    expect(await outcome(openssl(command), 'application/x-pem-file', name)).toMatch(/ pem$/);
});

test("GnuPG's packet around a PDF is not a PDF", async (context) => {
  const gpg = program(context, 'gpg', await folderWithPdf(context));
  expect(await outcome(gpg('--homedir . --no-autostart --store -z 0 -o - a.pdf'), '.pdf', 'a.pdf')).toBe(
    'refused',
  );
});

test("ssh-keygen's public keys pass .pub", async (context) => {
  const folder = directoryOf();
  execFileSync(needProgram(context, 'ssh-keygen'), ['-q', '-t', 'rsa', '-N', '', '-f', join(folder, 'id')]);
  const keygen = program(context, 'ssh-keygen', folder);
  for (const key of ['-y', '-e', '-e -m PEM'].map((flags) => keygen(`${flags} -f id`)))
    expect(await outcome(key, '.pub', 'id.pub')).toBe('text/plain pub');
});

const SOUND = '-f lavfi -i sine=d=0.3:r=8000';
const PICTURE = '-f lavfi -i testsrc=d=0.2:s=176x144';

test("a tag with a cover, from ffmpeg, leaves a recording's type alone", async (context) => {
  const folder = directoryOf({ 'cover.png': readFileSync(join(CHECKOUT, 'examples/site/gradient.png')) });
  const ffmpeg = program(context, 'ffmpeg', folder);
  const read = (name) => readFileSync(join(folder, name));
  ffmpeg(`${SOUND} -i cover.png -map 0 -map 1 -c:v copy tagged.mp3`);
  const mp3 = read('tagged.mp3');
  const tag = mp3.subarray(0, 10 + mp3.subarray(6, 10).reduce((size, byte) => size * 128 + byte, 0));
  for (const zeros of [1, 417, 5000])
    expect(await outcome(bytes(zeros, mp3), '.mp3', 'a.mp3')).toBe('audio/mpeg mp3');
  for (const extension of ['wav', 'aiff', 'flac', 'ogg', 'm4a', 'wma', 'caf', 'au', 'wv']) {
    ffmpeg(`${SOUND} a.${extension}`);
    const tagged = bytes(tag, read(`a.${extension}`));
    expect(await outcome(tagged, 'audio/*', 'a.mp3')).toBe(`${lookup(extension)} ${extension}`);
    expect(await outcome(tagged, '.mp3', 'a.mp3')).toBe('refused');
  }
});

/** Returns the names from libmagic and file-type under which a file is refused. */
async function refusingNames(context, path) {
  const content = readFileSync(path);
  const libmagic = execFileSync(needProgram(context, 'file'), ['--brief', '--mime-type', path], {
    encoding: 'utf8',
  });
  const names = [libmagic.trim(), (await fileTypeFromBuffer(content))?.mime];
  const refusing = [];
  // These say that the format is not known. `application/xml` must not admit SVG, which browsers show as a page.
  for (const name of new Set(
    names.filter((each) => each && !/octet-stream|text\/plain|unknown|application\/xml/.test(each)),
  ))
    if ((await outcome(content, name, `a${extname(path)}`)) === 'refused')
      refusing.push(`${extname(path)} ${name}`);
  return refusing;
}

test("libmagic's and file-type's names admit what ffmpeg writes", async (context) => {
  const folder = directoryOf();
  const ffmpeg = program(context, 'ffmpeg', folder);
  for (const extension of 'opus ogg aac m4a mp2 mp3 wav aiff flac wma au caf voc mka'.split(' '))
    ffmpeg(`${SOUND} -ar 48000 a.${extension}`);
  for (const extension of 'mp4 m4v mov 3gp 3g2 mpg vob ts avi flv wmv asf ogv mkv webm gif'.split(' '))
    ffmpeg(`${PICTURE} a.${extension}`);
  for (const extension of 'bmp ico pcx pgm ppm sgi tga tiff jp2 exr fits'.split(' '))
    ffmpeg(`${PICTURE} -frames:v 1 a.${extension}`);
  writeFileSync(join(folder, 'program'), readFileSync('/bin/true'));
  const refusing = [];
  for (const name of readdirSync(folder))
    refusing.push(...(await refusingNames(context, join(folder, name))));
  expect(refusing).toEqual([]);
});

test("libmagic's and file-type's names admit the outside samples", async (context) => {
  const refusing = [];
  for (const folder of ['samples', 'more-samples'].map((name) => join(needCorpus(context), name)))
    for (const name of readdirSync(folder).filter((each) => each !== 'expected.tsv'))
      refusing.push(...(await refusingNames(context, join(folder, name))));
  expect(refusing).toEqual([]);
});

test("each of file-type's names admits a format that has a signature", () => {
  const formats = [...signatures(), ...fallbackSignatures()].flatMap(([each]) => each.split(' '));
  const known = new Set([...formats, 'xml', 'ics', 'vcf', 'vtt', 'reg'].map((format) => lookup(format)));
  const admitsNothing = (name) => {
    const { types, formats: exact } = parseAccept(name);
    return exact.length === 0 && !types.some((type) => known.has(type));
  };
  expect([...supportedMimeTypes].filter(admitsNothing)).toEqual([]);
});
