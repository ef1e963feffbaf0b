// koa-range cuts the range out of whatever body it finds, so it must find the whole file.
import koaRange from 'koa-range';
import { describe, expect, test } from 'vitest';
import { listen } from '../../support/client.ts';
import { FILES, ROOT } from './support/content.ts';
import { KOA } from './support/frameworks.ts';

describe.each(KOA)('$name', (framework) => {
  test.each([
    ['koa-static', framework.usual.files],
    ['the drop-in', framework.dropIns.files],
    ['staticAssets', framework.staticAssets],
  ])('behind koa-range, %s sends the range that was asked for', async (_name, serve) => {
    const { get } = await listen(framework.app(() => [koaRange, serve(ROOT)]));
    const { status, headers, body } = await get('/video.mp4', { range: 'bytes=2-9' });
    expect([status, headers['content-range'], body]).toEqual([
      206,
      'bytes 2-9/1500000',
      FILES['video.mp4'].bytes.subarray(2, 10),
    ]);
  });
});
