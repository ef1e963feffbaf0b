// The same app with and without mimewise, in Chromium. To search further, set MIMEWISE_SEED and MIMEWISE_RUNS.
import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { newPage } from '../../support/browser.ts';
import {
  combinations,
  expectedContents,
  fileTargets,
  isMisordered,
  listenToBoth,
  PAGE_ROUTES,
  routeTargets,
  withUncaught,
} from './support/combinations.ts';
import { FRAMEWORKS } from './support/frameworks.ts';
import { rendered } from './support/rendered.ts';

const { MIMEWISE_SEED, MIMEWISE_RUNS = 8 } = process.env;
const SEARCH = { numRuns: Number(MIMEWISE_RUNS), ...(MIMEWISE_SEED && { seed: Number(MIMEWISE_SEED) }) };

test.for(FRAMEWORKS)(
  'on $name, what Chromium showed without mimewise it shows with it',
  { timeout: MIMEWISE_RUNS * 15_000 },
  async (framework, context) => {
    const page = await newPage(context);
    const targets = fc.oneof(
      { weight: 3, arbitrary: routeTargets(framework, PAGE_ROUTES) },
      { weight: 1, arbitrary: fileTargets(['index.html', 'tiny.html', 'gbk.html']) },
    );
    const property = fc.asyncProperty(combinations(framework, targets), async (combination) => {
      const [usual, ours] = await listenToBoth(framework, combination);
      const expected = await withUncaught(() => rendered(page, usual.url + combination.url, 2000));
      const isReadable = expectedContents(combination).some(({ words }) =>
        expected.result.text?.includes(words),
      );
      fc.pre(isReadable && expected.uncaught.length === 0);
      const actual = await withUncaught(() => rendered(page, ours.url + combination.url));
      fc.pre(isDeepStrictEqual(actual, expected) || !(await isMisordered(framework, combination)));
      expect(actual).toEqual(expected);
    });
    await fc.assert(property, SEARCH);
  },
);
