import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { cssReferences } from './css.ts';
import { scanPage } from './html.ts';
import { srcsetUrls } from './srcset.ts';

const hrefsIn = (css) => cssReferences(css).map(({ href }) => href);
const textOf = (...pieces) => fc.string({ unit: fc.constantFrom(...pieces), maxLength: 30, size: 'max' });

describe('srcset', () => {
  test('gives back the URLs that were written, commas and all', () => {
    const url = textOf(...'a/,.(2xé').filter((text) => /^[^,](?:.*[^,])?$/.test(text));
    const candidate = fc.tuple(
      url,
      fc.constantFrom(', ', ' ,', ' 2x,', '\n1.5x , ', '\t640w,,', ' 640w 480h,'),
    );
    fc.assert(
      fc.property(fc.array(candidate), (candidates) => {
        expect(srcsetUrls(candidates.flat().join(''))).toEqual(candidates.map(([each]) => each));
      }),
    );
  });

  test('finds only parts of any text', () => {
    fc.assert(
      fc.property(textOf(...'a, ()1xw\n'), (text) => {
        expect(srcsetUrls(text).filter((url) => !url || /\s|^,|,$/.test(url) || !text.includes(url))).toEqual(
          [],
        );
      }),
    );
  });

  test('drops a candidate whose descriptors are invalid', () => {
    expect(srcsetUrls('a 1x 2x, b (c, d), my file.png 2x, e 0w, f')).toEqual(['f']);
  });
});

describe('CSS', () => {
  const href = textOf(...'aF0 "\'()\\;{}/*\né😀').filter(Boolean);
  const inHex = (character) => `\\${character.codePointAt(0).toString(16)} `;
  const urlSyntax = fc.constantFrom(
    (text) => `url(${[...text].map(inHex).join('')})`,
    (text) => `URL( ${text.replace(/[ "'()\\]/g, '\\$&').replace(/\n/g, inHex)} )`,
    (text) => `url("${text.replace(/["\\\n]/g, inHex)}")`,
    (text) => `image-set('\\\n${text.replace(/['\\\n]/g, inHex)}' 1x type("image/png"))`,
  );
  const noise = fc.constantFrom(
    '',
    '/* url(no) " */',
    'content:"url(no);}";',
    "quotes:'/*' '\\'';",
    'b:hover{top:0}',
  );

  test('gives back each URL, however it is spelled and whatever stands around it', () => {
    fc.assert(
      fc.property(fc.array(fc.tuple(href, urlSyntax, noise)), (rules) => {
        const css = rules.map(([text, toCss, other]) => `a{${other}background:${toCss(text)};${other}}`);
        expect(hrefsIn(css.join('\r\n'))).toEqual(rules.map(([text]) => text));
      }),
    );
  });

  test('ends on any text, and finds no more URLs than it has places for', () => {
    const malformedCss = textOf(
      'a{background:',
      'url(',
      '@import',
      '@font-face{src:',
      '/*',
      '*/',
      ...'"\'\\(){};,\n\0a ',
    );
    fc.assert(
      fc.property(malformedCss, (css) => {
        expect(hrefsIn(css).length).toBeLessThan(css.split(/url\(|@import/).length);
      }),
    );
  });

  test.each([
    ['@charset "utf-8"; @layer a, b; @import "a" layer(a) supports(background: url(no));', ['a']],
    ['@media print { @import "no"; a { cursor: url(a), url(b), auto } }', ['a', 'b']],
    ['@font-face { src: local(a), url(no.svg) format(svg), url(a) format(woff2), url(no) }', ['a']],
    [':root { --a: url(no); --b: url(/a) }', ['/a']],
    ['a { *background: url(no); background: url(a', ['a']],
  ])('%s', (css, hrefs) => expect(hrefsIn(css)).toEqual(hrefs));

  test('reads past a data: URL of megabytes', () => {
    expect(hrefsIn(`a{background:url("data:,${'a'.repeat(8e6)}"),url(b)}`).at(-1)).toBe('b');
  });
});

test('a page names every candidate, with its use', async () => {
  const html = `<link rel="shortcut icon" href=a><link rel=manifest href=b><link rel=preload as=font href=c>
    <picture><source srcset="d, e 2x"><img src=f></picture><video><source src=g><track src=h></video>
    <img src=blob:x><img src="http://["><img src=#>`;
  const { references } = await scanPage(html, new URL('http://127.0.0.1/'), 10_000);
  expect(references.map(({ url, use }) => use + url.pathname).join(' ')).toBe(
    'icon/a manifest/b font/c image/d image/e image/f media/g track/h',
  );
});
