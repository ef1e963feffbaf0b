// What only Chromium can show of `send`, `previous` and `variants`.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { join } from 'node:path';
import { staticAssets } from '@mimewise/express';
import express from 'express';
import { build } from 'vite';
import { expect, test } from 'vitest';
import { newPage } from '../../support/browser.ts';
import { listen } from '../../support/client.ts';
import { CHECKOUT, directoryOf } from '../../support/files.ts';
import { needFfmpeg } from '../../support/outside.ts';

test('a video that a route sends can be sought, and a download has its name', async (context) => {
  const page = await newPage(context);
  const root = directoryOf({ 7: 'invoice' });
  const encoding = '-v error -f lavfi -i testsrc=d=60:s=64x64:r=5 -c:v libvpx -g 5 -f webm';
  execFileSync(needFfmpeg(context), [...encoding.split(' '), join(root, '8')]);
  const files = staticAssets(root);
  const { url } = await listen(
    express()
      .get('/', (_req, res) => res.send('<video src="/video"></video><a href="/invoice">Invoice</a>'))
      .get('/video', (req, res) => files.send(req, res, '8', { type: 'video/webm' }))
      .get('/invoice', (req, res) => files.send(req, res, '7', { download: 'Rechnung März; 100% 請求.pdf' })),
  );
  await page.goto(url);
  // Without ranges, a seek ends at the start.
  const reached = await page.$eval('video', async (video) => {
    video.currentTime = 45;
    await new Promise((resolve) => video.addEventListener('seeked', resolve));
    return video.currentTime;
  });
  expect(reached).toBe(45);
  const [download] = await Promise.all([page.waitForEvent('download'), page.click('a')]);
  expect(download.suggestedFilename()).toBe('Rechnung März; 100% 請求.pdf');
});

async function release(version) {
  const root = directoryOf({
    'index.html': '<!doctype html><button>Open</button><script type="module" src="/main.js"></script>',
    'main.js': `const button = document.querySelector('button');
      button.onclick = async () => { button.textContent = await import('./lazy.js').then(({ text }) => text, () => 'broken'); };`,
    'lazy.js': `export const text = 'version ${version}';`,
  });
  // With `cwd`, the hashes do not depend on the folder's random name.
  await build({ root, configFile: false, logLevel: 'silent', build: { rolldownOptions: { cwd: root } } });
  return join(root, 'dist');
}

test('with previous, a tab that was opened before a deploy still loads its lazy chunk', async (context) => {
  const [first, second] = [await release(1), await release(2)];
  const options = { immutable: 'auto', fallback: 'index.html' };
  for (const [previous, text] of [
    [[], 'broken'],
    [[first], 'version 1'],
  ]) {
    const page = await newPage(context);
    let assets = staticAssets(first, options);
    await page.goto((await listen(express().use((...args) => assets(...args)))).url);
    assets = staticAssets(second, { ...options, previous });
    await page.click('button');
    await expect.poll(() => page.textContent('button')).toBe(text);
  }
});

test('a picture shows as its smallest variant, and opens as the original', async (context) => {
  const page = await newPage(context);
  const root = join(CHECKOUT, 'examples/site');
  const { url } = await listen(express().use(staticAssets(root, { variants: ['webp', 'avif'] })));
  await page.goto(url);
  const seen = await page.$eval('#photo', ({ naturalWidth, src }) => [
    naturalWidth,
    performance.getEntriesByName(src)[0].encodedBodySize,
  ]);
  const sizeOf = (name) => fs.statSync(join(root, name)).size;
  expect(seen).toEqual([720, sizeOf('sunset.jpg.avif')]);
  expect(seen[1]).toBeLessThan(sizeOf('sunset.jpg') / 2);
  expect((await page.goto(`${url}/sunset.jpg`)).headers()['content-type']).toBe('image/jpeg');
});
