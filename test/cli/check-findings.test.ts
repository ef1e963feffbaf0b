// One small server for each finding of `mimewise check`, and for each thing that only looks like one.
import { randomUUID } from 'node:crypto';
import zlib, { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { check, file, found, page, REAL_PNG, redirect, site, WAV } from '../support/check.ts';
import { HAS_ZSTD } from '../support/client.ts';
import { SVG, stylesheet } from '../support/files.ts';
import { needZstd } from '../support/outside.ts';
import { bytes, JPEG } from '../support/samples.ts';

const CSS = stylesheet();
const GZIP = gzipSync(CSS);
const WOFF2 = bytes('wOF2\0\x01\0\0', 100);
const TAGS = {
  style: '<link rel=stylesheet href=/a>',
  script: '<script src=/a></script>',
  module: '<script type=module src=/a></script>',
  image: '<img src=/a>',
  icon: '<link rel=icon href=/a>',
  font: '<style>@font-face{src:url(/a)}</style>',
  media: '<audio src=/a></audio>',
};

const status = (code) => (_req, res) => res.writeHead(code).end();
const each = (make) => (req, res) => make(req)(req, res);
const encoded = (coding, body, headers) => file('text/css', body, { 'content-encoding': coding, ...headers });
const negotiated = (compressed, plain = compressed) =>
  each(({ headers }) =>
    headers['accept-encoding'].includes('gzip')
      ? encoded('gzip', GZIP, compressed)
      : file('text/css', CSS, plain),
  );
const ranged = (range) => (req, res) =>
  req.headers.range
    ? res.writeHead(206, { 'content-range': range }).end('RI')
    : file('audio/wav', WAV)(req, res);
const endless = (type, chunk, headers) => (_req, res) => {
  const write = () => res.write(chunk, (error) => error || setImmediate(write));
  res.writeHead(200, { 'content-type': type, ...headers });
  write();
};
const cut = (_req, res) => res.writeHead(200, { 'content-length': 99 }).write('a{}', () => res.destroy());
const text = (charset, body) => file(`text/css${charset ? `; charset=${charset}` : ''}`, body);
const ACCENTED = 'a::after{content:"é"}';
const VARY = { vary: 'Origin, accept-encoding' };

test.each([
  ['a 404', 'image', status(404), 'missing'],
  ['a 500', 'script', status(500), 'missing'],
  ['a redirect loop', 'image', redirect('/a'), 'missing'],
  ['a redirect to no http URL', 'image', redirect('file:///a'), 'missing'],
  ['a dropped connection', 'image', (req) => req.socket.destroy(), 'missing'],
  ['a rate limit', 'image', status(429), 'incomplete'],
  ['a beacon', 'image', status(204)],
  ['a fallback page', 'script', page('<p>App'), 'page-for-asset'],
  ['a page labelled as a picture', 'image', file('image/png', '<html><body>Gone'), 'page-for-asset'],
  ['a script that hides in a comment', 'script', file('text/javascript', '<!--\nrun()\n//-->')],
  ['an empty stylesheet', 'style', file('text/css', '')],
  ['a module as plain text', 'module', file('text/plain', 'run()'), 'type-refused'],
  ['a classic script as plain text', 'script', file('text/plain', 'run()'), 'type-tolerated'],
  ['an old name for JavaScript', 'module', file('application/x-javascript', 'run()')],
  ['a JPEG labelled PNG', 'image', file('image/png', JPEG), 'type-contradicted'],
  ['a PNG labelled text', 'image', file('text/plain', REAL_PNG), 'type-contradicted'],
  ['a PNG for a script', 'script', file('text/javascript', REAL_PNG), 'type-contradicted'],
  ['a Git LFS pointer', 'image', file('image/png', 'version 1\noid sha256:0\n'), 'type-contradicted'],
  ['noise labelled PNG', 'image', file('image/png', bytes('\x01\x02\xfe', 99)), 'type-contradicted'],
  ['an alias', 'image', file('image/jpg', JPEG)],
  ['a PNG as favicon.ico', 'icon', file('image/x-icon', REAL_PNG)],
  ['a font of unknown type', 'font', file('application/octet-stream', WOFF2), 'type-tolerated'],
  ['an unofficial name for a font', 'font', file('application/x-font-woff2', WOFF2)],
  ['Latin-1 labelled UTF-8', 'style', text('utf-8', Buffer.from(ACCENTED, 'latin1')), 'charset-contradicted'],
  ['UTF-8 labelled Latin-1', 'style', text('iso-8859-1', ACCENTED), 'charset-contradicted'],
  ['UTF-8 labelled Shift_JIS', 'style', text('shift_jis', '/* 日本語です */'), 'charset-contradicted'],
  [
    'UTF-16 labelled UTF-8',
    'style',
    text('utf-8', Buffer.from('\ufeffa{}', 'utf16le')),
    'charset-contradicted',
  ],
  ['ASCII labelled UTF-16', 'style', text('utf-16', 'a{}'), 'charset-contradicted'],
  ['a false @charset', 'style', text('', bytes('@charset "utf-8";/*\xe9 ok*/')), 'charset-contradicted'],
  ['a module in Latin-1', 'module', file('text/javascript', bytes('"\xe9t\xe9"')), 'charset-contradicted'],
  ['Latin-1 labelled so', 'style', text('iso-8859-1', Buffer.from(ACCENTED, 'latin1'))],
  ['ASCII labelled Latin-1', 'style', text('iso-8859-1', 'a{}')],
  ['GBK that is valid UTF-8 by chance', 'style', text('gbk', bytes('/*\xd2\xbb*/'))],
  ['big-endian UTF-16 with a mark', 'style', text('utf-16', Buffer.from('\ufeffa{}', 'utf16le').swap16())],
  ['a header that overrules @charset', 'style', text('utf-8', `@charset "iso-8859-1";${ACCENTED}`)],
  ['plain bytes labelled gzip', 'style', encoded('gzip', CSS), 'undecodable'],
  ['gzip labelled Brotli', 'style', encoded('br', GZIP), 'undecodable'],
  ['half a gzip stream', 'style', encoded('gzip', GZIP.subarray(0, 900)), 'undecodable'],
  ['a wrong checksum', 'style', encoded('gzip', bytes(GZIP.subarray(0, -8), 8)), 'undecodable'],
  ['two gzip members', 'style', encoded('gzip', bytes(GZIP, GZIP)), 'undecodable'],
  ['gzip twice', 'style', encoded('gzip', gzipSync(GZIP)), 'undecodable'],
  ['unlabelled gzip', 'image', file('image/svg+xml', gzipSync(SVG)), 'undecodable'],
  ['unlabelled Brotli', 'style', file('text/css', brotliCompressSync(CSS)), 'undecodable'],
  ['a body cut short', 'style', cut, 'undecodable'],
  [
    'sound Brotli beside corrupt gzip',
    'style',
    each(({ headers }) =>
      headers['accept-encoding'] === 'gzip' ? encoded('gzip', CSS) : encoded('br', brotliCompressSync('a{}')),
    ),
    'undecodable',
  ],
  ['bytes after the gzip stream', 'style', encoded('gzip', bytes(GZIP, '\n<!-- cached -->'))],
  [
    'gzip with a file name',
    'style',
    encoded('gzip', bytes('\x1f\x8b\x08\x08', 6, 'a.css\0', GZIP.subarray(10))),
  ],
  ['deflate', 'style', encoded('deflate', deflateSync(CSS))],
  ['bare deflate', 'style', encoded('deflate', deflateRawSync(CSS))],
  ['two codings, both named', 'style', encoded('gzip, br', brotliCompressSync(GZIP))],
  ['a coding that browsers ignore', 'style', encoded('utf-8', 'a{}')],
  ['negotiation without Vary', 'style', negotiated({ vary: 'Origin' }), 'no-vary'],
  ['Vary on the compressed form only', 'style', negotiated(VARY, {}), 'partial-vary'],
  ['negotiation with Vary', 'style', negotiated(VARY)],
  ['negotiation that no shared cache sees', 'style', negotiated({ 'cache-control': 'private' })],
  ['gzip for everyone', 'style', encoded('gzip', GZIP)],
  ['a plain stylesheet', 'style', file('text/css', CSS), 'uncompressed'],
  ['a small one', 'style', file('text/css', stylesheet(1000))],
  ['no-transform', 'style', file('text/css', CSS, { 'cache-control': 'no-transform' })],
  ['no validator', 'style', file('text/css', 'a{}', { etag: undefined }), 'no-304'],
  ['an ignored ETag', 'style', file('text/css', 'a{}', { etag: '"1-gzip"' }), 'no-304'],
  [
    'a new ETag for the same asset',
    'style',
    each(() => file('text/css', 'a{}', { etag: randomUUID() })),
    'no-304',
  ],
  [
    'an asset that changes',
    'style',
    each(() => file('text/css', `/*${randomUUID()}*/`, { etag: undefined })),
  ],
  ['no-store', 'style', file('text/css', 'a{}', { etag: undefined, 'cache-control': 'no-store' })],
  ['media without ranges', 'media', file('audio/wav', WAV, { 'accept-ranges': 'bytes' }), 'no-ranges'],
  ['the wrong range', 'media', ranged('bytes 0-843/844'), 'no-ranges'],
  ['ranges that are not advertised', 'media', ranged('bytes 0-1/844')],
  ['a playlist', 'media', file('application/vnd.apple.mpegurl', '#EXTM3U\n#EXT-X-VERSION:3\n')],
  ['live radio', 'media', endless('audio/wav', WAV, { 'cache-control': 'no-cache' })],
  ['a webcam', 'image', endless('multipart/x-mixed-replace; boundary=a', bytes('--a\r\n\r\n', JPEG))],
])('%s', async (_name, use, listener, ...rules) => {
  const { url } = await site({ '/': page(TAGS[use]), '/a': listener });
  expect(found(await check(url, { retryMs: 1 }))).toEqual(rules.map((rule) => `${rule} /a`));
});

test.each([
  ['/assets/app-5f3a9c1e.css', {}, ['short-cache']],
  ['/assets/app-5f3a9c1e.css', { 'cache-control': 'max-age=3600' }, ['short-cache']],
  ['/assets/app-5f3a9c1e.css', { 'cache-control': 'public, Max-Age=31536000' }, []],
  ['/assets/app-5f3a9c1e.css', { expires: 'Thu, 31 Dec 2099 23:55:55 GMT' }, []],
  ['/assets/bootstrap.css', {}, []],
  ['/', { 'cache-control': 'max-age=604800' }, ['page-cached']],
  ['/', { 'cache-control': 'max-age=600, s-maxage=31536000' }, []],
  ['/', { 'cache-control': 'max-age=604800, no-cache' }, []],
])('the lifetime of %s with %j', async (path, headers, rules) => {
  const { url } = await site({ '/': page('', headers), '*': file('text/css', 'a{}', headers) });
  expect(found(await check(url + path))).toEqual(rules.map((rule) => `${rule} ${path}`));
});

describe('the page', () => {
  test.each([
    ['is rendered anew each time', each(() => page(randomUUID(), { etag: randomUUID() })), []],
    ['gets a new ETag each time', each(() => page('', { etag: randomUUID() })), []],
    ['is sent as text', file('text/plain', '<!doctype html><p>a'), ['type-refused /']],
    ['is missing', status(404), ['page-not-loaded /']],
    ['redirects to itself', redirect('/'), ['page-not-loaded /']],
    ['is JSON', file('application/json', '{"a":1}'), []],
    [
      'wants its cookie back',
      each(({ headers }) =>
        headers.cookie === 'a=1'
          ? page('')
          : (_req, res) => res.writeHead(302, { location: '/', 'set-cookie': 'a=1; Path=/' }).end(),
      ),
      [],
    ],
    [
      'is in UTF-16',
      file('text/html', Buffer.from('\ufeff<img src=é.png>', 'utf16le')),
      ['missing /%C3%A9.png'],
    ],
    [
      'is in Shift_JIS',
      file('text/html', bytes('<meta charset=shift_jis><img src="\x95\x5c">')),
      ['missing /%E8%A1%A8'],
    ],
    ['names one missing file twice', page('<img src=a#1><link rel=icon href=a#2>'), ['missing /a']],
  ])('%s', async (_name, listener, findings) => {
    expect(found(await check((await site({ '/': listener })).url))).toEqual(findings);
  });

  test('and its stylesheets resolve URLs where they were redirected to, and imports may form a circle', async () => {
    const { url } = await site({
      '/': redirect('/en/'),
      '/en/': page('<link rel=stylesheet href=a.css>'),
      '/en/a.css': redirect('/v2/a.css'),
      '/v2/a.css': file('text/css', '@import "b.css";'),
      '/v2/b.css': file('text/css', '@import "a.css"; a{background:url(c.png)}'),
    });
    expect(await check(url)).toMatchObject({
      url: `${url}/en/`,
      findings: [{ rule: 'missing', url: `${url}/v2/c.png`, referrer: `${url}/v2/b.css` }],
    });
  });
});

test('zstd is decoded, or reported as beyond this Node', async () => {
  const body = HAS_ZSTD ? zlib.zstdCompressSync(CSS) : bytes('\x28\xb5\x2f\xfd', 20);
  const { url } = await site({
    '/': page('<link rel=stylesheet href=/a><link rel=stylesheet href=/bad><link rel=stylesheet href=/cut>'),
    '/a': encoded('zstd', body),
    '/bad': encoded('zstd', CSS),
    '/cut': encoded('zstd', body.subarray(0, -9)),
  });
  expect(found(await check(url))).toEqual(
    HAS_ZSTD
      ? ['undecodable /bad', 'undecodable /cut']
      : ['incomplete /a', 'incomplete /bad', 'incomplete /cut'],
  );
});

test('zstd may begin with a frame to skip, as from pzstd', async (context) => {
  needZstd(context);
  const skippable = Buffer.from('502a4d180400000000000000', 'hex');
  const { url } = await site({
    '/': page('<link rel=stylesheet href=/a>'),
    '/a': encoded('zstd', Buffer.concat([skippable, zlib.zstdCompressSync(CSS)])),
  });
  expect(found(await check(url))).toEqual([]);
});

describe('other origins', () => {
  async function twoSites() {
    const other = await site({ '*': status(404) });
    const own = await site({
      '/': page(`<img src=${other.url}/a><img src=${other.url}/a#b><img src=/moved>`, {
        'set-cookie': 'a=1',
      }),
      '/moved': redirect(`${other.url}/b`),
    });
    return { own, other };
  }

  test('are counted and never contacted, through a redirect either', async () => {
    const { own, other } = await twoSites();
    expect(await check(own.url)).toMatchObject({ ok: true, skipped: [{ origin: other.url, count: 2 }] });
    const { ok, findings } = await check(`${own.url}/moved`);
    expect([ok, findings[0].fix]).toEqual([false, expect.stringContaining(`--origin ${other.url}`)]);
    expect(other.requests).toEqual([]);
  });

  test("are checked when given, and see neither the page's login nor its cookies", async () => {
    const { own, other } = await twoSites();
    const report = await check(own.url.replace('//', '//ann:s%40cret@'), { origins: [other.url] });
    expect(found(report)).toEqual(['missing /a', 'missing /moved']);
    expect(new Set(own.requests.map(({ method, headers }) => `${method} ${headers.authorization}`))).toEqual(
      new Set([`GET Basic ${btoa('ann:s@cret')}`]),
    );
    expect(JSON.stringify([report, other.requests.map(({ headers }) => headers)])).not.toMatch(
      /cret|Basic|a=1/,
    );
  });
});

describe('a bound is reported when it is reached by', () => {
  test.each([
    ['an endless body', endless('text/css', CSS), { bodyBytes: 100_000 }, 'incomplete'],
    [
      'a body that inflates',
      encoded('gzip', gzipSync(Buffer.alloc(5e6, 32))),
      { bodyBytes: 100_000 },
      'incomplete',
    ],
    [
      'a long compressed body',
      encoded('gzip', gzipSync(CSS, { level: 0 })),
      { bodyBytes: 9000 },
      'incomplete',
    ],
    ['silence', () => {}, { requestMs: 1000 }, 'timed-out'],
    [
      'a body that stalls',
      (_req, res) => res.setHeader('content-type', 'text/css').write('a{'),
      { requestMs: 1000 },
      'timed-out',
    ],
    ['the whole run', () => {}, { totalMs: 1000 }, 'incomplete'],
  ])('%s', async (_name, listener, limits, rule) => {
    const { url } = await site({ '/': page(TAGS.style), '/a': listener });
    const report = await check(url, limits);
    expect([found(report), report.ok, report.complete]).toEqual([[`${rule} /a`], true, false]);
  });

  test('imports without end', async () => {
    const { url } = await site({ '*': each((req) => file('text/css', `@import "${req.url}x";`)) });
    const { resources, findings } = await check(url, { resources: 5 });
    expect([resources.length, findings[0].message]).toEqual([5, '1 URL beyond the limit of 5']);
  });

  test('a page that takes too long to parse', async () => {
    const { url } = await site({ '/': page('<div>'.repeat(200_000), { 'cache-control': 'no-transform' }) });
    expect(found(await check(url, { parseMs: 50 }))).toEqual(['incomplete /']);
  });
});

test('six requests at most are in flight', async () => {
  const held = [];
  let most = 0;
  const { url } = await site({
    '/': page(Array.from({ length: 18 }, (_, index) => `<img src=${index}>`).join('')),
    '*': (_req, res) => {
      most = Math.max(most, held.push(res));
      // A seventh request would arrive during this pause.
      if (held.length === 6) setTimeout(() => held.splice(0).map((each) => each.writeHead(204).end()), 20);
    },
  });
  await check(url);
  expect(most).toBe(6);
});
