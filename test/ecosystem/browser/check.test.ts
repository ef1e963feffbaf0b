// Chromium is the oracle for `mimewise check`: for the sites that break, the types that it refuses and the URLs that it loads.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { newPage } from '../../support/browser.ts';
import { check, file, page, REAL_PNG, site, WAV } from '../../support/check.ts';
import { serveCase, sitesWith } from '../../support/check-sites.ts';
import { CHECKOUT, SVG } from '../../support/files.ts';

const PLAYWRIGHT = join(CHECKOUT, 'node_modules/playwright-core/lib');
const FONT = readFileSync(
  join(
    PLAYWRIGHT,
    readdirSync(PLAYWRIGHT, { recursive: true }).find((name) => name.endsWith('.ttf')),
  ),
);

const TYPES = [
  undefined,
  'nonsense',
  ['text/css', 'text/plain'],
  'text/csv',
  'text/xml',
  'application/octet-stream',
  'video/mp2t',
  'image/svg+xml',
  'text/css charset=utf-8',
  'Application/X-JavaScript',
  ['text/plain', 'text/javascript'],
];
const CASES = TYPES.flatMap((type) => [undefined, 'nosniff'].map((options) => ({ type, options })));

// For case `n`: the markup, the body, and an expression that tells whether the browser used it.
const SCRIPT = [(n) => `window.ran${n} = true`, (n) => `window.ran${n}`];
const STYLE = [
  (n) => `<link rel=stylesheet href=/${n}>`,
  (n) => `html{--v${n}:1}`,
  (n) => `getComputedStyle(document.documentElement).getPropertyValue('--v${n}')`,
];
const image = (body) => [(n) => `<img id=e${n} src=/${n}>`, () => body, (n) => `e${n}.naturalWidth`];

const USES = [
  ['a classic script', (n) => `<script src=/${n}></script>`, ...SCRIPT],
  ['a module', (n) => `<script type=module src=/${n}></script>`, ...SCRIPT],
  ['a stylesheet', ...STYLE],
  ['a stylesheet in quirks mode', ...STYLE, ''],
  ['a PNG', ...image(REAL_PNG)],
  ['an SVG image', ...image(SVG)],
  [
    'an SVG sprite',
    (n) => `<svg><use id=e${n} href="/${n}#a"/></svg>`,
    () => SVG.replace('<circle', '<circle id="a"'),
    (n) => `e${n}.getBBox().width`,
  ],
  [
    'a font',
    (n) => `<style>@font-face{font-family:f${n};src:url(/${n})}</style>`,
    () => FONT,
    (n) => `document.fonts.load('1px f${n}').then(() => true, () => false)`,
  ],
  [
    'a sound',
    (n) => `<audio id=e${n} src=/${n}></audio>`,
    () => WAV,
    (n) =>
      `e${n}.readyState || (!e${n}.error && new Promise((done) => { e${n}.onloadedmetadata = () => done(true); e${n}.onerror = () => done(false); }))`,
  ],
];

// A page that works does so within milliseconds. A broken one is given this long to prove it.
const PATIENCE_MS = 400;

test.for(sitesWith(FONT))(
  'an error means that Chromium fails: %s',
  async ([, routes, , isWorking = 'self.ok'], context) => {
    const tab = await newPage(context);
    const { url, origins } = await serveCase(routes);
    const [{ ok }] = await Promise.all([check(url, { origins }), tab.goto(url)]);
    const works = async () => Boolean(await tab.evaluate(isWorking));
    if (!ok) await tab.waitForTimeout(PATIENCE_MS);
    await expect.poll(works, { timeout: 5000 }).toBe(ok);
  },
);

test('it refuses the types that Chromium refuses, for each use', { timeout: 60_000 }, async (context) => {
  const tab = await newPage(context);
  for (const [use, markup, body, isUsed, doctype = '<!doctype html>'] of USES) {
    const assets = CASES.map(({ type, options }, n) => [
      `/${n}`,
      file(type, body(n), { 'x-content-type-options': options, 'cache-control': 'no-store, no-transform' }),
    ]);
    const html = `${doctype}<body>${CASES.map((_, n) => markup(n)).join('')}`;
    const { url } = await site({ '/': file('text/html', html), ...Object.fromEntries(assets) });
    const [{ findings }] = await Promise.all([check(url), tab.goto(url)]);
    const used = await tab.evaluate(`Promise.all([${CASES.map((_, n) => isUsed(n))}])`);
    const refused = findings.filter(({ rule }) => rule === 'type-refused').map((finding) => finding.url);
    expect(used.some(Boolean), use).toBe(true);
    expect(
      CASES.filter((_, n) => refused.includes(`${url}/${n}`)),
      use,
    ).toEqual(CASES.filter((_, n) => !used[n]));
  }
});

test('it loads the URLs that Chromium loads', async (context) => {
  const tab = await newPage(context);
  const html = String.raw`<base href=/b/><base href=/no/>
    <link rel="Preload" as=image imagesrcset="preloaded 1x"><link rel=preload href=no><link rel=canonical href=no>
    <link rel=modulepreload href=module><link rel=stylesheet href=no disabled><link rel=stylesheet type=text/less href=no>
    <link rel=stylesheet href=" sheet?a&amp;b#c ">
    <script src=classic type=" Text/JavaScript "></script><script src=no type=text/babel></script>
    <script src=no nomodule></script><script src=no language=vbscript></script><script>"<img src=no>"</script>
    <style>
      @import url(imported) screen; @namespace x url(no); /* @import "no"; */
      #a { background: U\52L( esc\61 ped\) ); behavior: url(no); _background: url(no); content: "url(no)" }
      @import "no";
      #b { background: image-set("set" 1x type("image/png")); & i { background: url('nested') } }
      #c { background: url(no no); clip-path: url(#no) } @supports (background: url(no)) { #c { color: red } }
      @font-face { font-family: f; src: url(no.eot); src: url(no.eot?#x) format("embedded-opentype"), url(font) format("woff2"), url(no) }
    </style><style type=text/less>#c { background: url(no) }</style>
    <body background=tiles><p id=a>a<p id=b><i>b</i><p id=c style="font-family: f; border-image: url(&quot;inline&quot;)">c
    <img srcset="w_1,h_2/a,b 1x, no 2q"><img src=""><img src="data:,"><img data-src=no><input src=no><input type=image src=button>
    <picture><source srcset=chosen><img></picture><video poster=poster src=movie><source src=no></video><audio><source src=sound></audio>
    <template><img src=no></template><noscript><img src=no></noscript><textarea><img src=no></textarea><!-- <img src=no> -->
    <div><template shadowrootmode=open><img src=shadow></template></div>
    <svg><image xlink:href=drawn /><use href="sprite#a"/><use href="#no"/><a href=no /></svg>`;
  const { url, requests } = await site({ '/': page(html), '/b/font': file('font/ttf', FONT) });
  const loaded = () =>
    [...new Set(requests.map((req) => req.url))].filter((path) => path !== '/favicon.ico').sort();
  await check(url);
  const ours = loaded();
  requests.length = 0;
  await tab.goto(url);
  await tab.evaluate('document.fonts.ready');
  await expect.poll(loaded, { timeout: 10_000 }).toEqual(ours);
  expect(ours).toHaveLength(21);
});
