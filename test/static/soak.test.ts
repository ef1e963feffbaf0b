import { staticAssets } from '@mimewise/http';
import { expect, test } from 'vitest';
import { descriptorsIn } from '../support/descriptors.ts';
import { directoryOf } from '../support/files.ts';
import { needProc } from '../support/outside.ts';
import { soak } from '../support/soak.js';

test('while a site is deployed over and over, each complete body is a version of its file', async (context) => {
  needProc(context);
  const scratch = directoryOf();
  const counts = await soak(staticAssets, scratch, { seconds: 4, seed: 1 });
  expect(Object.keys(counts)).toEqual(expect.arrayContaining(['200 plain', '200 delta']));
  await expect.poll(() => descriptorsIn(scratch)).toBe(0);
});
