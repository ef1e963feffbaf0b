// What `previous` may serve does not depend on folders that a visitor writes into the URL.
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { listen } from '../support/client.ts';
import { directoryOf } from '../support/files.ts';
import { ALL_STACKS } from '../support/stacks/all.ts';

const old = directoryOf({
  'prices.pdf': 'withdrawn',
  'app-Bq3x9KdT.js': 'chunk',
  'build1/manifest.js': 'manifest',
});
const current = directoryOf({ 'site/a.css': '', '.next/static/a.css': '' });

describe.each(ALL_STACKS.filter(({ kind }) => ['express', 'fastify', 'hono'].includes(kind)))(
  '$name',
  (stack) => {
    const serve = (prefix, folder) =>
      listen(stack.app(stack.mount(prefix, stack.staticAssets(join(current, folder), { previous: old }))));

    test.each(['/_astro', '/_nuxt', '/_astro%2fsite', '/assets', '/en'])(
      'under /:lang, %s does not fetch a deleted file',
      async (lang) => {
        expect((await (await serve('/:lang', 'site')).get(`${lang}/prices.pdf`)).status).toBe(404);
      },
    );

    test("a mount at a bundler's folder still finds its old files", async () => {
      const chunk = await (await serve('/assets', 'site')).get('/assets/app-Bq3x9KdT.js');
      const manifest = await (await serve('/_next/static', '.next/static')).get(
        '/_next/static/build1/manifest.js',
      );
      expect([chunk.text, manifest.text]).toEqual(['chunk', 'manifest']);
    });
  },
);
