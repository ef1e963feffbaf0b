// The rules of staticAssets that every stack shares, one to a row.
import { brotliCompressSync, gzipSync } from 'node:zlib';
import { expect } from 'vitest';
import { stylesheet } from '../support/files.ts';

const CSS = stylesheet(3000);
const [NFC, NFD] = ['é'.normalize('NFC'), 'é'.normalize('NFD')];
const HASHED = '/assets/index-Cnek8ilR.js';
const [YEAR, NOW] = ['public, max-age=31536000, immutable', 'public, max-age=0'];

export const SITE = {
  'index.html': 'shell',
  '404.html': 'not found',
  'a.css': CSS,
  'about.html': 'about',
  'about/team.html': 'team',
  'docs/index.html': 'docs',
  'v1.2.html': 'v1.2',
  'books/cover.png': 'cover',
  '.env': 'secret',
  'tags/.net': 'secret',
  'lone.js.gz': gzipSync(CSS),
  'pair.js.gz': gzipSync(CSS),
  'pair.js.br': brotliCompressSync(CSS),
  'packed/index.html.br': brotliCompressSync('packed'),
  'a.tar.gz': gzipSync('tar'),
  [`mac${NFD}.txt`]: 'decomposed',
  [`mac${NFD}/a.txt`]: 'in a folder',
  [`pc${NFC}.txt`]: 'composed',
  [`both${NFD}.txt`]: 'decomposed',
  [`both${NFC}.txt`]: 'composed',
  [`${NFC}/${NFD}.html`]: 'mixed',
  'Keys.txt': 'keys',
  '.well-known/openid-configuration': '{}',
  'uploads/index.html': 'upload',
  [HASHED]: CSS,
  [`${HASHED}.map`]: '{}',
  'assets/my-component.js': '1',
  'assets/page-Cnek8ilR.html': '',
  'listed-Cnek8ilR.png': '',
  'unlisted-Cnek8ilR.png': '',
  '.vite/manifest.json': JSON.stringify({ 'listed.png': { file: 'listed-Cnek8ilR.png', src: 'listed.png' } }),
};

const PAGE = { accept: 'text/html,*/*;q=0.8' };
const NAVIGATION = { ...PAGE, 'sec-fetch-mode': 'navigate', 'sec-fetch-dest': 'document' };
const FROM_WORKER = { ...PAGE, 'sec-fetch-mode': 'same-origin', 'sec-fetch-dest': 'empty' };
const SCRIPT = { accept: '*/*', 'sec-fetch-mode': 'no-cors', 'sec-fetch-dest': 'script' };
const CONDITIONS = { 'if-none-match': '*', range: 'bytes=0-1' };
const PAGE_VARY = 'Accept-Encoding, Accept, Sec-Fetch-Mode';
const accepting = (codings) => ({ 'accept-encoding': codings });
const CLEAN = { extensions: ['html'] };
const SPA = { fallback: 'index.html', maxAge: '1y' };
const AUTO = { immutable: 'auto' };
const MISS = { status: 404, etag: undefined };
const crawlers = { ...SPA, fallbackWhen: (_path, headers) => /bot/.test(headers['user-agent']) || undefined };

// [what, URL, request headers, options, what is expected, what the app does first]
// The app may choose a `status`, set `headers`, `rewrite` the URL or `mount` the site under a prefix.
export const SITE_SCENARIOS = [
  [
    "the app's 404 is kept",
    '/gone',
    CONDITIONS,
    { maxAge: '1y' },
    { status: 404, text: 'not found', etag: undefined, 'accept-ranges': undefined, 'cache-control': NOW },
    { status: 404, rewrite: '/404.html' },
  ],
  ['a maintenance page is never a 304', '/', CONDITIONS, {}, { status: 503, text: 'shell' }, { status: 503 }],
  ['a chosen status fails no precondition', '/', { 'if-match': '"x"' }, {}, { status: 410 }, { status: 410 }],
  ['a chosen 204 has no content', '/', {}, {}, { status: 204, 'content-length': undefined }, { status: 204 }],
  [
    'a status from setHeaders is kept',
    '/404.html',
    CONDITIONS,
    { setHeaders: (res) => Object.assign(res, { statusCode: 404 }) },
    { status: 404, text: 'not found' },
    { needsNodeResponse: true },
  ],

  ['a page beside a folder', '/about', {}, CLEAN, { text: 'about' }],
  ['a page with a dot in its name', '/v1.2', {}, CLEAN, { text: 'v1.2' }],
  ['a folder with an index', '/docs?a=1', {}, CLEAN, { status: 301, location: '/docs/?a=1' }],
  ['a folder with no index', '/books', {}, {}, MISS],
  ['a folder when indexes are off', '/docs', {}, { index: false }, MISS],
  ['a mount point with an index', '/at', {}, {}, { status: 301, location: '/at/' }, { mount: '/at' }],
  ['a mount point with no index', '/at', {}, { index: 'none.html' }, MISS, { mount: '/at' }],
  ['a rewrite to the root', '/route', {}, {}, { text: 'shell' }, { rewrite: '/', needsMountPath: true }],
  ['a rewrite to a folder', '/manual/', {}, {}, { text: 'docs' }, { rewrite: '/docs' }],
  ['a redirect is encoded', '/docs?a=%&b={}', {}, {}, { status: 301, location: '/docs/?a=%25&b=%7B%7D' }],

  [
    'a precompressed-only file',
    '/lone.js',
    accepting('br, gzip'),
    { preEncoded: true },
    { text: CSS, 'content-encoding': 'gzip', 'content-type': 'text/javascript; charset=utf-8' },
  ],
  ...[{}, accepting('br')].map((request) => [
    `a precompressed-only file is decoded for ${JSON.stringify(request)}`,
    '/lone.js',
    request,
    { preEncoded: true },
    { text: CSS, 'content-encoding': undefined, 'content-length': '3000', vary: 'Accept-Encoding' },
  ]),
  ...['br', 'gzip'].map((coding) => [
    `of two lone files, ${coding}`,
    '/pair.js',
    accepting(coding),
    { preEncoded: true },
    { text: CSS, 'content-encoding': coding },
  ]),
  ['a precompressed-only index', '/packed/', {}, { preEncoded: true }, { text: 'packed' }],
  ['a precompressed-only file needs preEncoded', '/lone.js', accepting('gzip'), {}, MISS],
  ['a tarball is no precompressed-only file', '/a.tar', accepting('gzip'), { preEncoded: true }, MISS],

  ...[
    [`/mac${NFC}.txt`, 'decomposed'],
    [`/both${NFC}.txt`, 'composed'],
    [`/both${NFD}.txt`, 'decomposed'],
    [`/${NFC}/${NFC}`, 'mixed'],
  ].map(([name, text]) => [`the name ${encodeURI(name)}`, encodeURI(name), {}, CLEAN, { text }]),
  ...[
    [`/pc${NFD}.txt?a=%40`, `/pc${NFC}.txt?a=%40`],
    [`/${NFD}/${NFD}.html`, `/${NFC}/${NFD}.html`],
    [`/${NFD}/missing`, `/${NFC}/missing`],
    [`/mac${NFC}/a.txt`, `/mac${NFD}/a.txt`],
  ].map(([name, other]) => [
    `the name ${encodeURI(name)} is redirected`,
    encodeURI(name),
    {},
    {},
    { status: 301, location: encodeURI(other) },
  ]),
  [
    'a rewrite to a composed name finds a decomposed folder',
    '/latest',
    {},
    {},
    { text: 'in a folder' },
    { rewrite: encodeURI(`/mac${NFC}/a.txt`) },
  ],
  ['a Kelvin sign is no K', encodeURI('/\u212aeys.txt'), {}, {}, MISS],
  [
    'a well-known name',
    '/.well-known/openid-configuration',
    {},
    {},
    { 'content-type': 'application/json; charset=utf-8' },
  ],
  [
    'a file is untrusted by its own name',
    '/avatar',
    {},
    { untrusted: (path) => path.startsWith('/uploads/') },
    { text: 'upload', 'content-security-policy': expect.stringContaining('sandbox') },
    { rewrite: '/uploads/index.html' },
  ],

  ...['/gone', '/.env', '/books'].map((url) => [
    `notFound answers ${url}`,
    url,
    { ...PAGE, ...CONDITIONS },
    { notFound: '404.html', maxAge: '1y', immutable: true },
    { status: 404, text: 'not found', 'cache-control': NOW, vary: PAGE_VARY },
  ]),
  ['notFound is not for scripts', '/a.js', SCRIPT, { notFound: '404.html' }, { ...MISS, isPassedOn: true }],
  ['a notFound page that is missing', '/gone', PAGE, { notFound: 'no.html' }, { ...MISS, isPassedOn: true }],

  ...[
    '/pkg/%40scope%2Fname',
    '/tags/.net',
    '/u/jo@example.ai',
    '/blob/main/README.md',
    '/100%',
    '/books',
  ].flatMap((url) =>
    Object.entries({ PAGE, NAVIGATION, FROM_WORKER }).map(([name, request]) => [
      `the app at ${url} for ${name}`,
      url,
      request,
      SPA,
      { text: 'shell', 'cache-control': NOW, vary: PAGE_VARY },
    ]),
  ),
  ['the app at a route that ends as a script does', '/blob/main/a.js', NAVIGATION, SPA, { text: 'shell' }],
  ...['/a.js', '/assets/old.css', '/img/a.png', '/a.woff2', '/a.wasm', '/.env', '/x/..%2f..%2fa'].map(
    (url) => [`no app at ${url}`, url, NAVIGATION, SPA, MISS],
  ),
  [
    'a miss varies as the page does',
    '/settings',
    SCRIPT,
    SPA,
    { ...MISS, vary: `Origin, ${PAGE_VARY}` },
    { headers: { Vary: 'Origin' } },
  ],
  [
    'a raised miss varies too',
    '/settings',
    SCRIPT,
    { ...SPA, fallthrough: false },
    { ...MISS, vary: PAGE_VARY },
  ],
  ...['/', '/index.html'].map((url) => [
    `the fallback page is not kept at ${url}`,
    url,
    {},
    SPA,
    { 'cache-control': NOW },
  ]),
  ['other files keep maxAge', '/about.html', {}, SPA, { 'cache-control': 'public, max-age=31536000' }],
  [
    'fallbackWhen admits a crawler, and what it read is in Vary',
    '/settings',
    { accept: '*/*', 'user-agent': 'bot' },
    crawlers,
    { text: 'shell', vary: `${PAGE_VARY}, user-agent` },
  ],
  ['fallbackWhen may leave it to the rule', '/settings', PAGE, crawlers, { text: 'shell' }],
  [
    'fallbackWhen may refuse',
    '/api/a%20b',
    PAGE,
    { ...SPA, fallbackWhen: (path) => path !== '/api/a b' },
    MISS,
  ],

  ...[
    [HASHED, YEAR],
    ['/listed-Cnek8ilR.png', YEAR],
    ...[
      '/unlisted-Cnek8ilR.png',
      '/assets/my-component.js',
      '/assets/page-Cnek8ilR.html',
      `${HASHED}.map`,
      '/',
    ].map((url) => [url, 'public, max-age=60']),
  ].map(([url, value]) => [`auto at ${url}`, url, {}, { ...AUTO, maxAge: '1m' }, { 'cache-control': value }]),
  [
    'auto counts the mount',
    '/assets/unlisted-Cnek8ilR.png',
    {},
    AUTO,
    { 'cache-control': YEAR },
    { mount: '/assets' },
  ],
  ['auto needs the hash in the URL', '/latest.js', {}, AUTO, { 'cache-control': NOW }, { rewrite: HASHED }],
  ['a 304 stays immutable', HASHED, { 'if-none-match': '*' }, AUTO, { status: 304, 'cache-control': YEAR }],
  ...[
    ['/a.css', YEAR],
    [HASHED, NOW],
  ].map(([url, value]) => [
    `a function at ${url}`,
    url,
    {},
    { immutable: (path) => path === '/a.css' },
    { 'cache-control': value },
  ]),
  [
    'an answer to Authorization is private',
    HASHED,
    { authorization: 'Bearer a' },
    AUTO,
    { 'cache-control': 'private, max-age=31536000, immutable' },
  ],
  [
    'it is private without a lifetime too',
    '/a.css',
    { authorization: 'Bearer a' },
    { cacheControl: false },
    { 'cache-control': 'private' },
  ],

  ['an encoded file invites no range', '/a.css', accepting('br'), {}, { 'accept-ranges': undefined }],
  [
    'nor by a header of the app',
    '/a.css',
    accepting('br'),
    {},
    { 'content-encoding': 'br', 'accept-ranges': undefined },
    { headers: { 'Accept-Ranges': 'bytes' } },
  ],
  [
    'a file with a digest is not compressed',
    '/a.css',
    accepting('br'),
    {},
    { text: CSS, 'content-encoding': undefined },
    { headers: { 'Repr-Digest': 'sha-256=:x:' } },
  ],
  [
    'a 406 keeps an earlier Vary',
    '/a.css',
    accepting('*;q=0'),
    {},
    { status: 406, vary: 'Origin, Accept-Encoding' },
    { headers: { Vary: 'Origin' } },
  ],
];
