import fc from 'fast-check';
import { expect, test } from 'vitest';
import { mayReflectCode } from './reflection.ts';

const text = fc.string({ maxLength: 12 });
const code = fc
  .tuple(text, fc.constantFrom('(', '`', '=', '{'), text)
  .map(([a, mark, b]) => `${a}${mark}x${b}`);
const escapeHtml = (value) => value.replace(/[&<>"']/g, (mark) => `&#${mark.charCodeAt(0)};`);
const transform = fc.constantFrom(String, escapeHtml, JSON.stringify, (value) => value.toUpperCase());
const place = fc.constantFrom('/$.js', '/$/a.js', '/a.js?v=1&name=$');

test('code that comes back from any part of the URL is found, however it is escaped', () => {
  fc.assert(
    fc.property(code, transform, place, fc.boolean(), (sent, change, pattern, isWhole) => {
      const url = pattern.replace('$', () => encodeURIComponent(sent));
      expect(mayReflectCode(url, isWhole ? `Hello ${change(sent)}` : 'Hello ', isWhole)).toBe(true);
    }),
  );
});

test('a plain name and version are never taken for code', () => {
  fc.assert(
    fc.property(fc.stringMatching(/^\w[\w.]{0,20}$/), fc.string(), fc.boolean(), (word, rest, isWhole) => {
      expect(mayReflectCode(`/${word}.js?v=${word}`, `/*! ${word}.js v=${word} */${rest}`, isWhole)).toBe(
        false,
      );
    }),
  );
});

test('a URL with more punctuation than can be searched for counts as code', () => {
  expect([32, 33].map((count) => mayReflectCode(`/a.js?v=${'!'.repeat(count)}`, 'a', true))).toEqual([
    false,
    true,
  ]);
});
