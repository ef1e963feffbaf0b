// Tests, mostly property-based, of the parsers of paths, headers, charsets and durations.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { createNegotiate, rankCodings } from '../codings/negotiate.ts';
import { requestPath } from '../policy/request-path.ts';
import { declaredCharset } from '../policy/type/content-charset.ts';
import { millisecondsOf } from '../util/duration.ts';
import { fileNameOf } from './resolve/file-name.ts';
import { parseRange } from './respond/range.ts';

const madeOf = (...pieces) => fc.string({ unit: fc.constantFrom(...pieces), maxLength: 12 });
const paths = madeOf('/', '/', '.', '..', '%2e', '%2f', '%5c', '\\', '%00', '%', 'a', '%C3%A9').map(
  (path) => `/${path}`,
);

test('a range always lies inside the file', () => {
  fc.assert(
    fc.property(madeOf('0', '7', '99999999999999999999', '-', '-', ',', ' '), fc.nat(100), (spec, size) => {
      const range = parseRange(`bytes=${spec}`, size);
      if (typeof range === 'object')
        expect(range.start >= 0 && range.start <= range.end && range.end < size).toBe(true);
    }),
    { numRuns: 5000 },
  );
});

test('a file name has no dot segment, and is the path that the options see', () => {
  fc.assert(
    fc.property(paths, (path) => {
      const name = fileNameOf(path, {
        dotfiles: 'allow',
        compat: { allowsWellKnown: true, resolvesPaths: false },
      });
      if (typeof name === 'number') return;
      expect(name).not.toMatch(/\/\.\.?(?:\/|$)|[\\\0]|\/\//);
      expect(name).toBe(requestPath(path));
    }),
    { numRuns: 5000 },
  );
});

test('a resolved name has no dot segment either', () => {
  fc.assert(
    fc.property(paths, (path) => {
      const name = fileNameOf(path, {
        dotfiles: 'allow',
        compat: { allowsWellKnown: false, resolvesPaths: true },
      });
      if (typeof name === 'string')
        expect(name).not.toMatch(/^[^/]|\/\.(?:\/|$)|[/\\]\.\.(?:[/\\]|$)|\0|\/\//);
    }),
    { numRuns: 5000 },
  );
});

test('memoized negotiation equals rankCodings, and never offers a refused coding', () => {
  const negotiate = createNegotiate(['br', 'gzip']);
  fc.assert(
    fc.property(madeOf('br', '*', 'identity', ',', ';q=', '0', '0.5', ' ', '"'), (rest) => {
      const header = `gzip;q=0,${rest}`;
      expect([negotiate(header), negotiate(header)]).toEqual(
        Array(2).fill(rankCodings(['br', 'gzip'], header)),
      );
      expect(negotiate(header)).not.toContain('gzip');
    }),
  );
});

test('a declared charset is always fit for a header', () => {
  fc.assert(
    fc.property(madeOf('<meta charset=', '"', 'koi8-r', 'false', '\r\n', ' ', '>', '<!--'), (html) => {
      expect([undefined, 'koi8-r']).toContain(declaredCharset('text/html', Buffer.from(html)));
    }),
  );
});

test('durations', () => {
  expect([5, '5', '1d', '2.5 Hours', '1 fortnight', -1, '', Number.NaN].map(millisecondsOf)).toEqual([
    5,
    5,
    86_400_000,
    9_000_000,
    undefined,
    undefined,
    undefined,
    undefined,
  ]);
});
