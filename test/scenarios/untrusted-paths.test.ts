// Each way in which `untrusted` comes to hold for a response, one at a time.
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { listen } from '../support/client.ts';
import { directoryOf } from '../support/files.ts';
import { serveDirectory } from '../support/serve-directory.ts';
import { ALL_STACKS } from '../support/stacks/all.ts';
import { express5Stack } from '../support/stacks/express.ts';

const SANDBOX = "sandbox; default-src 'none'; style-src 'unsafe-inline'; img-src data:";
const UPLOAD = '<script>uploaded()</script>';
const root = directoryOf({
  'a/x.html': UPLOAD,
  'b/x.html': UPLOAD,
  'c/x.html': UPLOAD,
  'a?b/index.html': UPLOAD,
});
const below = (prefix) => ({ untrusted: (path) => path.startsWith(prefix) });

async function policiesOf({ get }, ...urls) {
  const responses = await Promise.all(urls.map((url) => get(url)));
  expect(responses.map(({ text }) => text)).toEqual(urls.map(() => UPLOAD));
  return responses.map(({ headers }) => headers['content-security-policy']);
}

describe.each(ALL_STACKS)('$name', (stack) => {
  test.each([
    ['two mimeMiddleware', () => [stack.mimeMiddleware(below('/b/')), stack.reply({ body: UPLOAD })]],
    ['mimeMiddleware and staticAssets', () => [stack.staticAssets(root, below('/b/'))]],
  ])('the functions of %s both hold', async (_what, later) => {
    const client = await listen(stack.app(stack.mimeMiddleware(below('/a/')), ...later()));
    expect(await policiesOf(client, '/a/x.html', '/b/x.html', '/c/x.html')).toEqual([
      SANDBOX,
      SANDBOX,
      undefined,
    ]);
  });

  test("mimeMiddleware's function is asked about the name of the file that was found", async () => {
    const mime = stack.mimeMiddleware({ untrusted: (path) => path === '/a/x.html' });
    const client = await listen(stack.app(mime, stack.staticAssets(root, { extensions: ['html'] })));
    expect(await policiesOf(client, '/a/x', '/b/x')).toEqual([SANDBOX, undefined]);
  });
});

test('a question mark in the real name behind a symlink hides none of that name', async () => {
  symlinkSync('a?b/index.html', join(root, 'link.html'));
  const client = await serveDirectory(root, below('/a?b/'));
  expect(await policiesOf(client, '/link.html', '/a/x.html')).toEqual([SANDBOX, undefined]);
});

describe('a route that answers every URL', () => {
  const stack = express5Stack;
  const serve = (untrusted, headers) =>
    listen(stack.app(stack.mimeMiddleware({ untrusted }), stack.reply({ body: UPLOAD, headers })));

  test.each([
    ['a path parameter', '/up/x.html;v=1', '/up/x.html'],
    ['a backslash', '/up%5Cx.html', '/up/x.html'],
    ['an empty segment', '/up//../x.html', '/up/../x.html'],
    ['a trailing slash', '/up/x.html/', '/up/x.html'],
    ['a decomposed letter', '/cafe%CC%81/x.html', '/caf\u00e9/x.html'],
    ['a composed letter', '/caf%C3%A9/x.html', '/cafe\u0301/x.html'],
  ])('is sandboxed in spite of %s', async (_what, url, listed) => {
    const client = await serve((path) => path === listed);
    expect(await policiesOf(client, url, url.replace('x.html', 'y.html'))).toEqual([SANDBOX, undefined]);
  });

  test('is sandboxed if the URL has too many normalizations to try', async () => {
    const url = '/A%2Fb%5Cc//d/../%C3%A9e%CC%81/;B%2Fb%5Cc//d/../%C3%A9/';
    expect(await policiesOf(await serve(() => false), url, '/A%2Fb')).toEqual([SANDBOX, undefined]);
  });

  test.each(['sandbox allow-scripts allow-same-origin', `sandbox allow-scripts; ${SANDBOX}`])(
    "gets our sandbox beside the app's %j",
    async (own) => {
      const client = await serve(true, { 'Content-Security-Policy': own });
      expect(await policiesOf(client, '/x.html')).toEqual([`${own}, ${SANDBOX}`]);
    },
  );
});
