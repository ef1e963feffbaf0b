import { describe, expect, test } from 'vitest';
import { APPS, MOUNTS } from '../../scenarios/rewriting-apps.ts';
import { newPage } from '../../support/browser.ts';
import { listen } from '../../support/client.ts';

describe.each(Object.keys(APPS))('%s', (name) => {
  describe.each(MOUNTS)('%s', (_what, mime, assets) => {
    test('runs no script in Chromium', async (context) => {
      const page = await newPage(context);
      const { url } = await listen(APPS[name](mime, assets));
      const titles = [];
      for (const path of ['/en/uploads/x.html', '/en/uploads/x.html', '/en/x.html']) {
        await page.goto(url + path);
        titles.push(await page.title());
      }
      expect(titles).toEqual(['quiet', 'quiet', 'ran']);
    });
  });
});
