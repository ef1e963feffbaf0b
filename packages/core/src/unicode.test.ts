import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decodeWithoutTextDecoder } from './unicode.ts';

test('decoding by hand equals TextDecoder on valid text', () => {
  fc.assert(
    fc.property(fc.string({ unit: 'binary' }), fc.constantFrom('', '\ufeff'), (text, mark) => {
      const wide = () => Buffer.from(mark + text, 'utf16le');
      const encoded = { 'utf-8': Buffer.from(mark + text), 'utf-16le': wide(), 'utf-16be': wide().swap16() };
      for (const [encoding, bytes] of Object.entries(encoded))
        expect(decodeWithoutTextDecoder(bytes, encoding)).toBe(new TextDecoder(encoding).decode(bytes));
    }),
  );
});

test('decoding by hand keeps the ASCII of any bytes', () => {
  const asciiOf = (text) => text.replace(/[^ -~]/g, '');
  fc.assert(
    fc.property(fc.uint8Array(), (bytes) => {
      expect(asciiOf(decodeWithoutTextDecoder(bytes, 'utf-8'))).toBe(
        asciiOf(Buffer.from(bytes).toString('latin1')),
      );
    }),
  );
});
