import { expect, test } from 'vitest';
import { mayReflectCode } from './reflection.ts';

test('a URL with more parts than can be searched for counts as code', () => {
  expect([255, 256].map((count) => mayReflectCode('/a'.repeat(count), 'b', true))).toEqual([false, true]);
});

test('code that comes back beyond the searched part of a body is not missed', () => {
  const padding = ' '.repeat(262_144);
  expect(mayReflectCode('/a.js?v=run()', `${padding}run()`, true)).toBe(true);
  expect(mayReflectCode('/a.js?v=run()', padding, true)).toBe(false);
});

test("an assignment to location is code, although it looks like a parameter's name", () => {
  const isCode = (query) => mayReflectCode(`/a.js?${query}`, query, true);
  expect(['location=name', 'version=name'].map(isCode)).toEqual([true, false]);
});
