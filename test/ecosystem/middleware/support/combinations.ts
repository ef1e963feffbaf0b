// Random apps, each of which can be built with and without mimewise.
import { setTimeout } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import { listen } from '../../../support/client.ts';
import { CONTENTS, FILES, ROOT } from './content.ts';
import { BROWSER } from './frameworks.ts';

/** Setup → the middleware and the file server of the app without mimewise, and then of the app with it. */
const SETUPS = {
  'mimeMiddleware()': ({ usual, mimeMiddleware, staticAssets }) => [
    [[], usual.files],
    [[mimeMiddleware()], staticAssets],
  ],
  'mimeMiddleware() and the usual file server': ({ usual, mimeMiddleware }) => [
    [[], usual.files],
    [[mimeMiddleware()], usual.files],
  ],
  'compress: true': ({ usual, mimeMiddleware, staticAssets }) => [
    [[usual.compressor()], usual.files],
    [[mimeMiddleware({ compress: true })], staticAssets],
  ],
  'after the usual compressor': ({ usual, mimeMiddleware, staticAssets }) => [
    [[usual.compressor()], usual.files],
    [[usual.compressor(), mimeMiddleware()], staticAssets],
  ],
  'before the usual compressor': ({ usual, mimeMiddleware, staticAssets }) => [
    [[usual.compressor()], usual.files],
    [[mimeMiddleware(), usual.compressor()], staticAssets],
  ],
  'the file server drop-in': ({ usual, dropIns }) => [
    [[], usual.files],
    [[], dropIns.files],
  ],
  'both drop-ins': ({ usual, dropIns }) => [
    [[usual.compressor()], usual.files],
    [[dropIns.compressor()], dropIns.files],
  ],
};

/** Routes and URLs that name no file, although many end like one. */
export const PAGE_ROUTES = [
  ['/about', '/about'],
  ['/unsubscribe/:email', '/unsubscribe/ann@example.org'],
  ['/unsubscribe/:email', '/unsubscribe/ann%40example.pl'],
  ['/users/:email', '/users/jane@example.com'],
  ['/users/:name', '/users/john.doe'],
  ['/sites/:host', '/sites/example.org'],
  ['/sites/:host', '/sites/www.example.com'],
  ['/:host', '/example.sh'],
  ['/releases/:version', '/releases/v1.2.3'],
  ['/search', '/search?q=app.js'],
];

export const FILE_ROUTES = [
  ['/npm/:name', '/npm/chart.js'],
  ['/custom.css', '/custom.css'],
  ['/install.sh', '/install.sh'],
  ['/files/:name', '/files/app.js?v=3'],
  ['/files/:name', '/files/logo@2x.png'],
  ['/files/:name', '/files/photos.zip'],
  ['/raw/:name', '/raw/main.rs'],
  ['/raw/:name', '/raw/report.html'],
];

const keyOf = (table) => fc.constantFrom(...Object.keys(table));

export const routeTargets = (framework, routes = [...PAGE_ROUTES, ...FILE_ROUTES]) =>
  fc
    .tuple(fc.constantFrom(...routes), keyOf(framework.handlers), keyOf(CONTENTS))
    .map(([[pattern, url], handler, content]) => ({ url, pattern, handler, content }));

export const fileTargets = (names = Object.keys(FILES)) =>
  fc.constantFrom(...names).map((file) => ({ url: `/${file.replace('index.html', '')}`, file }));

/** Apps with third-party middleware `before` and `after` ours. The file server is next to ours, or last. */
export function combinations(framework, targets) {
  const names = fc.uniqueArray(keyOf(framework.middleware), { maxLength: 4 });
  return fc
    .tuple(keyOf(SETUPS), names, fc.nat(4), fc.constantFrom('last', 'last', 'early'), targets)
    .map(([setup, all, split, files, target]) => {
      const at = split % (all.length + 1);
      // The URL rewriters remove this prefix.
      const url = all.some((name) => name.endsWith('rewrite')) ? `/old${target.url}` : target.url;
      return { setup, before: all.slice(0, at), after: all.slice(at), files, ...target, url };
    });
}

/** What a response must contain if the app works. A history fallback may have answered with the home page. */
export const expectedContents = ({ file, content }) => [
  FILES[file] ?? CONTENTS[content],
  FILES['index.html'],
];

/** Starts the app without mimewise and the app with it. */
export async function listenToBoth(framework, combination) {
  const { setup, before, after, files, pattern, handler, content } = combination;
  const upstream =
    pattern &&
    (await listen((_req, res) => res.setHeader('Content-Type', 'text/html').end(CONTENTS[content].bytes)));
  const apps = SETUPS[setup](framework).map(([own, serve]) =>
    framework.app((app) => {
      const make = (name) => framework.middleware[name](app);
      const rest = [after.map(make), serve(ROOT)];
      return [
        before.map(make),
        own,
        ...(files === 'last' ? rest : rest.reverse()),
        pattern ? framework.route(pattern, framework.handlers[handler](CONTENTS[content], upstream.url)) : [],
      ];
    }),
  );
  return Promise.all(apps.map(listen));
}

/**
 * Runs `action` and gives the errors that escaped meanwhile. Some middleware crashes a server even without
 * mimewise, and Vitest leaves such errors to a test that listens for them.
 */
export async function withUncaught(action) {
  const uncaught = [];
  const record = (error) => uncaught.push(error.stack);
  process.on('uncaughtException', record).on('unhandledRejection', record);
  try {
    return { result: await action(), uncaught };
  } finally {
    process.off('uncaughtException', record).off('unhandledRejection', record);
  }
}

/**
 * Whether compression changes what the app without mimewise says. It does where middleware that rewrites the
 * body is mounted outside the compressor, and so misses its turn or garbles the bytes.
 */
export async function isMisordered(framework, combination) {
  const bodiesFor = async (coding) => {
    const [usual] = await listenToBoth(framework, combination);
    const bodyAt = (url) =>
      Promise.race([
        usual.get(url, { ...BROWSER, 'accept-encoding': coding }).then(({ text }) => text, String),
        setTimeout(1000, 'no answer', { ref: false }),
      ]);
    return Promise.all([combination.url, '/large.html', '/app.js'].map(bodyAt));
  };
  const { result } = await withUncaught(() => Promise.all(['br', 'identity'].map(bodiesFor)));
  return !isDeepStrictEqual(...result);
}
