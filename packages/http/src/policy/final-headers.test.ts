import { findTypes } from '@mimewise/core';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decide } from './decide.ts';
import { factsOf, NOTHING_OBSERVED } from './facts.ts';
import { cachedVerdict } from './final-headers.ts';
import { createPolicy } from './options.ts';

const rarely = (...values) => fc.option(fc.constantFrom(...values), { freq: 2, nil: undefined });

test('the fast path equals the full decision', () => {
  const type = fc.oneof(
    fc.constantFrom(...findTypes('*')),
    fc.constantFrom('text/event-stream', 'image/svg+xml', 'text/html', 'application/xml', 'nonsense'),
  );
  const response = fc.record({
    type,
    tail: fc.constantFrom('', '; charset=utf-8', '; charset=""', '; a=b'),
    more: rarely(
      { 'content-encoding': 'br' },
      { 'cache-control': 'no-transform' },
      { 'cache-control': 'private' },
    ),
    status: rarely(206, 304, 404),
    options: rarely(
      { charset: () => 'koi8-r' },
      { vary: false },
      { compressible: () => true },
      { types: { 'text/html': { compressible: false } } },
      { sniff: true },
      { defaultType: 'text/plain' },
    ),
    body: fc.constantFrom(undefined, 'text', Buffer.from([0x1f, 0x8b]), Buffer.from([0xff, 0xfe, 0x41, 0])),
    observed: rarely({ origin: 'framework' }, { wantsCompression: true }, { stringCharset: 'utf-16le' }),
  });
  let answered = 0;
  fc.assert(
    fc.property(response, ({ type, tail, more, status = 200, options, body, observed }) => {
      const headers = { 'content-type': type + tail, ...more };
      const head = { method: 'GET', url: '/a.svgz', status, header: (name) => headers[name] };
      const [observedFacts, policy] = [{ ...NOTHING_OBSERVED, body, ...observed }, createPolicy(options)];
      const usual = cachedVerdict(head, observedFacts, policy);
      if (usual === undefined) return;
      answered++;
      expect(usual).toEqual(decide(factsOf(head, observedFacts), policy));
    }),
    { numRuns: 5000 },
  );
  expect(answered).toBeGreaterThan(100);
});
