// Further rows for the table of site-scenarios.ts: earlier releases, CDNs and variants.
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { directoryOf, stylesheet } from '../support/files.ts';

const CSS = stylesheet(3000);
const [YEAR, NOW] = ['public, max-age=31536000, immutable', 'public, max-age=0'];
const MISS = { status: 404, isPassedOn: true };

/** Files to add to the site. A picture's content is its format, and its length its size. */
export const MORE_FILES = {
  'pics/a.jpg': 'jpeg......',
  'pics/a.jpg.avif': 'avif.',
  'pics/a.avif': 'no',
  'pics/a.webp': 'webp..',
  'pics/a.md': 'm',
  'pics/B.PNG': 'png.......',
  'pics/B.avif': 'avif.....',
  'pics/B.webp': 'webp',
  'pics/small.gif': 'gif',
  'pics/small.avif': 'avif',
  'pics/failed.jpg': 'jpeg',
  'pics/failed.avif': '',
  'pics/again.jpg': 'jpeg......',
  'pics/again.jpg.avif': '',
  'pics/again.avif': 'avif',
  'pics/alone.jpg': 'jpeg',
  'pics/drawn.svg': '<svg></svg>',
  'pics/drawn.avif': 'avif',
  'assets/hero-Cnek8ilR.jpg': 'jpeg......',
  'assets/hero-Cnek8ilR.jpg.avif': 'avif',
  'guide.html': 'page',
  'guide.html.md': CSS,
  'guide.md': 'no',
  'guide.txt': 'plain',
  'guide.avif': 'a',
  'docs/index.md': 'index',
  'index.md': 'home',
};

const [r41, r40] = [
  directoryOf({
    'assets/old-Bq3x9KdT.js': CSS,
    'assets/index-Cnek8ilR.js': 'superseded',
    'assets/page-Bq3x9KdT.html': '',
    'assets/plain.js': '',
    'assets/.old-Bq3x9KdT.js': '',
    '_next/static/build41/_buildManifest.js': 'next',
    '_next/static/build41/index.html': '',
    'deleted.html': '',
    'old-Bq3x9KdT.png': 'listed',
    'unlisted-Bq3x9KdT.png': '',
    '.vite/manifest.json': JSON.stringify({ 'old.png': { file: 'old-Bq3x9KdT.png', src: 'old.png' } }),
  }),
  directoryOf({ 'assets/old-Bq3x9KdT.js': 'superseded', 'assets/older-Bq3x9KdT.js': 'older' }),
];
symlinkSync(join(r40, 'assets/older-Bq3x9KdT.js'), join(r41, 'assets/out-Bq3x9KdT.js'));
const PREVIOUS = { immutable: 'auto', extensions: ['html'], previous: [join(r41, 'gone'), r41, r40] };

const EARLIER_RELEASES = [
  [
    'an old chunk',
    '/assets/old-Bq3x9KdT.js',
    { 'accept-encoding': 'br' },
    PREVIOUS,
    { text: CSS, 'cache-control': YEAR, 'content-encoding': 'br' },
  ],
  ['an older one', '/assets/older-Bq3x9KdT.js', {}, PREVIOUS, { text: 'older' }],
  [
    'one that the old manifest lists',
    '/old-Bq3x9KdT.png',
    {},
    PREVIOUS,
    { text: 'listed', 'cache-control': YEAR },
  ],
  [
    'one in a folder that is gone',
    '/_next/static/build41/_buildManifest.js',
    {},
    { ...PREVIOUS, revalidate: 60_000 },
    { text: 'next' },
  ],
  [
    'one without immutable',
    '/assets/older-Bq3x9KdT.js',
    {},
    { previous: r40 },
    { text: 'older', 'cache-control': NOW },
  ],
  [
    'one that immutable picks',
    '/assets/plain.js',
    {},
    { previous: r41, immutable: (path) => path.endsWith('.js') },
    { 'cache-control': YEAR },
  ],
  ['the current release goes first', '/assets/index-Cnek8ilR.js', {}, PREVIOUS, { text: CSS }],
  ...[
    '/deleted.html',
    '/deleted',
    '/assets/plain.js',
    '/assets/page-Bq3x9KdT.html',
    '/_next/static/build41/',
    '/_next/static/build41/index',
    '/unlisted-Bq3x9KdT.png',
    '/assets/.old-Bq3x9KdT.js',
    '/assets/out-Bq3x9KdT.js',
  ].map((url) => [`an earlier release does not answer ${url}`, url, {}, PREVIOUS, MISS]),
];

const BY_PATH = { fallback: 'index.html', fallbackWhen: 'path' };
const PAGE = { accept: 'text/html' };
const SPA = { fallback: 'index.html' };
const earlier = (value, name = 'Cache-Control') => ({ headers: { [name]: value } });
const setCacheControl = (res) =>
  res.set && !res.setHeader
    ? res.set('Cache-Control', 'max-age=5')
    : res.setHeader('Cache-Control', 'max-age=5');

const BEHIND_A_CDN = [
  ...['/deep/link', '/v1.3', '/gone.html', '/users/jane.doe', '/sites/example.com', '/u/a@b.pl'].map(
    (url) => [
      `by its path, ${url} is a page`,
      url,
      {},
      BY_PATH,
      { text: 'shell', vary: 'Accept-Encoding', 'cache-control': NOW },
    ],
  ),
  ...[
    '/assets/gone.js',
    '/blob/main/a.js',
    '/logo@2x.png',
    '/robots.txt',
    '/data/a.JSON',
    '/a.pdf',
    '/.git/config',
    '/.well-known/apple-app-site-association',
  ].map((url) => [`by its path, ${url} is none`, url, PAGE, BY_PATH, { ...MISS, vary: undefined }]),
  [
    'the 404 page goes by the path too',
    '/gone',
    {},
    { notFound: '404.html', fallbackWhen: 'path' },
    { status: 404, text: 'not found', vary: 'Accept-Encoding' },
  ],
  ...[
    [YEAR, NOW],
    ['max-age=600', NOW],
    ['Private, Max-Age="600"', 'Private, max-age=0'],
    ['max-age=0, s-maxage=600, stale-while-revalidate=600', 'max-age=0'],
    ['no-store', 'no-store'],
    ['no-cache, no-transform', 'no-cache, no-transform'],
  ].map(([value, kept]) => [
    `the fallback page makes ${kept} of an earlier ${value}`,
    '/gone',
    PAGE,
    SPA,
    { text: 'shell', 'cache-control': kept },
    earlier(value),
  ]),
  [
    'so does the 404 page',
    '/gone',
    PAGE,
    { notFound: '404.html' },
    { status: 404, 'cache-control': NOW },
    earlier(YEAR),
  ],
  [
    'and a 304 of the fallback page',
    '/gone',
    { ...PAGE, 'if-none-match': '*' },
    SPA,
    { status: 304, 'cache-control': NOW },
    earlier(YEAR),
  ],
  [
    "a CDN's own lifetime goes too",
    '/gone',
    PAGE,
    SPA,
    { 'cdn-cache-control': 'max-age=0' },
    earlier('max-age=600', 'CDN-Cache-Control'),
  ],
  [
    'one from setHeaders wins',
    '/gone',
    PAGE,
    { ...SPA, setHeaders: setCacheControl },
    { 'cache-control': 'max-age=5' },
    earlier(YEAR),
  ],
  ['format: true serves an index without a redirect', '/docs', {}, { format: true }, { text: 'docs' }],
  ['format: false does neither', '/docs', {}, { format: false }, MISS],
];

const V = { variants: ['avif', 'webp', 'md', 'txt'] };
const IMAGE = { accept: 'image/avif,image/webp,image/apng,image/svg+xml,image/*,*/*;q=0.8' };
const MARKDOWN = { accept: 'text/markdown, text/html;q=0.9' };
const picture = (text, type) => ({ text, 'content-type': `image/${type}`, vary: 'Accept' });
const JPEG = picture('jpeg......', 'jpeg');
const BOTH = 'Accept-Encoding, Accept';

const VARIANTS = [
  ['without the option there are no variants', '/pics/a.jpg', IMAGE, {}, { ...JPEG, vary: undefined }],
  ['the longer name goes first', '/pics/a.jpg', IMAGE, V, picture('avif.', 'avif')],
  ['an empty file does not hide the shorter name', '/pics/again.jpg', IMAGE, V, picture('avif', 'avif')],
  ['the smallest picture wins', '/pics/B.PNG', IMAGE, V, picture('webp', 'webp')],
  ['a picture in one new format has the other', '/pics/B.avif', IMAGE, V, picture('webp', 'webp')],
  ['a larger one is not sent', '/pics/small.gif', IMAGE, V, picture('gif', 'gif')],
  ...[
    ['IMAGE/WebP', picture('webp..', 'webp')],
    ['image/avif;q=0, image/webp, */*', picture('webp..', 'webp')],
    ['image/avif;q=0.5, */*;q=0.5', picture('avif.', 'avif')],
    ...[
      '*/*',
      'image/*',
      '',
      ';;,=',
      'image/avif;q=0.5, image/*',
      'image/avif;q=0',
      'text/markdown',
      'application/json',
      'text/html,image/avif,*/*;q=0.8',
    ].map((accept) => [accept, JPEG]),
  ].map(([accept, expected]) => [`a picture for Accept: ${accept}`, '/pics/a.jpg', { accept }, V, expected]),
  ...['/pics/alone.jpg', '/pics/failed.jpg'].map((url) => [
    `${url} has no variant`,
    url,
    IMAGE,
    V,
    { text: 'jpeg', vary: undefined },
  ]),
  ['nor has a drawing', '/pics/drawn.svg', IMAGE, V, { text: '<svg></svg>', vary: 'Accept-Encoding' }],
  ['a variant answers for no missing file', '/pics/drawn.jpg', IMAGE, V, MISS],
  [
    "a variant's range",
    '/pics/a.jpg',
    { ...IMAGE, range: 'bytes=1-2' },
    V,
    { ...picture('vi', 'avif'), status: 206, 'content-range': 'bytes 1-2/5' },
  ],
  ['its 304', '/pics/a.jpg', { ...IMAGE, 'if-none-match': '*' }, V, { status: 304, vary: 'Accept' }],
  ['its 416', '/pics/a.jpg', { ...IMAGE, range: 'bytes=7-' }, V, { status: 416, vary: 'Accept' }],
  [
    "it has its URL's lifetime",
    '/assets/hero-Cnek8ilR.jpg',
    IMAGE,
    { ...V, immutable: 'auto' },
    { text: 'avif', 'cache-control': YEAR },
  ],
  ['an upload has none', '/pics/a.jpg', IMAGE, { ...V, untrusted: true }, { ...JPEG, vary: undefined }],
  [
    'nor is an upload one',
    '/pics/a.jpg',
    IMAGE,
    { ...V, untrusted: (path) => path.endsWith('.avif') },
    picture('webp..', 'webp'),
  ],
  [
    'a file that the app has typed has none',
    '/pics/a.jpg',
    IMAGE,
    V,
    { ...JPEG, vary: undefined },
    earlier('image/jpeg', 'Content-Type'),
  ],
  [
    'a page as Markdown',
    '/guide.html',
    { ...MARKDOWN, 'accept-encoding': 'br' },
    V,
    { text: CSS, 'content-type': 'text/markdown; charset=utf-8', 'content-encoding': 'br', vary: BOTH },
  ],
  ['at a clean URL', '/guide', MARKDOWN, { ...V, extensions: ['html'] }, { text: CSS }],
  ['as an index', '/docs/', MARKDOWN, V, { text: 'index', vary: BOTH }],
  ...[
    ['text/plain, text/markdown, text/html', CSS],
    ['text/markdown; charset=utf-8', CSS],
    ['text/markdown;q=0.5, text/plain', 'plain'],
    ['text/html, text/markdown;q=0.9', 'page'],
    ['text/*', 'page'],
    ['image/avif', 'page'],
  ].map(([accept, text]) => [
    `a page for Accept: ${accept}`,
    '/guide.html',
    { accept },
    V,
    { text, vary: BOTH },
  ]),
  ['the fallback page has none', '/gone', MARKDOWN, { ...V, ...SPA }, { text: 'shell' }],
  [
    'nor at its own URL',
    '/',
    MARKDOWN,
    { ...V, ...SPA },
    { text: 'shell', vary: expect.not.stringMatching(/Accept$/) },
  ],
];

export const DEPLOY_SCENARIOS = [...EARLIER_RELEASES, ...BEHIND_A_CDN, ...VARIANTS];
