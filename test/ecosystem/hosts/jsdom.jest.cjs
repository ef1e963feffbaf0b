// Run by Jest under jsdom, where the globals are another realm's than Node's modules'.
const { once } = require('node:events');
const { get } = require('node:http');
const { buffer } = require('node:stream/consumers');
const { pathToFileURL } = require('node:url');
const { PATHS, expectedAt, expressApp, outline } = require('./app.cjs');

const fileUrl = pathToFileURL(process.env.ROOT);

test('it is another realm', () => {
  expect([Buffer.alloc(1) instanceof Uint8Array, fileUrl instanceof URL]).toEqual([false, false]);
});

test('core takes a Buffer and either kind of URL', () => {
  const { detect } = require('../../../dist/detect.cjs');
  const { createRegistry } = require('../../../dist/index.cjs');
  expect(detect(Buffer.from('GIF89a\0\0'))).toBe('image/gif');
  const urls = [new URL('http://host/a.css'), pathToFileURL('a.css')];
  expect(urls.map((url) => createRegistry().lookupUrl(url))).toEqual(['text/css', 'text/css']);
});

test('core reads text without TextDecoder', () => {
  const { createRegistry } = require('../../../dist/index.cjs');
  expect(createRegistry().load(Buffer.from('\ufeffa/b x', 'utf16le')).lookup('x')).toBe('a/b');
  expect(require('../../../dist/mail.cjs').decodeWords('=?utf-8?q?=C3=A9?=')).toBe('é');
  expect(require('../../../dist/detect.cjs').detect(Buffer.from('<!doctype html>'))).toBe('text/html');
});

test.each([
  ["Node's", fileUrl],
  ["jsdom's", new URL(fileUrl.href)],
])(
  'Express serves with %s URL as its root',
  async (_whose, root) => {
    const server = expressApp(require('express4'), root).listen(0, '127.0.0.1');
    await once(server, 'listening');
    try {
      for (const path of PATHS) {
        const options = {
          host: '127.0.0.1',
          port: server.address().port,
          path,
          agent: false,
          headers: { 'accept-encoding': 'gzip' },
        };
        const [res] = await once(get(options), 'response');
        expect(
          outline(path, { status: res.statusCode, headers: res.headers, raw: await buffer(res) }),
        ).toEqual(expectedAt(path));
      }
    } finally {
      server.close();
    }
  },
  20_000,
);
