import { encodeWords, parseHeader } from '@mimewise/core/mail';
import fc from 'fast-check';
import { expect, test } from 'vitest';

const parameter = (text: string, name = 'filename') => parseHeader(`a; ${text}`).parameters.get(name);

test.each([
  ['filename*0="=?UTF-8?Q?Rechnung_f=C3=BCr_"; filename*1="M=C3=A4rz.pdf?="', 'Rechnung für März.pdf'],
  ['filename*0==?utf-8?q?a.p; filename*1=df?= (comment)', 'a.pdf'],
  ["filename*=utf-8''%3D%3Futf-8%3Fq%3Fa.exe%3F%3D", '=?utf-8?q?a.exe?='],
  ["filename*1*=b.pdf; filename*0*=x-unknown''a (1) c", "x-unknown''a (1) cb.pdf"],
  ["filename*0*=shift_jis''%83; filename*1=e%41.pdf", 'テ%41.pdf'],
  ["filename*0*=utf-8''%C3%A; filename*1*=9.pdf", 'é.pdf'],
  ['filename*0=a (1); filename*1=.pdf (comment)', 'a (1).pdf'],
  ["filename*=utf-8''Invoice (M%C3%A4rz)", 'Invoice (März)'],
  ["filename*=utf-8''a.pdf%20%28b%29", 'a.pdf (b)'],
  ['filename=a (1).pdf (comment)', 'a (1).pdf'],
  ['filename=a.exe (b.pdf)', 'a.exe'],
  ['filename=a.7z (b (c) \\)) (d)', 'a.7z'],
  ['filename="a.pdf (b)" (c)', 'a.pdf (b)'],
  ['filename=(c) "a.pdf"', 'a.pdf'],
])('%s is %j', (text, name) => expect(parameter(text)).toBe(name));

test.each([
  'Invoice (final) v2.pdf',
  'report(1).pdf',
  '(draft) a.pdf',
  '(1) "a" b.pdf',
  'Invoice (final)',
  'Minutes 1.2 (draft)',
  'a (b (c) d) e.pdf',
  'a (b.pdf',
  'a) b.pdf',
  'a.pdf (b) .exe',
])('the unquoted file name %j is kept', (name) => {
  expect([parameter(`filename=${name}`), parameter(`NAME=${name} ; a=b`, 'name')]).toEqual([name, name]);
});

test.each(['us-ascii (Plain text)', '(a) us-ascii (b (c) d)', 'us-ascii (a \\) b)', '(a) "us-ascii" (b)'])(
  'charset=%s loses its comments',
  (text) => expect(parameter(`charset=${text}`, 'charset')).toBe('us-ascii'),
);

test('encoded words stay encoded in other parameters', () => {
  expect(parameter('boundary*0="=?utf-8?q"; boundary*1="?a?="', 'boundary')).toBe('=?utf-8?q?a?=');
});

test('encoded words are decoded however they are split, ordered and starred', () => {
  const cuts = fc.array(
    fc.record({ length: fc.integer({ min: 1, max: 30 }), isStarred: fc.boolean(), rank: fc.nat() }),
  );
  const stems = fc.string({ unit: 'grapheme', maxLength: 40 });
  fc.assert(
    fc.property(
      stems,
      fc.constantFrom('b', 'q'),
      fc.constantFrom('name', 'filename'),
      cuts,
      (stem, encoding, name, cuts) => {
        const words = encodeWords(`é${stem}.pdf`, { encoding });
        let at = 0;
        const sections = [...cuts, { length: words.length, isStarred: false, rank: 0 }].map(
          ({ length, isStarred, rank }, index) => {
            at += length;
            return {
              rank,
              text: `${name}*${index}${isStarred ? '*' : ''}="${words.slice(at - length, at)}"`,
            };
          },
        );
        const header = sections
          .sort((a, b) => a.rank - b.rank)
          .map(({ text }) => text)
          .join(';\r\n ');
        expect(parameter(header, name)).toBe(`é${stem}.pdf`);
      },
    ),
  );
});

test('an unquoted file name that ends in an extension keeps every parenthesis', () => {
  fc.assert(
    fc.property(fc.string({ unit: fc.constantFrom('(', ')', ' ', ' (a) ', '.exe', 'b', '\\') }), (stem) => {
      expect(parameter(`filename=${stem}.pdf`)).toBe(`${stem}.pdf`.trim());
    }),
  );
});

test('deeply nested and very many comments take linear time', () => {
  const comments = `${'( '.repeat(100_000)}${') '.repeat(100_000)}${'(a) '.repeat(100_000)}`;
  expect([parameter(`filename=a.pdf ${comments}`), parameter(`b=c ${comments}`, 'b')]).toEqual([
    'a.pdf',
    'c',
  ]);
});
