// Compares the decoding of mail headers with Chromium's TextDecoder, for every label of the Encoding Standard.
import { decodeWords, parseHeader } from '@mimewise/core/mail';
import { build } from 'esbuild';
import { expect, test } from 'vitest';
import { newPage } from '../../support/browser.ts';
import { CHECKOUT } from '../../support/files.ts';
import { LABELS } from './encoding-labels.ts';

const range = (first: number, last: number): string[] =>
  Array.from({ length: last - first + 1 }, (_, index) => String.fromCharCode(first + index));
const product = (...lists: string[][]): string[] =>
  lists.reduce((heads, tails) => heads.flatMap((head) => tails.map((tail) => head + tail)));

const BYTES = range(0, 255);
const DIGITS = range(0x30, 0x39);
const FOUR_BYTES = product([...'\x81\x82\x83\x84\x90\xe3'], DIGITS, range(0x81, 0xfe), DIGITS);
const LONGER: Record<string, string[]> = {
  gbk: FOUR_BYTES,
  gb18030: FOUR_BYTES,
  'euc-jp': product(['\x8f'], range(0xa1, 0xfe), range(0xa1, 0xfe)),
  'iso-2022-jp': [
    ...product(['\x1b$B', '\x1b$@', '\x1b$(D', '\x1b$A'], range(0x21, 0x7e), range(0x21, 0x7e), ['\x1b(B']),
    ...product(['\x1b(B', '\x1b(J', '\x1b(I', '\x1b(H', '\x1b$B'], BYTES),
  ],
};

/** Runs in the page. Gives null where the bytes are invalid, and JSON because it crosses far faster than an array. */
function decodeInChromium([label, json]: string[]): string {
  const decode = (octets: string): string | null => {
    try {
      const bytes = Uint8Array.from(octets, (octet) => octet.charCodeAt(0));
      const { encoding } = new TextDecoder(label);
      // A byte order mark overrides the label, as it does for a document.
      const isMark = encoding.startsWith('utf-16') && /^(?:\xfe\xff|\xff\xfe)$/.test(octets);
      const text = isMark
        ? ''
        : new TextDecoder(label, { fatal: !encoding.startsWith('utf-') }).decode(bytes);
      // Chromium's Big5 gives lone surrogates for the four codes that stand for two code points.
      return text.isWellFormed() ? text : null;
    } catch {
      return null;
    }
  };
  return JSON.stringify(JSON.parse(json).map(decode));
}

// Every pair of bytes is slow, so single-byte encodings and further labels of one encoding get a sample of them.
const PAIRS = product(BYTES, BYTES);
const SOME_PAIRS = PAIRS.filter((_, index) => index % 251 === 0);
const isMultiByte = (name: string): boolean => /^(?:gb|big5|euc|shift|iso-2022|utf)/.test(name);

test.for(LABELS)(
  '%s gives what Chromium gives, or stays as it is',
  { timeout: 600_000 },
  async (labels, context) => {
    const page = await newPage(context);
    const [name] = labels;
    const wrong: string[] = [];
    for (const label of labels) {
      const isComplete = label === name && isMultiByte(name);
      const sequences = [...BYTES, ...(isComplete ? [...PAIRS, ...(LONGER[name] ?? [])] : SOME_PAIRS)];
      const texts = JSON.parse(await page.evaluate(decodeInChromium, [label, JSON.stringify(sequences)]));
      for (const [index, octets] of sequences.entries()) {
        const hex = Buffer.from(octets, 'latin1').toString('hex');
        const word = `=?${label}?B?${btoa(octets)}?=`;
        const value = `${label}''${hex.replace(/../g, '%$&')}`;
        const results = [
          [word, decodeWords(word)],
          [value, parseHeader(`a; filename*=${value}`).parameters.get('filename')],
        ];
        // Node has no table for Big5's extensions, which lie outside the two ranges of the original standard.
        const mayStay = name === 'big5' && /[\x81-\xa0\xc6-\xc8\xfa-\xfe]/.test(octets[0]);
        const isRight = ([written, result]: string[]): boolean =>
          result === (texts[index] ?? written) || (mayStay && result === written);
        if (!results.every(isRight)) wrong.push(`${label} ${hex}`);
      }
    }
    expect([wrong.length, wrong.slice(0, 10)]).toEqual([0, []]);
  },
);

test('in Chromium, the corrections keep what its own tables decode', async (context) => {
  const page = await newPage(context);
  const { outputFiles } = await build({
    entryPoints: [`${CHECKOUT}/packages/core/src/entries/mail.ts`],
    bundle: true,
    globalName: 'mail',
    write: false,
  });
  await page.addScriptTag({ content: outputFiles[0].text });
  const sequences = PAIRS.slice(0x8000);
  for (const label of ['big5', 'euc-kr', 'euc-jp', 'shift_jis']) {
    const words = sequences.map((octets) => `=?${label}?B?${btoa(octets)}?=`);
    const texts = JSON.parse(await page.evaluate(decodeInChromium, [label, JSON.stringify(sequences)]));
    const results = JSON.parse(
      await page.evaluate(`JSON.stringify(${JSON.stringify(words)}.map((word) => mail.decodeWords(word)))`),
    );
    expect(words.filter((word, index) => results[index] !== (texts[index] ?? word))).toEqual([]);
  }
});
