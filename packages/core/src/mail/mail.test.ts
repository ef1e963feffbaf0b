import { decodeWords, encodeWords, formatHeader, parseHeader } from '@mimewise/core/mail';
import fc from 'fast-check';
import { expect, test } from 'vitest';

const texts = fc
  .array(
    fc.oneof(
      fc.string({ unit: 'grapheme' }),
      fc.constantFrom(
        ' ',
        '\r\n',
        '\ufeff',
        '=?utf-8?q?a?=',
        '_',
        '"',
        '\\',
        ';',
        '%41',
        ' (a) ',
        'a'.repeat(70),
      ),
    ),
  )
  .map((pieces) => pieces.join(''));

test.each([
  // RFC 2047, section 8, and RFC 2231, section 5.
  ['=?US-ASCII?Q?Keith_Moore?= <moore@cs.utk.edu>', 'Keith Moore <moore@cs.utk.edu>'],
  ['=?ISO-8859-1?Q?Keld_J=F8rn_Simonsen?=', 'Keld Jørn Simonsen'],
  ['=?ISO-8859-1?Q?Andr=E9?= Pirard', 'André Pirard'],
  [
    '=?ISO-8859-1?B?SWYgeW91IGNhbiByZWFkIHRoaXMgeW8=?=\r\n =?ISO-8859-2?B?dSB1bmRlcnN0YW5kIHRoZSBleGFtcGxlLg==?=',
    'If you can read this you understand the example.',
  ],
  ['(=?ISO-8859-1?Q?a?= b)', '(a b)'],
  ['(=?ISO-8859-1?Q?a?=  =?ISO-8859-1?Q?b?=)', '(ab)'],
  ['(=?ISO-8859-1?Q?a?= =?ISO-8859-2?Q?_b?=)', '(a b)'],
  ['=?US-ASCII*EN?Q?Keith_Moore?=', 'Keith Moore'],
  // What senders really do.
  ['=?utf-8?q?=C3?= =?UTF-8?B?qQ?=', 'é'],
  ['=?windows-1252?Q?=80?=', '€'],
  ['=?iso-2022-jp?B?GyRCRnwbKEI=?= =?iso-2022-jp?B?GyRCS1wbKEI=?=', '日本'],
  ['=?x-unknown?Q?a?= =?utf-8?B?!!?=', '=?x-unknown?Q?a?= =?utf-8?B?!!?='],
])('decodeWords(%j)', (header, text) => expect(decodeWords(header)).toBe(text));

test("a caller's decoder goes first", () => {
  const decoder = (bytes, charset) => (charset === 'x-count' ? String(bytes.length) : undefined);
  expect(decodeWords('=?X-Count?Q?abc?= =?utf-8?Q?d?=', { decoder })).toBe('3d');
});

test('plain ASCII stays, and bad input throws', () => {
  expect([encodeWords('Hello, world?'), encodeWords('é a', { encoding: 'q' }), encodeWords('é')]).toEqual([
    'Hello, world?',
    '=?UTF-8?Q?=C3=A9_a?=',
    '=?UTF-8?B?w6k=?=',
  ]);
  expect(() => encodeWords('a', { encoding: 'x' })).toThrow('b or q');
});

test.each(['b', 'q'])('%s words round-trip, fit 75 characters and hold whole characters', (encoding) => {
  fc.assert(
    fc.property(texts, (text) => {
      const encoded = encodeWords(text, { encoding });
      expect(decodeWords(encoded)).toBe(text);
      if (encoded === text) return;
      const words = encoded.split(' ');
      expect(words.filter((word) => !/^[!-~]{1,75}$/.test(word))).toEqual([]);
      expect(words.map((word) => decodeWords(word)).join('')).toBe(text);
    }),
  );
});

test.each([
  // RFC 2231, sections 3, 4 and 4.1; RFC 2045, 5.1; RFC 6266, section 5.
  [
    'message/external-body; access-type=URL;\r\n URL*0="ftp://";\r\n URL*1="cs.utk.edu/pub/moore/bulk-mailer/bulk-mailer.tar"',
    { 'access-type': 'URL', url: 'ftp://cs.utk.edu/pub/moore/bulk-mailer/bulk-mailer.tar' },
  ],
  [
    "application/x-stuff; title*=us-ascii'en-us'This%20is%20%2A%2A%2Afun%2A%2A%2A",
    { title: 'This is ***fun***' },
  ],
  [
    `application/x-stuff; title*0*=us-ascii'en'This%20is%20even%20more%20; title*1*=%2A%2A%2Afun%2A%2A%2A%20; title*2="isn't it!"`,
    { title: "This is even more ***fun*** isn't it!" },
  ],
  ['text/plain; charset=us-ascii (Plain text)', { charset: 'us-ascii' }],
  [`attachment; filename="EURO rates"; filename*=utf-8''%e2%82%ac%20rates`, { filename: '€ rates' }],
  ["Attachment; a*1*=%A9; a*0*=utf-8''%C3; b=report(1).pdf", { a: 'é', b: 'report(1).pdf' }],
  [`attachment; filename*=x-unknown''%41; filename="=?utf-8?q?=C3=A9;?="`, { filename: 'é;' }],
])('parseHeader(%j)', (header, parameters) => {
  expect(parseHeader(header)).toEqual({
    value: header.split(';')[0].toLowerCase(),
    parameters: new Map(Object.entries(parameters)),
  });
});

test('formatHeader round-trips, in ASCII and in pieces that fit a line', () => {
  fc.assert(
    fc.property(texts, (filename) => {
      const header = formatHeader('attachment', { filename });
      expect(parseHeader(header).parameters.get('filename')).toBe(filename);
      expect(header.split('; filename').filter((piece) => !/^[ -~]{1,68}$/.test(piece))).toEqual([]);
    }),
  );
  expect(formatHeader('inline', { a: 'é'.repeat(40) }, { continuations: false })).toBe(
    `inline; a*=utf-8''${'%C3%A9'.repeat(40)}`,
  );
  for (const [value, parameters] of [
    ['a\r\nb', {}],
    ['a', { 'b*': 'c' }],
    ['a/b/c', {}],
  ])
    expect(() => formatHeader(value, parameters)).toThrow(/^Invalid /);
});

test('the parsers never throw', () => {
  fc.assert(
    fc.property(
      fc.string({
        unit: fc.constantFrom(
          '=?',
          '?=',
          '?q?',
          '?b?',
          'utf-8',
          ';',
          '=',
          '*',
          '0',
          "'",
          '"',
          '%',
          '(',
          ' ',
          'a',
        ),
      }),
      (text) => {
        expect([typeof decodeWords(text), parseHeader(`a;${text}`).value]).toEqual(['string', 'a']);
      },
    ),
  );
});

test('ISO-2022-JP that lacks its final shift to ASCII does not swallow what follows', () => {
  expect(decodeWords('=?iso-2022-jp?B?GyRCRnxLXA==?= =?iso-2022-jp?B?YWI=?=')).toBe('日本ab');
  const header = `attachment; filename*0*=iso-2022-jp''%1B%24BF%7C; filename*1=".pdf"`;
  expect(parseHeader(header).parameters.get('filename')).toBe('日.pdf');
});
