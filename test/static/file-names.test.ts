// `file-names.txt` has the names of the files in about 1,200 npm packages, except those that are a bundler's output.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { isFingerprinted } from '../../packages/http/src/policy/fingerprints/fingerprints.ts';

const names = readFileSync(new URL('file-names.txt', import.meta.url), 'utf8')
  .trim()
  .split('\n');

test('no name that a person gave to a file is taken for a fingerprint', () => {
  expect(names.length).toBeGreaterThan(5000);
  for (const folder of ['/assets/', '/media/', '/_framework/'])
    expect(names.filter((name) => isFingerprinted(folder + name, new Set()))).toEqual([]);
});
