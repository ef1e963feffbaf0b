// `url` gives a name with a hash of the content, and only that content is ever sent for it.
import fs from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { staticAssets } from '@mimewise/http';
import fc from 'fast-check';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { splitHash, withHash } from '../../packages/http/src/site/resolve/hashed-name.ts';
import { listen } from '../support/client.ts';
import { directoryOf, stylesheet } from '../support/files.ts';
import { setLimits } from '../support/limits.ts';
import { ALL_STACKS } from '../support/stacks/all.ts';

const YEAR = 'public, max-age=31536000, immutable';
const OTHER = '0123456789abcdef';
const PUBLIC = { publicPath: '/' };
const warnings = () => vi.spyOn(process, 'emitWarning').mockImplementation(() => {}).mock.calls;

afterEach(() => vi.restoreAllMocks());

describe.each(ALL_STACKS)('$name', (stack) => {
  const serve = (root, options, ...before) =>
    listen(
      stack.app(
        ...before,
        stack.staticAssets(root, { ...PUBLIC, ...options }),
        stack.reply({ status: 404, body: 'miss' }),
      ),
    );

  test('a replica that never called `url` serves it for a year', async () => {
    const files = {
      'css/app.css': stylesheet(600_000),
      LICENSE: 'free',
      'empty.js': '',
      'a b/é@2x.min.js': '1',
      [`main.${OTHER}.js`]: '2',
      ['ü.txt'.normalize('NFD')]: '3',
    };
    const { url } = stack.staticAssets(directoryOf(files), PUBLIC);
    const { get } = await serve(directoryOf(files));
    expect(url('css/app.css')).toMatch(/^\/css\/app\.[\da-f]{16}\.css$/);
    for (const [name, text] of Object.entries(files)) {
      const answer = await get(url(name.normalize()), { 'accept-encoding': 'gzip' });
      expect([name, answer.text, answer.headers['cache-control']]).toEqual([name, text, YEAR]);
    }
    expect((await get('/LICENSE')).headers['cache-control']).toBe('public, max-age=0');
  });

  test('after an edit, the old URL gets an uncached redirect to the plain name', async () => {
    const root = directoryOf({ 'a.css': 'old' });
    const { url } = stack.staticAssets(root, PUBLIC);
    const earlier = stack.prelude({
      headers: { 'Cache-Control': 'max-age=60', 'CDN-Cache-Control': 'max-age=60' },
    });
    const [old, { get }] = [
      url('a.css'),
      await serve(root, {}, ...(stack.kind === 'fetch' ? [] : [earlier])),
    ];
    expect((await get(old)).text).toBe('old');
    fs.writeFileSync(join(root, 'a.css'), 'new');
    const { status, headers } = await get(`${old}?x=1`);
    expect([status, headers.location, headers['cache-control'], headers['cdn-cache-control']]).toEqual([
      302,
      '/a.css?x=1',
      'no-store',
      undefined,
    ]);
    expect((await get(url('a.css'))).text).toBe('new');
  });

  test('`previous` answers an old hash, and a name that no release has is a miss', async () => {
    const previous = directoryOf({ 'a.css': 'old', 'gone.css': 'gone' });
    const { url } = stack.staticAssets(previous, PUBLIC);
    const { get } = await serve(directoryOf({ 'a.css': 'new', 'folder/index.html': '' }), { previous });
    const paths = [
      url('a.css'),
      url('gone.css'),
      `/gone.${OTHER}.css`,
      `/none.${OTHER}.css`,
      `/folder.${OTHER}`,
    ];
    const answers = await Promise.all(paths.map((path) => get(path)));
    expect(answers.map(({ text }) => text)).toEqual(['old', 'gone', 'miss', 'miss', 'miss']);
    expect(answers[0].headers['cache-control']).toBe(YEAR);
  });

  test('behind a proxy that changes the prefix, the redirect is relative', async () => {
    const { get } = await serve(directoryOf({ 'css/a.css': '' }), {
      publicPath: 'https://cdn.example.com/shop/',
    });
    expect((await get(`/css/a.${OTHER}.css?x`)).headers.location).toBe('./a.css?x');
  });

  test('a hashed URL gets no variant, which its hash does not cover', async () => {
    const root = directoryOf({ 'a.png': 'the original', 'a.png.avif': 'avif' });
    const { get } = await serve(root, { variants: ['avif'] });
    const paths = ['/a.png', staticAssets(root, PUBLIC).url('a.png')];
    const answers = await Promise.all(paths.map((path) => get(path, { accept: 'image/avif' })));
    expect(answers.map(({ text }) => text)).toEqual(['avif', 'the original']);
  });

  test('without `publicPath`, `url` throws and a hash means nothing', async () => {
    const root = directoryOf({ 'a.css': 'a' });
    expect(() => stack.staticAssets(root).url('a.css')).toThrow('url needs the option publicPath');
    const { get } = await serve(root, { publicPath: undefined });
    expect((await get(staticAssets(root, PUBLIC).url('a.css'))).text).toBe('miss');
  });

  test('a hashed upload stays sandboxed, and a precompressed-only file has a hash too', async () => {
    const root = directoryOf({ 'uploads/a.svg': '<svg/>', 'game.js.gz': gzipSync('play') });
    const options = { ...PUBLIC, preEncoded: true, untrusted: (path) => path === '/uploads/a.svg' };
    const [{ url }, { get }] = [stack.staticAssets(root, options), await serve(root, options)];
    expect((await get(url('uploads/a.svg'))).headers['content-security-policy']).toContain('sandbox');
    expect(await get(url('game.js'))).toMatchObject({ text: 'play', headers: { 'cache-control': YEAR } });
  });
});

test.each([
  ['/static', '/a.css', /^\/static\/a\.\w{16}\.css$/],
  ['https://cdn.example.com', './a.css', /^https:\/\/cdn\.example\.com\/a\.\w{16}\.css$/],
  ['/', 'a.css#top', /^\/a\.\w{16}\.css#top$/],
  ['/', 'a.css?v=1"', /^\/a\.\w{16}\.css\?v=1%22$/],
  ['/', 'b#c.css', /^\/b%23c\.\w{16}\.css$/],
])('under %s, the URL of %s', (publicPath, name, expected) =>
  expect(staticAssets(directoryOf({ 'a.css': '', 'b#c.css': '' }), { publicPath }).url(name)).toMatch(
    expected,
  ),
);

test.each(['', 'static/', '/a"b/', '/a?v=1', 'javascript:/', 'https://', 1])(
  'publicPath %j is refused',
  (publicPath) => expect(() => staticAssets(directoryOf(), { publicPath })).toThrow('publicPath'),
);

test('a name that would not be served gives its plain URL and one warning', () => {
  setLimits({ maxDigestedBytes: 10_000 });
  const root = directoryOf({ '.env': '', 'a.map': '', 'folder/a': '', 'large.bin': 'a'.repeat(10_001) });
  fs.symlinkSync(join(directoryOf({ secret: '' }), 'secret'), join(root, 'link'));
  fs.symlinkSync('a.map', join(root, 'alias'));
  const { url } = staticAssets(root, { ...PUBLIC, exclude: (path) => path.endsWith('.map') });
  const [calls, names] = [warnings(), ['none.css', '.env', 'a.map', 'alias', 'folder', 'large.bin', 'link']];
  expect([...names, ...names].map((name) => url(name))).toEqual(
    [...names, ...names].map((name) => `/${name}`),
  );
  expect(calls.filter(([message]) => message.includes('has no hash'))).toHaveLength(names.length);
  expect(() => url(undefined)).toThrow("expected a file's name");
});

test('any name gives a URL on the same host that is safe in an attribute', () => {
  warnings();
  const { url } = staticAssets(directoryOf(), PUBLIC);
  const name = fc.string({ unit: fc.constantFrom(...'/\\"\'<>&=` \t\n#?%.(é\ud800a') });
  fc.assert(fc.property(name, (one) => void expect(url(one)).toMatch(/^\/(?!\/)[\w.%#/]*$/)));
});

test('a hash comes out of a name as it went in', () => {
  const segment = fc.string({
    unit: fc.constantFrom('a', '.', '.js', `.${OTHER}`),
    minLength: 1,
    maxLength: 4,
  });
  const hash = 'fedcba9876543210';
  fc.assert(
    fc.property(segment, segment, (folder, file) => {
      const name = `/${folder}/${file}`;
      expect(splitHash(withHash(name, hash))).toEqual({ name, hash });
    }),
  );
});
