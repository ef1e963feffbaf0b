// What the apps send. Each text has non-ASCII words at both ends, so that a wrong charset or a cut shows.
import { createHash } from 'node:crypto';
import { utimesSync } from 'node:fs';
import { join } from 'node:path';
import { directoryOf, PNG, stylesheet } from '../../../support/files.ts';

const LEGACY_WORDS = {
  gbk: ['中文网页的内容', 'd6d0cec4cdf8d2b3b5c4c4dac8dd'],
  latin1: ['café crème', '636166e9206372e86d65'],
};

export const WORDS = 'Grüße';
export const GBK_WORDS = LEGACY_WORDS.gbk[0];

const paragraphs = (count) =>
  Array.from({ length: count }, (_, n) => `  <p>Paragraph ${n} of ${(n * 7919) % 1009}</p>\n`).join('');

export const page = (words = WORDS, { head = '<meta charset="utf-8">', length = 60 } = {}) =>
  `<!doctype html>\n<html>\n<head>${head}<title>Page</title></head>\n<body>\n  <h1>${words} start</h1>\n${paragraphs(length)}  <p>${words} end</p>\n</body>\n</html>\n`;

/** A text in a legacy charset. `write` gets the words as one character for each byte. */
export const encoded = (charset, write) =>
  Buffer.from(write(Buffer.from(LEGACY_WORDS[charset][1], 'hex').toString('latin1')), 'latin1');

const inUtf8 = (text) => ({ bytes: Buffer.from(text), text, words: WORDS, marker: Buffer.from(WORDS) });
const inLegacy = (charset, write) => ({
  bytes: encoded(charset, write),
  words: LEGACY_WORDS[charset][0],
  marker: encoded(charset, (words) => words),
});
const noise = (size) => createHash('shake128', { outputLength: size }).digest();
const binary = (bytes) => ({ bytes, marker: bytes });

/** Name → its bytes, its `text` if it is UTF-8, and a `marker` that survives any minifier or injector. */
export const CONTENTS = {
  page: inUtf8(page()),
  'large page': inUtf8(page(WORDS, { length: 6000 })),
  fragment: inUtf8(`${WORDS}. <a href="/">Back</a>`),
  text: inUtf8(`${WORDS}, it was found`),
  'GBK page': inLegacy('gbk', (words) => page(words, { head: '<meta charset="gbk">' })),
  'Latin-1 page': inLegacy('latin1', (words) => page(words, { head: '<meta charset="iso-8859-1">' })),
  'undeclared GBK page': inLegacy('gbk', (words) => page(words.repeat(20), { head: '' })),
};

export const FILES = {
  'index.html': CONTENTS.page,
  'large.html': CONTENTS['large page'],
  'tiny.html': inUtf8(`<!doctype html><body><p>${WORDS}</p></body>`),
  'gbk.html': CONTENTS['GBK page'],
  'docs/index.html': CONTENTS.page,
  'theme.css': inUtf8(`${stylesheet().replace(/[^\n]*$/, '')}a::after{content:"${WORDS}"}`),
  'app.js': inUtf8(`${'console.log( 1 + 1 );\n'.repeat(100)}window.words = "${WORDS}";\n`),
  'data.json': inUtf8(JSON.stringify({ words: WORDS, rows: paragraphs(60).split('\n') })),
  'notes.txt': inUtf8(`${WORDS}\n${noise(800_000).toString('hex')}\n${WORDS}`),
  'logo.png': binary(PNG),
  'video.mp4': binary(noise(1_500_000)),
};

/** A directory with these files, which are an hour old as after a deploy. */
export function deployed(files) {
  const root = directoryOf(files);
  const time = new Date(Date.now() - 3_600_000);
  for (const name of Object.keys(files)) utimesSync(join(root, name), time, time);
  return root;
}

export const ROOT = deployed(
  Object.fromEntries(Object.entries(FILES).map(([name, { bytes }]) => [name, bytes])),
);
export const VIEWS = directoryOf({ 'page.ejs': '<%- text %>' });
