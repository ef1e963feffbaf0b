import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import connect from 'connect';
import express from 'express';
import express4 from 'express4';
import real from 'serve-static';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import dropIn from '../../packages/express/src/compat/serve-static.ts';
import { listen } from '../support/client.ts';
import { directoryOf, SVG } from '../support/files.ts';
import { expectAlike, seenBy } from './compare.ts';
import { CSS, PATHS, ROOT, SECRET, WINDING_PATHS } from './site.ts';

const BOTH = [real, dropIn];
const HEADERS =
  `content-type content-length content-range content-encoding accept-ranges cache-control last-modified
  location allow content-security-policy x-content-type-options x-file`.split(/\s+/);

/** A node:http listener that shows what `next` was given. */
const onNode = (middleware) => (req, res) =>
  middleware(req, res, (error) => {
    res.statusCode = error?.status ?? 299;
    const { name, message, code, expose, statusCode, headers, path } = error ?? {};
    res.end(JSON.stringify({ name, message, code, expose, statusCode, headers, path }));
  });

describe('answers as serve-static does', () => {
  test.each([
    [undefined],
    [{ fallthrough: false }],
    [{ fallthrough: false, redirect: false, dotfiles: 'deny', index: false }],
    [{ fallthrough: false, dotfiles: 'allow', extensions: ['htm', 'html'], index: ['none', 'default.htm'] }],
    [{ fallthrough: false, extensions: 'html', redirect: false }],
  ])('with %j', (options) => expectAlike(BOTH, (serve) => onNode(serve(ROOT, options)), PATHS, HEADERS));

  test.each([
    [null],
    [false],
    [{ unknown: 1, root: '/', hidden: true, fallback: 'index.html', setHeaders: null }],
    [{ index: null, extensions: null, etag: null, lastModified: null, acceptRanges: 0, cacheControl: '' }],
    [{ redirect: null, fallthrough: 0, maxAge: null, immutable: 'auto', setHeaders: false }],
    [{ index: '/docs/index.html', maxage: '2.5 hrs' }],
    [{ index: '', maxAge: '1d', maxage: 1000, immutable: 1 }],
    [{ index: [''], extensions: [''] }],
    [Object.create({ maxAge: 5000 })],
    ...[-1, '-1d', 'soon', '1500', 1999.9, '10y', Number.NaN, true, false].map((maxAge) => [{ maxAge }]),
  ])('with the loose options %j', (options) =>
    expectAlike(BOTH, (serve) => onNode(serve(ROOT, options)), ['/', '/a.txt', '/docs', '/.env'], HEADERS),
  );

  test('on winding paths, none of which leaves the root', async () => {
    const appOf = (serve) => onNode(serve(ROOT, { fallthrough: false }));
    await expectAlike(BOTH, appOf, WINDING_PATHS, ['location']);
    const client = await listen(onNode(dropIn(ROOT, { index: '../secret.txt', extensions: ['html'] })));
    for (const path of ['/', '/.', '/docs/..', '/docs/'])
      expect((await client.get(path)).text).not.toBe(SECRET);
  });

  test.each([
    ['Express 5', express],
    ['Express 4', express4],
    ['Connect', connect],
  ])('under a mount on %s, for a folder, a file and nothing', async (_, framework) => {
    const appOf = (serve) =>
      framework()
        .use('/site', serve(ROOT))
        .use('/file', serve(join(ROOT, 'big.css')))
        .use('/none', serve(join(ROOT, 'none')));
    const paths = ['/site', '/file', '/none'].flatMap((mount) =>
      ['', '/', '?q', '/docs', '/a.txt', '/../a.txt'].map((rest) => mount + rest),
    );
    await expectAlike(BOTH, appOf, paths, HEADERS);
  });

  test('on conditions and ranges', () => {
    const requests = [
      { range: 'bytes=2-4' },
      { range: 'bytes=50-' },
      { range: 'bytes=0-1,4-5' },
      { range: 'bytes=0-1', 'if-range': '"other"' },
      { 'if-match': '"other"' },
      { 'if-none-match': '*' },
      { 'if-modified-since': 'Fri, 01 Jan 2100 00:00:00 GMT' },
      { 'if-unmodified-since': 'Sat, 01 Jan 2000 00:00:00 GMT' },
    ].map((headers) => ['/a.txt', headers]);
    return expectAlike(BOTH, (serve) => onNode(serve(ROOT)), requests, ['content-range']);
  });

  test('with setHeaders, also where it names the coding', () => {
    const root = directoryOf({ 'a.txt': 'a', 'a.css.gz': gzipSync(CSS), 'a.svgz': gzipSync(SVG) });
    const setHeaders = (res, path, stat) => {
      res.setHeader('X-File', `${path} ${stat.size} ${stat.isFile()}`);
      res.setHeader('Cache-Control', 'no-store');
      if (path.endsWith('z')) res.setHeader('Content-Encoding', 'gzip');
      res.setHeader('Content-Type', 'application/x-chosen');
    };
    const requests = ['/a.txt', '/a.css.gz', '/a.svgz'].map((path) => [path, { 'accept-encoding': 'br' }]);
    const names = HEADERS.filter((name) => name !== 'accept-ranges');
    return expectAlike(BOTH, (serve) => onNode(serve(root, { setHeaders })), requests, names);
  });

  test.each([[[]], [['']], [[1]], [[new URL('file:///')]], [['.', { setHeaders: 'x' }]]])(
    'at set-up with %j',
    (args) => {
      const [expected, actual] = BOTH.map((serve) => {
        try {
          return serve(...args);
        } catch (error) {
          return error;
        }
      });
      expect([actual instanceof TypeError, actual]).toEqual([true, expected]);
    },
  );
});

test('a root that appears later is served, and a change shows at once even in production', async () => {
  vi.stubEnv('NODE_ENV', 'production');
  onTestFinished(() => vi.unstubAllEnvs());
  const root = join(directoryOf(), 'build');
  const client = await listen(onNode(dropIn(root)));
  expect((await client.get('/a.txt')).status).toBe(299);
  mkdirSync(root);
  for (const text of ['one', 'two']) {
    writeFileSync(join(root, 'a.txt'), text);
    expect((await client.get('/a.txt')).text).toBe(text);
  }
  rmSync(root, { recursive: true });
  expect((await client.get('/a.txt')).status).toBe(299);
});

test('unlike serve-static, it compresses, but not a range or under no-transform', async () => {
  const client = await listen(onNode(dropIn(ROOT)));
  const accept = { 'accept-encoding': 'zstd, gzip' };
  const whole = await client.get('/big.css', accept);
  expect([whole.headers['content-encoding'], whole.headers.vary, whole.text]).toEqual([
    'gzip',
    'Accept-Encoding',
    CSS,
  ]);
  expect((await client.get('/big.css', { ...accept, range: 'bytes=0-9' })).raw.toString()).toBe(
    CSS.slice(0, 10),
  );
  const setHeaders = (res) => res.setHeader('Cache-Control', 'no-transform');
  const plain = await listen(onNode(dropIn(ROOT, { setHeaders })));
  expect((await plain.get('/big.css', accept)).raw.toString()).toBe(CSS);
});

test.each([
  ['a small file varies', {}, {}, 'vary', [undefined, 'Accept-Encoding']],
  ['a 304 offers no ranges', {}, { 'if-none-match': '*' }, 'accept-ranges', ['bytes', undefined]],
  ['an ISO date is ignored', {}, { 'if-modified-since': '2100-01-01T00:00:00Z' }, 'status', [304, 200]],
  ['If-Match: * needs no ETag', { etag: false }, { 'if-match': '*' }, 'status', [412, 200]],
  [
    'If-Unmodified-Since needs a date to fail',
    { lastModified: false },
    { 'if-unmodified-since': 'Fri, 01 Jan 2100 00:00:00 GMT' },
    'status',
    [412, 200],
  ],
])('unlike in serve-static, %s', async (_, options, headers, name, expected) => {
  const seen = async (serve) =>
    (
      await seenBy(await listen(onNode(serve(ROOT, options))), ['/a.txt', headers], ['vary', 'accept-ranges'])
    )[name];
  expect(await Promise.all(BOTH.map(seen))).toEqual(expected);
});

test("unlike Express 4's, it has no mime, and hides dot folders unless they are allowed", async () => {
  const statusOf = async (middleware) =>
    (await (await listen(onNode(middleware))).get('/.well-known/security.txt')).status;
  const servers = [express4.static(ROOT), dropIn(ROOT), dropIn(ROOT, { dotfiles: 'allow' })];
  expect(await Promise.all(servers.map(statusOf))).toEqual([200, 299, 200]);
  expect(['mime' in express4.static, 'mime' in dropIn]).toEqual([true, false]);
});

test('options that would fail every request are refused at set-up', () => {
  expect(() => dropIn(ROOT, { dotfiles: 'hide' })).toThrow('dotfiles option must be');
  expect(() => dropIn(ROOT, { extensions: [1] })).toThrow('extensions option must be');
});
