// Middleware that reads or replaces the body, mounted before the file server with no option set.
import { brotliCompressSync, constants } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { listen } from '../../support/client.ts';
import { deployed, FILES, ROOT, WORDS } from './support/content.ts';
import { BROWSER, EXPRESS, FRAMEWORKS, KOA, validatorsOf } from './support/frameworks.ts';
import { BANNER, nonceOf } from './support/middleware.ts';

const SERVERS = {
  staticAssets: ({ staticAssets }, root) => [staticAssets(root)],
  'mimeMiddleware and staticAssets': ({ mimeMiddleware, staticAssets }, root) => [
    mimeMiddleware(),
    staticAssets(root),
  ],
  'the drop-in': ({ dropIns }, root) => [dropIns.files(root)],
};

const listenBehind = (framework, name, ...files) =>
  listen(framework.app((app) => [framework.middleware[name](app), files]));

/** Each with a text that shows that it did its work. */
const readersOn = (framework) =>
  EXPRESS.includes(framework)
    ? [
        ['express-interceptor', BANNER],
        ['express-modify-response', BANNER],
        ['connect-inject', BANNER],
        ['connect-livereload', 'livereload.js'],
        ['apicache', WORDS],
      ]
    : [
        ['koa-livereload', 'livereload.js'],
        // It leaves streams alone, which koa-static's files are.
        ['koa-html-minifier', WORDS],
        ['a ctx.body replacement', BANNER],
        ['koa-cash', WORDS],
      ];

describe.each(FRAMEWORKS)('$name', (framework) => {
  describe.each(Object.keys(SERVERS))('%s', (server) => {
    test.each(readersOn(framework))(
      '%s gives the page that it gives with the usual server',
      async (name, sign) => {
        const usual = await listenBehind(framework, name, framework.usual.files(ROOT));
        const ours = await listenBehind(framework, name, ...SERVERS[server](framework, ROOT));
        // The second request for a path is a hit in the caches.
        for (const path of ['/', '/', '/large.html', '/large.html']) {
          const [expected, actual] = [await usual.get(path, BROWSER), await ours.get(path, BROWSER)];
          expect([path, actual.status, actual.text.includes(sign)]).toEqual([path, 200, true]);
          expect(actual.headers['content-type']).toMatch(/^text\/html; charset=utf-8$/i);
          expect(actual.text === expected.text, `the same text at ${path}`).toBe(true);
        }
      },
    );

    test('the usual compressor, mounted first, passes on the precompressed file', async () => {
      const { bytes } = FILES['theme.css'];
      // At this quality the bytes differ from those of any compressor's default.
      const compressed = brotliCompressSync(bytes, { params: { [constants.BROTLI_PARAM_QUALITY]: 9 } });
      const root = deployed({ 'theme.css': bytes, 'theme.css.br': compressed });
      const { get } = await listen(
        framework.app(() => [framework.usual.compressor(), SERVERS[server](framework, root)]),
      );
      const { headers, raw } = await get('/theme.css', { 'accept-encoding': 'gzip, br' });
      expect([headers['content-encoding'], raw.equals(compressed)]).toEqual(['br', true]);
    });
  });
});

describe.each(EXPRESS)('$name', (framework) => {
  test.each(['express-interceptor', 'express-modify-response'])(
    '%s works with compress: false',
    async (name) => {
      const { get } = await listenBehind(framework, name, framework.staticAssets(ROOT, { compress: false }));
      expect((await get('/', BROWSER)).text).toBe(
        FILES['index.html'].text.replace('</body>', `${BANNER}</body>`),
      );
    },
  );

  test.each(['express-session', 'cookie-session', 'morgan', 'pino-http', 'express-winston', 'helmet'])(
    'a file is still compressed behind %s',
    async (name) => {
      const { get } = await listenBehind(framework, name, framework.staticAssets(ROOT));
      const { headers, text } = await get('/theme.css', { 'accept-encoding': 'gzip' });
      expect([headers['content-encoding'], text]).toEqual(['gzip', FILES['theme.css'].text]);
    },
  );
});

describe.each(KOA)('$name', (framework) => {
  test.each(Object.keys(SERVERS))(
    'with %s, a page with a nonce for each request is sent anew',
    async (server) => {
      const { get } = await listenBehind(
        framework,
        'a nonce for each request',
        ...SERVERS[server](framework, ROOT),
      );
      const first = await get('/', { ...BROWSER, 'x-request-id': '1' });
      const second = await get('/', { ...BROWSER, 'x-request-id': '2', ...validatorsOf(first) });
      expect([first.status, second.status]).toEqual([200, 200]);
      expect(first.text).toContain(nonceOf('1'));
      expect(second.text).toContain(nonceOf('2'));
    },
  );
});
