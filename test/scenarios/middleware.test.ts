// One table of scenarios, run on all stacks. Each also checks that HEAD carries what GET does.
import { createReadStream } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { brotliCompressSync, gzipSync } from 'node:zlib';
import { createRegistry, sourceCodeTypes } from '@mimewise/core';
import supertest from 'supertest';
import { describe, expect, test } from 'vitest';
import { directoryOf, PNG, SVG } from '../support/files.ts';
import { ALL_STACKS, HTTP2_STACKS } from '../support/stacks/all.ts';

const BYTES = Buffer.from('content');
const PAGE = '<!doctype html><h1>Page</h1>';
const stream = () => Readable.from([BYTES]);
const utf8 = (type) => `${type}; charset=utf-8`;
const VARY = 'Accept-Encoding';
const SANDBOX = expect.stringContaining('sandbox');

const FILES = {
  'a.cjs': 'exports.a = 1',
  'a.avif': BYTES,
  'a.py': 'print(1)',
  'a.wasm': BYTES,
  'a.png': PNG,
  'a.svgz': gzipSync(SVG),
  'a.tar.gz': gzipSync('tar'),
  'a.unheardof': BYTES,
  'a b#é.css': 'a{}',
  'index.html': PAGE,
  'uploads/a.html': PAGE,
  'uploads/a.js': 'alert(1)',
  image: PNG,
  '.well-known/openid-configuration': '{}',
  '.well-known/webfinger': '{}',
  '.well-known/oauth-authorization-server/example.com': '{}',
  '.well-known/acme-challenge/token': 'a',
};
const using = (needs, make) => Object.assign(make, { needs });
const files = (options) => using('files', (stack, root) => stack.files(root, options));
const file = (name) => using('file', (stack, root) => stack.file(join(root, name)));
const raw = (handler) => using('raw', (stack) => stack.raw(handler));
const uploads = { untrusted: (path) => path.startsWith('/uploads/') };

// [what, URL, the handler or the reply that it sends, expected headers, options]
// A `type` that is a function picks the framework's own default.
const SCENARIOS = [
  [
    'a chosen type is kept',
    '/a.css',
    { type: 'image/png', body: BYTES },
    { type: 'image/png', vary: undefined },
  ],
  [
    'chosen text gets a charset',
    '/a.png',
    { type: 'text/csv', body: BYTES },
    { type: utf8('text/csv'), vary: VARY },
  ],
  [
    'a chosen charset is kept',
    '/a',
    { type: 'text/csv; Charset=latin1', body: BYTES },
    { type: 'text/csv; Charset=latin1' },
  ],
  [
    'chosen octet-stream is kept',
    '/a.css',
    { type: 'application/octet-stream', body: BYTES },
    { type: 'application/octet-stream' },
  ],
  ['chosen HTML is kept', '/a.css', { type: utf8('text/html'), body: 'a{}' }, { type: utf8('text/html') }],
  [
    'a type chosen after validators is kept',
    '/a.css',
    { headers: { ETag: '"1"', 'Content-Type': 'image/png' }, body: stream },
    { type: 'image/png' },
  ],
  [
    'a type chosen for a file stream is kept',
    '/index.html',
    (stack, root) =>
      stack.reply({ type: 'text/plain', body: () => createReadStream(join(root, 'index.html')) }),
    { type: utf8('text/plain') },
  ],
  [
    'a type in writeHead is kept',
    '/a.css',
    raw((_req, res) => res.writeHead(200, { 'content-type': 'text/csv' }).end('a')),
    { type: utf8('text/csv'), vary: VARY },
  ],
  ['JSON stays JSON', '/a.css', { json: { a: 1 } }, { type: utf8('application/json'), vary: VARY }],
  [
    'a type from setHeaders is kept',
    '/a.cjs',
    files({ setHeaders: (res) => res.setHeader('Content-Type', 'text/plain') }),
    { type: utf8('text/plain') },
  ],

  ['a cjs file is JavaScript', '/a.cjs', files(), { type: utf8('text/javascript'), vary: VARY }],
  [
    'a file is typed without ETag or dates',
    '/a.cjs',
    files({ etag: false, lastModified: false }),
    { type: utf8('text/javascript') },
  ],
  ['an avif file', '/a.avif', files(), { type: 'image/avif', vary: undefined }],
  ['a file that the sender does not know', '/a.py', files(), { type: utf8('text/x-python') }],
  ['wasm has no charset', '/a.wasm', files(), { type: 'application/wasm', vary: VARY }],
  ['an escaped name', '/a%20b%23%C3%A9.css?v=1.png', files(), { type: utf8('text/css') }],
  ['an index file', '/', files(), { type: utf8('text/html'), vary: VARY }],
  [
    'a file found by extension',
    '/a',
    files({ extensions: ['py'] }),
    { type: utf8('text/x-python'), headDiffers: true },
  ],
  ['a fallback page stays HTML', '/missing.js', file('index.html'), { type: utf8('text/html') }],
  ['a sent file is typed by its own name', '/download.png', file('a.cjs'), { type: utf8('text/javascript') }],
  [
    'an unknown file is not typed by its URL',
    '/a.css',
    file('a.unheardof'),
    { type: 'application/octet-stream' },
  ],
  [
    'svgz is SVG in gzip',
    '/a.svgz',
    files(),
    { type: 'image/svg+xml', 'content-encoding': 'gzip', vary: VARY },
  ],
  [
    'tar.gz is a download',
    '/a.tar.gz',
    files(),
    { type: 'application/gzip', 'content-encoding': undefined, vary: undefined },
  ],

  ['bytes by the URL', '/a.css?x=.png', { body: BYTES }, { type: utf8('text/css'), vary: VARY }],
  ['a stream by the URL', '/a.MP4', { body: stream }, { type: 'video/mp4', vary: undefined }],
  [
    'an untyped end() by the URL',
    '/a.json',
    raw((_req, res) => res.end('{}')),
    { type: utf8('application/json') },
  ],
  ['a name is no extension', '/map', { body: BYTES }, { type: (defaults) => defaults.bytes }],
  ['an unknown extension', '/a.unheardof', { body: BYTES }, { type: (defaults) => defaults.bytes }],
  ['a malformed escape', '/%E0%A4%A.css', { body: BYTES }, { type: utf8('text/css') }],
  [
    'an escaped line break',
    '/a.css%0d%0aX:%201',
    { body: BYTES },
    { type: (defaults) => defaults.bytes, x: undefined },
  ],
  [
    'gzipped bytes at .svgz',
    '/b.svgz',
    { body: gzipSync(SVG) },
    { type: 'image/svg+xml', 'content-encoding': 'gzip' },
  ],
  [
    'plain bytes at .svgz get no coding',
    '/b.svgz',
    { body: Buffer.from(SVG) },
    { type: 'image/svg+xml', 'content-encoding': undefined },
  ],
  [
    'bytes that declare a charset',
    '/a.html',
    { body: Buffer.from('<meta charset=Shift_JIS>') },
    { type: 'text/html; charset=shift_jis' },
  ],

  ['a string as CSS', '/a.css', { body: 'a{}' }, { type: utf8('text/css') }],
  ['a string as JSON', '/a.json', { body: '{}' }, { type: utf8('application/json') }],
  ...['foo as json', '[object Object]', '{{name}}', `[INFO] ${'a'.repeat(20_000)} [ok]`].map((body) => [
    `${body.slice(0, 15)} is not JSON`,
    '/a.json',
    { body },
    { type: (defaults) => defaults.text },
  ]),
  ...[' 1.5', 'null', '"a"', JSON.stringify([{ a: 'a'.repeat(20_000) }])].map((body) => [
    `${body.slice(0, 7)} is JSON`,
    '/a.json',
    { body },
    { type: utf8('application/json') },
  ]),
  [
    'the first chunk of JSON',
    '/a.json',
    raw((_req, res) => res.write('[', () => res.end(']'))),
    { type: utf8('application/json') },
  ],
  ...['text/html', 'text/plain'].map((type) => [
    `proxied, encoded ${type} gets no charset`,
    '/a',
    { type, headers: { 'Content-Encoding': 'gzip' }, body: gzipSync('<meta charset="windows-1252">') },
    { type },
  ]),
  [
    'an encoded body gets a charset that was asked for',
    '/a.txt',
    { headers: { 'Content-Encoding': 'gzip' }, body: gzipSync('a') },
    { type: 'text/plain; charset=koi8-r' },
    { charset: 'koi8-r' },
  ],
  ...[
    ['openid-configuration', utf8('application/json')],
    ['oauth-authorization-server/example.com', utf8('application/json')],
    ['webfinger', expect.stringMatching(/^application\/jrd\+json/)],
    ['acme-challenge/token', 'application/octet-stream'],
  ].map(([name, type]) => [
    `the well-known file ${name}`,
    `/.well-known/${name}`,
    using('files', (stack, root) =>
      stack.files(root, stack.kind === 'koa' ? { hidden: true } : { dotfiles: 'allow' }),
    ),
    { type },
  ]),
  [
    'a well-known string',
    '/realm/.well-known/openid-configuration',
    { body: '{}' },
    { type: utf8('application/json') },
  ],
  [
    'a fallback page at a well-known name',
    '/.well-known/webfinger',
    file('index.html'),
    { type: utf8('text/html') },
  ],
  ['a string as SVG', '/a.svg', { body: `<!-- x -->${SVG}` }, { type: utf8('image/svg+xml') }],
  ['a string as XML', '/feed.xml', { body: '<?xml version="1.0"?><a/>' }, { type: utf8('application/xml') }],
  ...['/packages/chart.js', '/users/example.com', '/a.png', '/a.svg', '/a.xml'].map((url) => [
    `a page stays HTML at ${url}`,
    url,
    { body: PAGE },
    { type: (defaults) => defaults.markup, needsDefaults: true },
  ]),
  ...['/a.html', '/a.svg', '/a.xml', '/a.xhtml'].map((url) => [
    `text is not promoted at ${url}`,
    url,
    { body: 'Hi <script>1</script>' },
    { type: (defaults) => defaults.text, needsDefaults: true },
  ]),

  ['an error', '/a.css', { status: 404, body: BYTES }, { type: (defaults) => defaults.bytes }],
  ['an error string', '/a.css', { status: 500, body: 'failed' }, { type: (defaults) => defaults.text }],
  [
    'a redirect',
    '/a.css',
    { status: 302, headers: { Location: '/' }, body: BYTES },
    { type: (defaults) => defaults.bytes },
  ],
  [
    'no content',
    '/a.css',
    { status: 204 },
    { type: undefined, vary: undefined },
    { defaultType: 'text/plain' },
  ],
  ['a POST', '/a.css', { body: BYTES }, { method: 'post', type: (defaults) => defaults.bytes }],

  [
    'Vary is merged',
    '/a.css',
    { headers: { Vary: 'Origin' }, body: BYTES },
    { vary: 'Origin, Accept-Encoding' },
  ],
  [
    'Vary is not repeated',
    '/a.css',
    { headers: { Vary: ['accept-encoding', 'Origin'] }, body: BYTES },
    { vary: 'accept-encoding, Origin' },
  ],
  ['Vary: * stays', '/a.css', { headers: { Vary: '*' }, body: BYTES }, { vary: '*' }],
  [
    'an encoded body varies',
    '/a.png',
    { headers: { 'Content-Encoding': 'br' }, body: brotliCompressSync(PNG) },
    { type: 'image/png', vary: VARY },
  ],
  [
    'a range varies as the whole does',
    '/a.css',
    { status: 206, headers: { 'Content-Range': 'bytes 0-6/9' }, body: BYTES },
    { vary: VARY },
  ],
  ['an event stream does not vary', '/', { type: 'text/event-stream', body: BYTES }, { vary: undefined }],
  [
    'an event stream gets no charset',
    '/',
    { type: 'text/event-stream', body: BYTES },
    { 'content-type': 'text/event-stream' },
  ],
  [
    'no-transform does not vary',
    '/a.css',
    { headers: { 'Cache-Control': 'public, No-Transform' }, body: BYTES },
    { vary: undefined },
  ],

  ['types win', '/a.ts', { body: BYTES }, { type: utf8('text/typescript') }, { types: sourceCodeTypes }],
  ['types win for files', '/a.png', files(), { type: 'image/x-mine' }, { types: { 'image/x-mine': 'png' } }],
  [
    'a registry as types',
    '/a.x.md',
    { body: BYTES },
    { type: 'a/b; charset=koi8-r', vary: VARY },
    {
      types: createRegistry().define({
        'a/b': { extensions: 'x.md', charset: 'koi8-r', compressible: true },
      }),
    },
  ],
  [
    'a charset name',
    '/a.txt',
    { body: BYTES },
    { type: 'text/plain; charset=iso-8859-2' },
    { charset: 'ISO-8859-2' },
  ],
  [
    'a string is UTF-8 regardless',
    '/a.txt',
    { body: 'é' },
    { type: utf8('text/plain') },
    { charset: 'iso-8859-2' },
  ],
  [
    'a Latin-1 string says so',
    '/a.txt',
    raw((_req, res) => res.end('é', 'latin1')),
    { type: 'text/plain; charset=iso-8859-1' },
  ],
  ['no charset', '/a.txt', { body: BYTES }, { type: 'text/plain' }, { charset: false }],
  [
    'a charset function',
    '/old/a.txt',
    { body: BYTES },
    { type: 'text/plain; charset=koi8-r' },
    { charset: (type, path) => type === 'text/plain' && path === '/old/a.txt' && 'koi8-r' },
  ],
  [
    'a charset function says false',
    '/a.txt',
    { body: BYTES },
    { type: 'text/plain' },
    { charset: () => false },
  ],
  [
    'a charset function cannot inject',
    '/a.txt',
    { body: BYTES },
    { type: utf8('text/plain') },
    { charset: () => 'x\r\nX: 1' },
  ],
  [
    'binary types get no charset',
    '/a.wasm',
    { body: BYTES },
    { type: 'application/wasm' },
    { charset: () => 'utf-8' },
  ],
  ['defaultType', '/a', { body: BYTES }, { type: utf8('text/plain') }, { defaultType: 'text/plain' }],
  [
    'a string under a defaultType is UTF-8',
    '/a',
    raw((_req, res) => res.end('é')),
    { type: utf8('text/plain') },
    { defaultType: 'text/plain; charset=koi8-r' },
  ],
  ['defaultType for a file', '/a.unheardof', files(), { type: 'image/gif' }, { defaultType: 'image/gif' }],
  [
    'compressible overrides',
    '/a.png',
    { body: BYTES },
    { vary: VARY },
    { compressible: (type) => type === 'image/png' || undefined },
  ],
  ['vary off', '/a.css', { body: BYTES }, { vary: undefined }, { vary: false }],
  ['nosniff is off', '/a.css', { body: BYTES }, { 'x-content-type-options': undefined }],
  [
    'nosniff',
    '/a.css',
    { body: BYTES },
    { 'x-content-type-options': 'nosniff', 'content-security-policy': undefined },
    { nosniff: true },
  ],

  ['sniffed bytes', '/a', { body: PNG }, { type: 'image/png' }, { sniff: true }],
  ['a sniffed file', '/image', files(), { type: 'image/png', headDiffers: true }, { sniff: true }],
  ['a name beats sniffing', '/a.gif', { body: PNG }, { type: 'image/gif' }, { sniff: true }],
  ...[PAGE, SVG, '<?xml version="1.0"?><a/>'].map((markup) => [
    `${markup.slice(0, 5)} is sniffed as text`,
    '/a',
    { body: Buffer.from(markup) },
    { type: utf8('text/plain') },
    { sniff: true },
  ]),

  [
    'an untrusted page',
    '/uploads/a.html',
    files(),
    { type: utf8('text/html'), 'content-security-policy': SANDBOX, 'x-content-type-options': 'nosniff' },
    uploads,
  ],
  ['an untrusted script', '/uploads/a.js', files(), { type: utf8('text/plain') }, uploads],
  [
    'an untrusted chosen script',
    '/a',
    { type: 'application/x-javascript', body: BYTES },
    { type: utf8('text/plain') },
    { untrusted: true },
  ],
  [
    'an untrusted list of types',
    '/a',
    { type: 'image/png;a=b, text/javascript', body: BYTES },
    { type: 'application/octet-stream' },
    { untrusted: true },
  ],
  [
    'an untrusted video with a list of codecs',
    '/a',
    { type: 'video/webm; codecs="vp8, opus"', body: BYTES },
    { type: 'video/webm; codecs="vp8, opus"', 'content-security-policy': undefined },
    { untrusted: true },
  ],
  [
    "an untrusted 304 of unknown type leaves its 200's policy in force",
    '/uploads/1',
    { status: 304, headers: { 'Content-Security-Policy': 'img-src *' } },
    { 'content-security-policy': undefined },
    uploads,
  ],
  [
    'an untrusted 304 of a page',
    '/uploads/a.html',
    { status: 304 },
    { 'content-security-policy': SANDBOX },
    uploads,
  ],
  [
    'a list of trusted names',
    '/a.cjs',
    files(),
    { type: utf8('text/javascript') },
    { untrusted: (path) => !path.endsWith('.cjs') },
  ],
  [
    'an untrusted image',
    '/a.png',
    files(),
    { type: 'image/png', 'content-security-policy': undefined },
    { untrusted: true },
  ],
  [
    "the app's CSP stays",
    '/a.svg',
    { headers: { 'Content-Security-Policy': 'img-src *' }, body: SVG },
    { 'content-security-policy': expect.stringMatching(/^img-src \*, sandbox/) },
    { untrusted: true },
  ],
  ...[
    '/%75ploads/a.js',
    '/uploads%2fa.js',
    '/x/..%2fuploads/a.js',
    '/UPLOADS/a.js',
    '/uploads/1/..%2F..%2Fa.js',
  ].map((url) => [`untrusted at ${url}`, url, { body: BYTES }, { type: utf8('text/plain') }, uploads]),
  [
    'trusted elsewhere',
    '/a.cjs',
    files(),
    { type: utf8('text/javascript'), 'x-content-type-options': undefined },
    uploads,
  ],
];

const collect = (res, done) => res.on('data', () => {}).on('end', () => done(null));

const WEB = ['hono', 'fetch'];
// [stacks, why a row cannot apply to them, which rows]
const LEFT_OUT = [
  [['http'], 'there is no default type', (_url, _handler, expected) => expected.needsDefaults],
  [['fastify'], 'Fastify itself answers a malformed escape with 400', (url) => url === '/%E0%A4%A.css'],
  [WEB, 'there is no Node response to write to', (_url, { needs }) => needs === 'raw'],
  [WEB, "a file server's guess looks like a choice", (_url, { needs }) => needs?.startsWith('file')],
  [
    WEB,
    "a string's default text/plain looks like a choice",
    (_url, { body, type }, expected) =>
      typeof body === 'string' && !type && typeof expected.type === 'string',
  ],
];

const root = directoryOf(FILES);

describe.each([...ALL_STACKS, ...HTTP2_STACKS])('$name', (stack) => {
  const applicable = SCENARIOS.filter(
    ([, ...row]) => !LEFT_OUT.some(([kinds, , covers]) => kinds.includes(stack.kind) && covers(...row)),
  );
  test.each(applicable.map((row) => [row[0], row]))(
    '%s',
    async (_what, [, url, handler, expected, options]) => {
      const { method = 'get', type, headDiffers, needsDefaults: _, ...headers } = expected;
      if ('type' in expected)
        headers['content-type'] = typeof type === 'function' ? type(stack.defaults) : type;
      const respond = typeof handler === 'function' ? handler(stack, root) : stack.reply(handler);
      const client = supertest(stack.app(stack.mimeMiddleware(options), respond), { http2: stack.isHttp2 });
      const pick = (res) => Object.fromEntries(Object.keys(headers).map((name) => [name, res.headers[name]]));
      expect(pick(await client[method](url).buffer().parse(collect))).toEqual(headers);
      // That default is the server's, which gives none to a response without a body.
      if (WEB.includes(stack.kind) && headers['content-type'] === stack.defaults.bytes)
        headers['content-type'] = undefined;
      if (method === 'get' && !headDiffers) expect(pick(await client.head(url))).toEqual(headers);
    },
  );
});
