import { staticAssets } from '@mimewise/http';
import { expect, test } from 'vitest';
import { listen } from '../support/client.ts';
import { directoryOf } from '../support/files.ts';

test.each([
  ['srt', 'application/x-subrip'],
  ['sql', 'application/sql'],
  ['sh', 'application/x-sh'],
])('a .%s file is labelled as UTF-8 only if it is', async (extension, type) => {
  const assets = staticAssets(
    directoryOf({
      [`new.${extension}`]: 'café au lait',
      [`old.${extension}`]: Buffer.from('café au lait', 'latin1'),
    }),
  );
  const { get } = await listen((req, res) => assets(req, res, () => res.writeHead(404).end()));
  expect((await get(`/new.${extension}`)).headers['content-type']).toBe(`${type}; charset=utf-8`);
  expect((await get(`/old.${extension}`)).headers['content-type']).toBe(type);
});
