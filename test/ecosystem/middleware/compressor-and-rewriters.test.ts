// Our compressor in the place of `compression`, next to middleware that rewrites the body.
import compression from 'compression';
import { describe, expect, test } from 'vitest';
import { listen } from '../../support/client.ts';
import { CONTENTS, WORDS } from './support/content.ts';
import { BROWSER, EXPRESS } from './support/frameworks.ts';
import { BANNER } from './support/middleware.ts';

describe.each(EXPRESS)('$name', (framework) => {
  describe.each([
    ['compression', compression],
    ['the drop-in', framework.dropIns.compressor],
    ['compress: true', () => framework.mimeMiddleware({ compress: true })],
  ])('%s', (_name, compressor) => {
    const serve = (first, second, handler) =>
      listen(framework.app(() => [first, second, framework.handlers[handler](CONTENTS.page)]));

    test.each([
      ['express-modify-response', BANNER],
      ['connect-livereload', 'livereload.js'],
    ])('%s may set Content-Length after writeHead', async (name, sign) => {
      const { get } = await serve(compressor(), framework.middleware[name](), 'writeHead and end');
      expect((await get('/', BROWSER)).text).toContain(sign);
    });

    test('the headers come before the body when earlier middleware swallows writeHead', async () => {
      const inject = framework.middleware['connect-inject']();
      const { get } = await serve(inject, compressor(), 'a byte stream as text/html');
      expect((await get('/', BROWSER)).text).toContain(`${WORDS} end`);
    });
  });
});
