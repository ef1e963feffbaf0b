// What the table of scenarios cannot show of `variants`.
import { staticAssets } from '@mimewise/http';
import { expect, test } from 'vitest';
import { listen } from '../support/client.ts';
import { directoryOf } from '../support/files.ts';

const root = directoryOf({ 'a.jpg': 'jpeg..', 'a.avif': 'avif' });

test.each([['svg'], ['mp4'], ['js'], ['css'], ['html'], ['nosuch'], ['../md'], [1]])(
  '%j is refused',
  (extension) => {
    expect(() => staticAssets(root, { variants: ['avif', extension] })).toThrow('invalid option variants');
  },
);

test("a variant's validators are its own, and no date resumes one as the other", async () => {
  const assets = staticAssets(root, { variants: ['.AVIF'] });
  const { get } = await listen((req, res) => assets(req, res));
  const { etag, 'last-modified': date } = (await get('/a.jpg')).headers;
  for (const conditions of [
    { 'if-none-match': etag },
    { range: 'bytes=2-', 'if-range': etag },
    { range: 'bytes=2-', 'if-range': date },
  ])
    expect(await get('/a.jpg', { accept: 'image/avif', ...conditions })).toMatchObject({
      status: 200,
      text: 'avif',
    });
});

test.each([
  ['Safari', 'image/webp,image/avif,image/jxl,image/heic,video/*;q=0.8,image/*;q=0.8,*/*;q=0.5', 'avif'],
  ['a page', 'text/html,application/xhtml+xml,image/avif,image/webp,*/*;q=0.8', 'jpeg..'],
  ['capitals and spaces', 'IMAGE/AVIF ; Q=1', 'avif'],
  ['a wildcard that ranks the original higher', 'image/avif;q=0.5,*/*', 'jpeg..'],
  ['512 characters', 'image/avif'.padEnd(512, ',a/b'), 'avif'],
  ['a header too long to judge', 'image/avif'.padEnd(513, ',a/b'), 'jpeg..'],
])('Accept: %s', async (_what, accept, text) => {
  const assets = staticAssets(root, { variants: ['avif'] });
  const { get } = await listen((req, res) => assets(req, res));
  expect(await get('/a.jpg', { accept })).toMatchObject({ text, headers: { vary: 'Accept' } });
});
