// Under `revalidate`, a name that is no file is remembered.
import fs from 'node:fs';
import { join } from 'node:path';
import { performance } from 'node:perf_hooks';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { listen } from '../support/client.ts';
import { directoryOf } from '../support/files.ts';
import { ALL_STACKS } from '../support/stacks/all.ts';

afterEach(() => vi.restoreAllMocks());

function letTrustLapse() {
  const later = performance.now() + 61_000;
  vi.spyOn(performance, 'now').mockReturnValue(later);
}

describe.each(ALL_STACKS)('$name', (stack) => {
  async function serve(files) {
    const root = directoryOf(files);
    const options = { revalidate: 60_000, extensions: ['html'], preEncoded: true };
    const { get } = await listen(stack.app(stack.staticAssets(root, options), stack.reply({ body: 'app' })));
    return { root, text: async (path) => (await get(path)).text };
  }

  test.each(['/api/users', '/v1/api'])(
    'a name below %s takes one stat for each revalidate',
    async (folder) => {
      const { text } = await serve({ 'v1/a.txt': '' });
      const askForIds = () => Promise.all([1, '2%40a'].map((id) => text(`${folder}/${id}`)));
      await askForIds();
      const spies = ['stat', 'statSync', 'lstatSync'].map((name) => vi.spyOn(fs, name));
      const calls = () =>
        spies.flatMap(({ mock }) => mock.calls).filter(([path]) => path.includes('/api')).length;
      expect([await askForIds(), calls()]).toEqual([['app', 'app'], 0]);
      letTrustLapse();
      await askForIds();
      expect(calls()).toBeGreaterThan(0);
    },
  );

  test('a new folder shows once the trust has lapsed', async () => {
    const { root, text } = await serve({});
    expect(await text('/new/deep/a.txt')).toBe('app');
    fs.mkdirSync(join(root, 'new/deep'), { recursive: true });
    fs.writeFileSync(join(root, 'new/deep/b.txt'), 'file');
    letTrustLapse();
    expect([await text('/new/deep/b.txt'), await text('/new/deep/b.txt')]).toEqual(['file', 'file']);
  });

  test('an unreadable file in the place of a missing folder does not fail what lies below', async () => {
    const { root, text } = await serve({});
    await text('/api/1');
    fs.writeFileSync(join(root, 'api'), 'file');
    const denied = Object.assign(new Error('denied'), { code: 'EACCES', syscall: 'open' });
    const open = vi.spyOn(fs, 'open').mockImplementation((_path, _flags, done) => done(denied));
    letTrustLapse();
    expect([await text('/api/2'), await text('/api/3')]).toEqual(['app', 'app']);
    expect(open.mock.calls.length).toBeLessThan(2);
  });

  test('a missing folder hides neither the page of its name nor its decomposed twin', async () => {
    const { text } = await serve({ 'docs.html': 'page', 'e\u0301/a.txt': 'file' });
    for (const path of ['/docs/x', '/%C3%A9/x']) await text(path);
    expect([await text('/docs'), await text('/e%CC%81/a.txt')]).toEqual(['page', 'file']);
  });
});
