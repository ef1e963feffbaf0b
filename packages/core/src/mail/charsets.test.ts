import { decodeWords, parseHeader } from '@mimewise/core/mail';
import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';

const word = (label: string, hex: string) => `=?${label}?B?${Buffer.from(hex, 'hex').toString('base64')}?=`;
const extended = (label: string, hex: string) => `${label}''${hex.replace(/../g, '%$&')}`;
const fileName = (value: string) => parseHeader(`a; filename*=${value}`).parameters.get('filename');

test.each([
  ['ks_c_5601-1987', '8c63b9e6b0a2c7cf', '똠방각하'],
  ['CP949', '8141c652a2e6', '갂힣€'],
  ['euc_kr', 'b0a1', '가'],
  ['cp932', '87401a', '①\x1a'],
  ['gb2312', 'a2e39439fc36', '€😀'],
  ['cp936', 'd6d0', '中'],
  ['cp950', 'a4a4f9fe', '中￭'],
  ['iso-2022-jp', '1b2442467c1b28421b24424b5c1b2842', '日本'],
  ['koi8-u', 'aebe', 'ўЎ'],
  ['ibm866', '801c', 'А\x1c'],
  ['windows-1255', 'ca', '\u05ba'],
  ['iso-8859-16', 'aaa4ff', 'Ș€ÿ'],
  ['utf-16', 'feff00e9', 'é'],
  ['utf-16', 'fffee900', 'é'],
  ['utf-8', '61ff62', 'a\ufffdb'],
])('%s %s is %j', (label, hex, text) => {
  expect([decodeWords(word(label, hex)), fileName(extended(label, hex))]).toEqual([text, text]);
});

test.each([
  ['euc-kr', '8c'],
  ['euc-kr', 'c9a1'],
  ['big5', '8140'],
  ['euc-jp', '8041'],
  ['shift_jis', '8120'],
  ['windows-874', 'db'],
  ['windows-1253', 'aa'],
  ['iso-2022-jp', '1b284841'],
  ['iso-2022-kr', '41'],
  ['utf-7', '2b414f6b2d'],
  ['constructor', '41'],
])('%s %s stays as it is', (label, hex) => {
  const written = [word(label, hex), extended(label, hex)];
  expect([decodeWords(written[0]), fileName(written[1])]).toEqual(written);
});

test.each([
  ['=?iso-8859-1?Q?café_=E9?=', 'café é'],
  ['=?utf-8?Q?한_=C3=A9?=', '한 é'],
  ['=?euc-kr?Q?한?=', '=?euc-kr?Q?한?='],
  ['=?windows-1251?Q?é?=', '=?windows-1251?Q?é?='],
  [`${word('utf-16', 'feff0061')} ${word('utf-16', 'fffe6200')}`, 'ab'],
])('decodeWords(%j) is %j', (header, text) => expect(decodeWords(header)).toBe(text));

test('characters survive a split between words at any byte', () => {
  const samples = fc.constantFrom(
    ['euc-kr', '8c63b9e6b0a2c7cf', '똠방각하'],
    ['shift_jis', '836583588367', 'テスト'],
    ['iso-2022-jp', '1b2442467c4b5c1b284261', '日本a'],
  );
  fc.assert(
    fc.property(samples, fc.nat(11), ([label, hex, text], at) => {
      expect(decodeWords(`${word(label, hex.slice(0, at * 2))} ${word(label, hex.slice(at * 2))}`)).toBe(
        text,
      );
    }),
  );
});

test('without TextDecoder, UTF-8 is decoded and other words stay', () => {
  vi.stubGlobal('TextDecoder', undefined);
  onTestFinished(() => void vi.unstubAllGlobals());
  expect(decodeWords('=?utf8?Q?=C3=A9?= =?euc-kr?B?sKE=?=')).toBe('é =?euc-kr?B?sKE=?=');
});
