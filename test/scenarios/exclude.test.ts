// `exclude` hides a file however it is reached, and `requireRoot: false` waits for a root.
import fs from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { staticAssets } from '@mimewise/http';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { listen } from '../support/client.ts';
import { directoryOf, PNG } from '../support/files.ts';
import { sending } from '../support/sending.ts';
import { serveDirectory } from '../support/serve-directory.ts';
import { letFilesSettle } from '../support/settling.ts';
import { ALL_STACKS } from '../support/stacks/all.ts';

const DELTA = `a.js.map.${'a'.repeat(64)}.${'b'.repeat(32)}.dcb`;
const root = directoryOf({
  'a.js': 'open',
  'a.js.map': 'secret',
  'a.js.map.gz': gzipSync('secret'),
  'only.map.gz': gzipSync('secret'),
  [DELTA]: 'secret',
  'secret/index.html': 'secret',
  'secret.html': 'secret',
  'photo.png': PNG,
  'photo.png.avif': 'a',
});
fs.symlinkSync('a.js.map', join(root, 'alias.txt'));
fs.symlinkSync('a.js.map.gz', join(root, 'alias.bin'));
fs.symlinkSync('secret', join(root, 'linked'));
const previous = directoryOf({ 'assets/secret-Bq3x9KdT.js': 'secret' });
const exclude = (path) => /secret|\.(?:map|avif)$/.test(path);
const ALL = { extensions: ['html', 'map'], variants: ['avif'], preEncoded: true, publicPath: '/', previous };
const HIDDEN = [
  ...`/a.js.map /a.js.ma%70 /a.js.map.gz /only.map /${DELTA} /alias.txt /alias.bin /secret /secret/ /linked /linked/`.split(
    ' ',
  ),
  '/assets/secret-Bq3x9KdT.js',
  '/a.js.0123456789abcdef.map',
  staticAssets(root, ALL).url('a.js.map'),
];

afterEach(() => vi.restoreAllMocks());

describe.each(ALL_STACKS)('$name', (stack) => {
  const serve = (from, options) =>
    listen(stack.app(stack.staticAssets(from, options), stack.reply({ body: 'miss' })));

  test.each([0, 60_000])(
    'with revalidate: %i, an excluded file is a miss by every way to it',
    async (revalidate) => {
      const [open, { get }] = [await serve(root, ALL), await serve(root, { ...ALL, exclude, revalidate })];
      for (const path of [...HIDDEN, ...HIDDEN]) {
        const [without, { text }] = [await open.get(path), await letFilesSettle(() => get(path))];
        expect([path, without.text === 'miss', text]).toEqual([path, false, 'miss']);
      }
      expect((await get('/a.js')).text).toBe('open');
      expect((await get('/photo.png', { accept: 'image/avif' })).headers['content-type']).toBe('image/png');
    },
  );

  test('`send` does not find it either', async () => {
    const { get } = await listen(
      stack.app(sending(stack, stack.staticAssets(root, { exclude }), 'alias.txt')),
    );
    expect((await get('/')).status).toBe(404);
  });

  test('a function that starts to throw hides a file that is already cached', async () => {
    const changing = vi.fn(() => false);
    const { get } = await serve(root, { exclude: changing });
    expect([(await get('/a.js')).text, (await get('/a.js')).text]).toEqual(['open', 'open']);
    changing.mockImplementation(() => JSON.parse('{'));
    expect((await get('/a.js')).text).toBe('miss');
  });

  test('with requireRoot: false, a missing root is a miss until it appears', async () => {
    const later = join(directoryOf(), 'build/dist');
    expect(() => stack.staticAssets(later)).toThrow('set requireRoot: false');
    const { get } = await serve(later, { requireRoot: false });
    expect((await get('/')).text).toBe('miss');
    fs.mkdirSync(later, { recursive: true });
    fs.writeFileSync(join(later, 'index.html'), 'built');
    expect((await get('/')).text).toBe('built');
  });
});

test('the first refused symlink gives one warning that names followSymlinks', async () => {
  const [links, warn] = [directoryOf(), vi.spyOn(process, 'emitWarning').mockImplementation(() => {})];
  for (const name of ['a.js', 'b.js']) fs.symlinkSync(join(root, 'a.js'), join(links, name));
  const { get } = await serveDirectory(links);
  await get('/none.js');
  expect(warn.mock.calls).toEqual([]);
  expect([(await get('/a.js')).status, (await get('/b.js')).status]).toEqual([404, 404]);
  expect(warn.mock.calls).toEqual([[expect.stringMatching(/a\.js.*followSymlinks/)]]);
});

test('an async function is refused, and a promise excludes', async () => {
  expect(() => staticAssets(root, { exclude: async () => false })).toThrow('a synchronous function');
  const { get } = await serveDirectory(root, { exclude: () => Promise.reject(new Error('no')) });
  expect((await get('/a.js')).status).toBe(404);
});
