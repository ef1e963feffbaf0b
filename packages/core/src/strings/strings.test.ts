import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  essence,
  fileIs,
  format,
  isAudio,
  isImage,
  isSubtype,
  isText,
  isVideo,
  matches,
  negotiate,
  parameter,
  parse,
} from '@mimewise/core';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { needCorpus } from '../../../../test/support/outside.ts';
import { parseFully } from './parse.ts';

const piece = fc.constantFrom(
  'text/html',
  'image/svg+xml',
  'a',
  'B',
  '/',
  '+',
  ';',
  '; ',
  ';charset=',
  '; charset=utf-8',
  '; charset=UTF-8',
  '=',
  '"',
  '\\',
  ' ',
  '\t',
  '\n',
  'é',
  '\u212a',
  '\0',
  ',',
);
const texts = fc.array(piece, { maxLength: 8 }).map((pieces) => pieces.join(''));

test('parses all web-platform-tests cases', (context) => {
  const folder = join(needCorpus(context), 'wpt');
  const cases = ['mime-types.json', 'generated-mime-types.json']
    .flatMap((name) => JSON.parse(readFileSync(join(folder, name), 'utf8')))
    .filter((entry) => typeof entry === 'object');
  expect(cases).toHaveLength(955);
  const quote = (value) =>
    /^[!#$%&'*+.^_`|~\w-]+$/.test(value) ? value : `"${value.replace(/["\\]/g, '\\$&')}"`;
  for (const { input, output } of cases) {
    const parsed = parse(input);
    const written = parsed
      ? [parsed.essence, ...[...parsed.parameters].map(([name, value]) => `${name}=${quote(value)}`)].join(
          ';',
        )
      : null;
    expect([input, written]).toEqual([input, output]);
  }
});

test('parse gives the parts', () => {
  expect(parse(' Image/SVG+XML ;A="x\\"; y" z;a=2;b=;c')).toEqual({
    type: 'image',
    subtype: 'svg+xml',
    suffix: 'xml',
    essence: 'image/svg+xml',
    parameters: new Map([['a', 'x"; y']]),
  });
  expect([
    essence('A/B;c=d'),
    parameter('a/b;Q=X', 'q'),
    parameter('a/b', 'q'),
    essence('a'),
    parse(5),
  ]).toEqual(['a/b', 'X', undefined, undefined, undefined]);
});

test("parse's fast path equals the full algorithm, and its results are independent", () => {
  fc.assert(
    fc.property(texts, (text) => {
      parse(text)?.parameters.set('spoiled', 'yes');
      expect(parse(text)).toEqual(parseFully(text));
    }),
    { numRuns: 20_000 },
  );
});

test('format round-trips', () => {
  const value = fc.string({ unit: fc.constantFrom('a', 'Z', ' ', '\t', '"', '\\', ';', '=', 'ÿ') });
  fc.assert(
    fc.property(fc.dictionary(fc.stringMatching(/^[a-z][a-z\d*-]*$/), value), (parameters) => {
      const parsed = parse(format('a/b', parameters));
      expect(Object.fromEntries(parsed.parameters)).toEqual({ ...parameters });
      expect(parse(format(parsed))).toEqual(parsed);
    }),
  );
});

test.each([
  ['text', {}],
  ['a/b\r\n', {}],
  ['a/b', { 'a b': 'c' }],
  ['a/b', { a: 'b\r\nc' }],
  ['a/b', { a: '日' }],
  ['a/b', { a: 1 }],
  [undefined, {}],
])('format(%j, %j) throws', (type, parameters) => {
  expect(() => format(type, parameters)).toThrow(/^Invalid /);
});

// Quadratic work on a million characters would outlast the test's timeout many times over.
test.each([' ', ';', ';a', ';a=', ';a="', '\\', '"', ',', '+'])('a long run of %j is handled', (unit) => {
  const text = `a/b;x=${unit.repeat(1_000_000)}z`;
  expect([essence(text), matches(text, 'a/*'), negotiate(`c/d,${text}`, ['c/d'])]).toEqual([
    'a/b',
    true,
    'c/d',
  ]);
});

test('kinds', () => {
  expect(
    [
      'text/x-a',
      'application/json',
      'image/svg+xml',
      'application/javascript',
      'a/b+yaml',
      'image/png',
      'text',
    ].map(isText),
  ).toEqual([true, true, true, true, true, false, false]);
  expect([
    isImage('IMAGE/png;a=b'),
    isAudio('audio/ogg'),
    isVideo('video/mp4'),
    isImage('video/mp4'),
    isAudio(null),
  ]).toEqual([true, true, true, false, false]);
});

test.each([
  ['text/html', '*/*', true],
  ['text/html', 'text/*;q=0.1', true],
  ['text/html', 'image/*', false],
  ['application/ld+json', '*/*+json', true],
  ['application/ld+json', 'image/*+json', false],
  ['application/json', '*/*+json', false],
  ['image/jpg', 'image/jpeg', true],
  ['text/html;charset=UTF-8;a=b', 'text/html;charset=utf-8', true],
  ['text/html', 'text/html;level=1', false],
  ['nonsense', '*/*', false],
])('matches(%s, %s) is %s', (type, range, expected) => expect(matches(type, range)).toBe(expected));

test.each([
  ['image/svg+xml', 'application/xml', true],
  ['image/svg+xml', 'text/xml', true],
  ['application/xml', 'image/svg+xml', false],
  ['image/png', 'application/octet-stream', true],
  ['text/css', 'text/plain', true],
  ['application/atom+xml;type=entry', 'application/atom+xml', true],
  ['application/atom+xml', 'application/atom+xml;type=entry', false],
])('isSubtype(%s, %s) is %s', (type, parent, expected) => expect(isSubtype(type, parent)).toBe(expected));

test('fileIs', () => {
  expect([
    fileIs('a.svg', 'application/xml'),
    fileIs('a.png', 'image/*'),
    fileIs('a.png', 'text/*'),
    fileIs('a.unheardof', '*/*'),
  ]).toEqual([true, true, false, false]);
});

test('negotiate orders offers as the example in RFC 9110, 12.5.1 does', () => {
  const accept =
    'text/*;q=0.3, text/plain;q=0.7, text/plain;format=flowed, text/plain;format=fixed;q=0.4, */*;q=0.5';
  const order = [
    'text/plain;format=flowed',
    'text/plain',
    'image/jpeg',
    'text/plain;format=fixed',
    'text/html',
  ];
  for (const [place, best] of order.entries())
    expect(negotiate(accept, order.slice(place).reverse())).toBe(best);
});

test.each([
  [undefined, 'a/b'],
  ['', 'a/b'],
  ['*/*, a/b;q=0', 'c/d'],
  ['e/f', undefined],
  ['e/f;x="1, a/b", c/d;q=0.1', 'c/d'],
  ['c/d, a/b', 'a/b'],
  [5, undefined],
])('negotiate(%j) picks %s', (accept, picked) => {
  expect(negotiate(accept, ['a/b', 'c/d'])).toBe(picked);
});
