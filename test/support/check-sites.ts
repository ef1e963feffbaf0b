// Small sites that work or are broken. test/cli/check-sites.test.ts compares the findings of `mimewise check` with this
// table, and test/ecosystem/browser/check.test.ts confirms that those with an error are the ones that fail in Chromium.
import { file, page, REAL_PNG, redirect, site } from './check.ts';
import { bytes } from './samples.ts';

const js = (code, headers) => file('text/javascript', code, headers);
const html = (charset, body) =>
  file(charset ? `text/html; charset=${charset}` : 'text/html', bytes('<!doctype html>', body), {
    'cache-control': 'no-transform',
  });
const latin1 = (text) => Buffer.from(text, 'latin1');
const utf8 = (text) => Buffer.from(text);
const hex = (text) => Buffer.from(text, 'hex');
const module = (code, before = '') => page(`${before}<script type=module>${code}</script>`);
const importMap = (map) => `<script type=importmap>${JSON.stringify(map)}</script>`;
const allow = (origin) => ({ 'access-control-allow-origin': origin });

// A page works if it sets `ok`, or if the case's own expression is true.
const OK = 'self.ok = true';
const POST = 'postMessage(1)';
const ON_MESSAGE = `.onmessage = () => { ${OK} }`;
const shows = (text) => `document.body.innerText.includes(${JSON.stringify(text)})`;
const HAS_IMAGE = 'document.images[0].naturalWidth > 0';
const HAS_FONT = "document.fonts.load('1px f').then(() => true, () => false)";
const IS_STYLED = "getComputedStyle(document.body, '::after').content === '\"é\"'";
const STYLE = 'body::after{content:"é"}';
const LINK = '<link rel=stylesheet href=a.css>';
const SCRIPT = '<script src=a.js></script>';
const CHECK_ACCENT = 'self.ok = "é" === "\\xe9"';
const WASM = bytes('\0asm\x01\0\0\0');
const STREAM = "WebAssembly.instantiateStreaming(fetch(new URL('a.wasm', import.meta.url)))";
const OCTETS = 'application/octet-stream';
const FALLBACK = page('<p>App');
const LATE = `<!--${' '.repeat(1100)}-->`;
// These are "Привет, мир" in windows-1251, "日本語のテキスト" in Shift_JIS, and "Żółć gęsi" in ISO-8859-2.
const RUSSIAN = hex('cff0e8e2e5f22c20ece8f0');
const JAPANESE = hex('93fa967b8cea82cc8365834c83588367');
const POLISH = hex('aff3b3e62067ea7369');
const fontFace = (url) => page(`<style>@font-face{font-family:f;src:url(${url})}</style>`);

/**
 * Returns the cases as `[name, routes, findings, expression]`. `routes` may be a function of another origin, which
 * serves the same routes.
 */
export const sitesWith = (font) => [
  // Imports
  ['a static import that is missing', { '/': module(`import './a.js'; ${OK}`) }, ['error missing /a.js']],
  [
    'a lazy chunk that gets the fallback page',
    {
      '/': page('<script type=module src=js/a.js></script>'),
      '/js/a.js': js('export * from "./b.js"'),
      '/js/b.js': js(`import(\`./c.js\`).then(() => { ${OK} })`),
      '*': FALLBACK,
    },
    ['error page-for-asset /js/c.js'],
  ],
  [
    'a dynamic import in a classic script',
    { '/': page(`<script>import('./a.js')</script>`), '/a.js': file('text/plain', OK) },
    ['error type-refused /a.js'],
  ],
  [
    'imports in a circle',
    { '/': module('import "./a.js"'), '/a.js': js(`import "./b.js"; ${OK}`), '/b.js': js('import "./a.js"') },
    [],
  ],
  [
    'imports that are only mentioned',
    {
      '/': module(
        `// import './no.js'\n"import('./no.js')"; /new Worker('no.js')/; ({ import(a) {} }).import('./no.js'); ${OK}`,
      ),
    },
    [],
  ],
  [
    'a computed import, and one for Node',
    {
      '/': module(
        `const load = (name) => [import(\`./\${name}.js\`), import('fs'), import('node:os')]; ${OK}`,
      ),
    },
    ['note unfollowed-imports /'],
  ],
  ['a bare import', { '/': module(`import 'vue'; ${OK}`) }, ['error unresolved-import /']],
  [
    'an import map with a prefix, a scope and an unused entry',
    {
      '/': module(
        'import "lib/a.js"',
        importMap({
          imports: { 'lib/': '/v1/', b: '/no.js', c: '/no.js' },
          scopes: { '/v1/': { b: './b.js' } },
        }),
      ),
      '/v1/a.js': js('import "b"'),
      '/b.js': js(OK),
    },
    [],
  ],
  [
    'an import map that names a missing file',
    { '/': module(`import 'a'; ${OK}`, importMap({ imports: { a: '/gone.js' } })) },
    ['error missing /gone.js'],
  ],
  [
    'an import map that is not JSON',
    {
      '/': module('import "a"', '<script type=importmap>{"imports":{"a":"/a.js",}}</script>'),
      '/a.js': js(OK),
    },
    ['error unresolved-import /'],
  ],
  [
    'an import map that a script writes',
    {
      '/': module('import "a"', SCRIPT),
      '/a.js': js(`document.write(${JSON.stringify(importMap({ imports: { a: '/b.js' } }))})`),
      '/b.js': js(OK),
    },
    ['warning unresolved-import /'],
  ],
  [
    'JSON and CSS modules',
    {
      '/': module(
        `import a from './a' with { type: 'json' }; await import('./b', { with: { type: 'css' } }); ${OK}`,
      ),
      '/a': file('application/json', '{}'),
      '/b': file('text/css', 'a{}'),
    },
    [],
  ],
  [
    'a JSON module as text',
    { '/': module(`import a from './a' with { type: 'json' }; ${OK}`), '/a': file('text/plain', '{}') },
    ['error type-refused /a'],
  ],
  // Workers and files that scripts locate
  [
    'a module worker of unknown type',
    {
      '/': module(`new Worker(new URL('w.mjs', import.meta.url), { type: 'module' })${ON_MESSAGE}`),
      '/w.mjs': file(OCTETS, POST),
    },
    ['error type-refused /w.mjs'],
  ],
  [
    'a classic worker of unknown type',
    { '/': module(`new Worker('w.mjs')${ON_MESSAGE}`), '/w.mjs': file(OCTETS, POST) },
    ['note type-tolerated /w.mjs'],
  ],
  [
    'a worker that imports a script of unknown type',
    {
      '/': module(`new Worker('js/w.js')${ON_MESSAGE}`),
      '/js/w.js': js(`importScripts('a.js', 'b.js'); ${POST}`),
      '/js/a.js': js(''),
      '/js/b.js': file(OCTETS, '1'),
    },
    ['error type-refused /js/b.js'],
  ],
  [
    "a worker that relies on the page's import map",
    {
      '/': module(
        `new Worker('w.js', { type: 'module' })${ON_MESSAGE}`,
        importMap({ imports: { a: '/a.js' } }),
      ),
      '/w.js': js('import "a"'),
      '/a.js': js(POST),
    },
    ['error unresolved-import /w.js'],
  ],
  [
    'a service worker as text',
    {
      '/': module(`await navigator.serviceWorker.register('/w.js'); ${OK}`),
      '/w.js': file('text/plain', '1'),
    },
    ['error type-refused /w.js'],
  ],
  [
    'streamed WebAssembly of unknown type',
    { '/': module(`await ${STREAM}; ${OK}`), '/a.wasm': file(OCTETS, WASM) },
    ['error type-refused /a.wasm'],
  ],
  [
    'streamed WebAssembly with a charset',
    { '/': module(`await ${STREAM}; ${OK}`), '/a.wasm': file('application/wasm; charset=utf-8', WASM) },
    ['error type-refused /a.wasm'],
  ],
  [
    'WebAssembly that falls back to a buffer',
    {
      '/': module(
        `await ${STREAM}.catch(async () => WebAssembly.instantiate(await (await fetch('a.wasm')).arrayBuffer())); ${OK}`,
      ),
      '/a.wasm': file(OCTETS, WASM),
    },
    ['note type-tolerated /a.wasm'],
  ],
  [
    'data that gets the fallback page',
    { '/': module(`await (await fetch(new URL('a.json', import.meta.url))).json(); ${OK}`), '*': FALLBACK },
    ['error page-for-asset /a.json'],
  ],
  [
    'URLs of folders and programs',
    {
      '/': module(
        `for (const url of [new URL('../', import.meta.url), new URL('a.php', import.meta.url)]) ${OK}`,
      ),
    },
    [],
  ],
  [
    "a library's default URL in a bundle",
    {
      '/': module('import "./app.js"'),
      '/app.js': js(`const a = new URL('libs/a.wasm', import.meta.url); ${'a;'.repeat(10_000)} ${OK}`, {
        'cache-control': 'no-transform',
      }),
    },
    ['warning missing /libs/a.wasm'],
  ],
  [
    'an import map that comes too late',
    {
      '/': page(`<script type=module>import 'a'</script>${importMap({ imports: { a: '/a.js' } })}`),
      '/a.js': js(OK),
    },
    ['error unresolved-import /'],
  ],
  [
    'an import map with invalid scopes',
    { '/': module('import "a"', importMap({ imports: { a: '/a.js' }, scopes: [] })), '/a.js': js(OK) },
    ['error unresolved-import /'],
  ],
  [
    'a symbol of the page itself',
    { '/': page('<base href=/b/><svg><rect id=a width=1 height=1 /><use id=b href="/#a"/></svg>') },
    [],
    'b.getBBox().width',
  ],
  // Types
  [
    'an empty font',
    { '/': fontFace('a'), '/a': file('font/ttf', '') },
    ['error type-contradicted /a'],
    HAS_FONT,
  ],
  [
    'a PNG named .jpg',
    { '/': page('<img src=a.jpg>'), '/a.jpg': file('image/jpeg', REAL_PNG) },
    ['warning type-contradicted /a.jpg'],
    HAS_IMAGE,
  ],
  [
    'text named .png',
    { '/': page('<img src=a.png>'), '/a.png': file('image/png', 'version 1\noid sha256:0\n') },
    ['error type-contradicted /a.png'],
    HAS_IMAGE,
  ],
  [
    'a font under the type of a formula template',
    {
      '/': fontFace('a.otf'),
      '/a.otf': file('application/vnd.oasis.opendocument.formula-template', font, {
        'cache-control': 'no-transform',
      }),
    },
    ['warning type-contradicted /a.otf'],
    HAS_FONT,
  ],
  // Charsets
  ['UTF-8 with no charset', { '/': html('', utf8('<p>café')) }, ['error charset-missing /'], shows('café')],
  ['ASCII with no charset', { '/': html('', '<p>caf&eacute;') }, [], shows('café')],
  [
    'Latin-1 with no charset',
    { '/': html('', latin1('<p>café')) },
    ['warning charset-missing /'],
    shows('café'),
  ],
  [
    'UTF-8 only in a comment',
    { '/': html('', utf8('<!-- © --><p>a')) },
    ['warning charset-missing /'],
    shows('a'),
  ],
  ['a late <meta> in the head', { '/': html('', utf8(`${LATE}<meta charset=utf-8><p>é`)) }, [], shows('é')],
  [
    'a late <meta> after a tracking pixel',
    { '/': html('', utf8(`<noscript><img></noscript>${LATE}<meta charset=utf-8><p>é`)) },
    ['error charset-missing /'],
    shows('é'),
  ],
  [
    'a late <meta> after text and a script',
    { '/': html('', utf8(`<head>&nbsp;<script>'<p>'</script>${LATE}<meta charset=utf-8><p>é`)) },
    [],
    shows('é'),
  ],
  [
    'Shift_JIS as EUC-JP',
    { '/': html('euc-jp', JAPANESE) },
    ['error charset-contradicted /'],
    shows('日本語'),
  ],
  [
    'a JSON module and an SVG comment under a Latin-1 header',
    {
      '/': module(`import a from './a' with { type: 'json' }; self.ok = a === 'é'`, '<img src=b>'),
      '/a': file('application/json; charset=iso-8859-1', '"é"'),
      '/b': file(
        'image/svg+xml; charset=iso-8859-1',
        '<svg xmlns="http://www.w3.org/2000/svg" width="1"><!-- é --></svg>',
      ),
    },
    ['warning charset-contradicted /b'],
    `self.ok && ${HAS_IMAGE}`,
  ],
  [
    'a late <meta> in the body',
    { '/': html('', utf8(`<p>é${LATE}<meta charset=utf-8>`)) },
    ['error charset-missing /'],
    shows('é'),
  ],
  ...[
    ['iso-8859-1', 'utf-8', utf8('é'), 'é'],
    ['iso-8859-16', 'utf-8', utf8('é'), 'é'],
    ['gbk', 'utf-8', utf8('é'), 'é'],
    ['utf-8', 'shift_jis', JAPANESE, '日本語'],
    ['iso-8859-1', 'shift_jis', JAPANESE, '日本語'],
    ['euc-jp', 'shift_jis', JAPANESE, '日本語'],
    ['iso-8859-1', 'windows-1251', RUSSIAN, 'Привет'],
    ['koi8-r', 'windows-1251', RUSSIAN, 'Привет'],
    ['iso-8859-1', 'iso-8859-2', POLISH, 'Żółć'],
  ].map(([header, meta, body, text]) => [
    `${header} over a true ${meta}`,
    { '/': html(header, bytes(`<meta charset=${meta}><p>`, body)) },
    ['error charset-contradicted /'],
    shows(text),
  ]),
  ...[
    ['utf-8', 'iso-8859-1', utf8('é'), 'é'],
    ['windows-1251', 'iso-8859-1', RUSSIAN, 'Привет'],
    ['windows-1251', 'koi8-r', RUSSIAN, 'Привет'],
    ['iso-8859-1', 'windows-1251', latin1('café crème'), 'café'],
    ['iso-8859-1', 'iso-8859-15', latin1('café'), 'café'],
  ].map(([header, meta, body, text]) => [
    `${header} over a false ${meta}`,
    { '/': html(header, bytes(`<meta charset=${meta}><p>`, body)) },
    [],
    shows(text),
  ]),
  [
    'a byte-order mark under another header',
    { '/': file('text/html; charset=iso-8859-1', '\ufeff<!doctype html><p>é') },
    ['warning charset-contradicted /'],
    shows('é'),
  ],
  [
    'a UTF-16 mark under a UTF-8 header',
    { '/': file('text/html; charset=utf-8', Buffer.from('\ufeff<!doctype html><p>é', 'utf16le')) },
    ['warning charset-contradicted /'],
    shows('é'),
  ],
  [
    'Latin-1 in the comments of a page, a stylesheet and a module',
    {
      '/': html(
        'utf-8',
        latin1(`<!-- © -->${LINK}<script>// ©</script><script type=module src=a.js></script>`),
      ),
      '/a.css': file('text/css; charset=utf-8', bytes(latin1('/* © */'), utf8(STYLE))),
      '/a.js': js(latin1(`/* © Müller */ ${OK}`)),
    },
    ['/', '/a.css', '/a.js'].map((path) => `warning charset-contradicted ${path}`),
    `self.ok && ${IS_STYLED}`,
  ],
  [
    "Latin-1 in a script's string",
    { '/': page(SCRIPT), '/a.js': js(latin1(`// ©\n${CHECK_ACCENT}`)) },
    ['error charset-contradicted /a.js'],
  ],
  [
    'a UTF-8 script on a page with no charset',
    { '/': html('', SCRIPT), '/a.js': js(CHECK_ACCENT) },
    ['error charset-missing /a.js'],
  ],
  [
    'a UTF-8 script whose element says so',
    { '/': html('', '<script src=a.js charset=utf-8></script>'), '/a.js': js(CHECK_ACCENT) },
    [],
  ],
  [
    'a UTF-8 module on a page with no charset',
    { '/': html('', '<script type=module src=a.js></script>'), '/a.js': js(CHECK_ACCENT) },
    [],
  ],
  [
    'a UTF-8 module under a Latin-1 header',
    { '/': module('import "./a.js"'), '/a.js': file('text/javascript; charset=iso-8859-1', CHECK_ACCENT) },
    ['error charset-contradicted /a.js'],
  ],
  [
    'a UTF-8 stylesheet on a Latin-1 page',
    { '/': html('iso-8859-1', LINK), '/a.css': file('text/css', STYLE) },
    ['error charset-missing /a.css'],
    IS_STYLED,
  ],
  [
    'a stylesheet that inherits UTF-8 from another',
    {
      '/': html('iso-8859-1', LINK),
      '/a.css': file('text/css', '@charset "utf-8"; @import "b.css";'),
      '/b.css': file('text/css', STYLE),
    },
    [],
    IS_STYLED,
  ],
  // Other origins
  ...[
    ['no CORS header', {}, ['error cors-blocked /a']],
    ['a CORS header for all', allow('*'), []],
    ['a CORS header for another site', allow('https://example.com'), ['error cors-blocked /a']],
    ['two CORS headers', allow(['*', '*']), ['error cors-blocked /a']],
  ].flatMap(([name, headers, findings]) => [
    [
      `a font with ${name}`,
      (cdn) => ({
        '/': fontFace(`${cdn}/a`),
        '/a': file('font/ttf', font, { ...headers, 'cache-control': 'no-transform' }),
      }),
      findings,
      HAS_FONT,
    ],
    [
      `a module with ${name}`,
      (cdn) => ({ '/': module(`import '${cdn}/a'`), '/a': js(OK, headers) }),
      findings,
    ],
  ]),
  [
    'a CORS header that is sent only when asked for',
    (cdn) => ({
      '/': module(`import '${cdn}/a'`),
      '/a': (req, res) => js(OK, allow(req.headers.origin))(req, res),
    }),
    [],
  ],
  [
    'a module that redirects to another origin',
    (cdn) => ({ '/': module('import "/a"'), '/a': redirect(`${cdn}/b`), '/b': js(OK) }),
    ['error cors-blocked /a'],
  ],
  [
    'a redirect without a CORS header',
    (cdn) => ({ '/': module(`import '${cdn}/a'`), '/a': redirect('/b'), '/b': js(OK, allow('*')) }),
    ['error cors-blocked /a'],
  ],
  ...[
    ['', {}, []],
    ['crossorigin', {}, ['error cors-blocked /a']],
    ['crossorigin=use-credentials', allow('*'), ['error cors-blocked /a']],
    ['', { 'cross-origin-resource-policy': 'same-origin' }, ['error cors-blocked /a']],
    ['crossorigin', { ...allow('*'), 'cross-origin-resource-policy': 'same-origin' }, []],
  ].map(([attribute, headers, findings]) => [
    `<script ${attribute}> from another origin with ${JSON.stringify(headers)}`,
    (cdn) => ({ '/': page(`<script src=${cdn}/a ${attribute}></script>`), '/a': js(OK, headers) }),
    findings,
  ]),
  [
    'a worker from another origin',
    (cdn) => ({ '/': module(`new Worker('${cdn}/a')${ON_MESSAGE}`), '/a': js(POST, allow('*')) }),
    ['error cors-blocked /a'],
  ],
];

/** Serves a case's routes, and returns the page's URL and the other origins that it uses. */
export async function serveCase(routes) {
  if (typeof routes !== 'function') return { url: (await site(routes)).url, origins: [] };
  const shared = {};
  const [own, other] = await Promise.all([site(shared), site(shared)]);
  Object.assign(shared, routes(other.url));
  return { url: own.url, origins: [other.url] };
}
