// The charset of a handler's bytes follows from the bytes, however they are written.
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { createGunzip } from 'node:zlib';
import compression from 'compression';
import { describe, expect, test } from 'vitest';
import { listen } from '../support/client.ts';
import { ALL_STACKS } from '../support/stacks/all.ts';
import { STACKS } from '../support/stacks/node.ts';

const bytes = (text) => Buffer.from(text);
const PADDING = '<p>text</p>'.repeat(200);
const GBK = Buffer.concat([bytes('<p>'), Buffer.from('d6d0cec4', 'hex'), bytes(PADDING)]);
const DECLARED = Buffer.concat([bytes('<meta charset="gbk">'), GBK]);
const UTF8 = bytes(`<p>中文${PADDING}`);
const LATIN1_ROW = Buffer.from('caf\xe9\n', 'latin1');
const HTML = { 'Content-Type': 'text/html' };

// [what, the type, the chunks, the charset]
const BODIES = [
  ['a declaration', 'text/html', [DECLARED], 'gbk'],
  ['a declaration in the second chunk', 'text/html', [bytes('<!doctype html>'), DECLARED], 'gbk'],
  ['legacy bytes', 'text/html', [GBK], undefined],
  ['legacy bytes at the very end', 'text/plain', [LATIN1_ROW], undefined],
  ['legacy rows after the column names', 'text/csv', [bytes('name\n'), LATIN1_ROW], undefined],
  ['legacy JSON', 'application/json', [Buffer.concat([bytes('"'), GBK, bytes('"')])], undefined],
  ['UTF-8', 'text/html', [UTF8], 'utf-8'],
  ['UTF-8 after ASCII', 'text/html', [bytes('<!doctype html>'), UTF8], 'utf-8'],
  ['UTF-8 cut inside a character', 'text/html', [UTF8.subarray(0, 4), UTF8.subarray(4)], 'utf-8'],
  ['ASCII', 'text/csv', [bytes('a\n'), bytes('b\n')], 'utf-8'],
  ['a string', 'text/html', ['<meta charset="gbk">中文'], 'utf-8'],
];

const labelled = (type, charset) => (charset ? `${type}; charset=${charset}` : type);

const WAYS = {
  writeHead: (res, type) => res.writeHead(200, { 'Content-Type': type }),
  setHeader: (res, type) => res.setHeader('Content-Type', type),
};

describe.each(STACKS)('$name', (stack) => {
  const MOUNTS = {
    alone: () => [stack.mimeMiddleware()],
    'with compress': () => [stack.mimeMiddleware({ compress: true })],
    'with compress in a second mount': () => [
      stack.mimeMiddleware(),
      stack.mimeMiddleware({ compress: true }),
    ],
    ...(stack.kind !== 'koa' && {
      'before compression': () => [stack.mimeMiddleware(), compression()],
      'after compression': () => [compression(), stack.mimeMiddleware()],
    }),
  };
  const serve = (handler, mounts = MOUNTS.alone) => listen(stack.app(...mounts(), stack.raw(handler)));

  test.each(Object.keys(MOUNTS).flatMap((mount) => Object.keys(WAYS).map((way) => [mount, way])))(
    '%s, after %s, the bytes decide the charset',
    async (mount, way) => {
      const { get } = await serve((req, res) => {
        const [, type, chunks] = BODIES[req.url.slice(1)];
        WAYS[way](res, type);
        for (const chunk of chunks) res.write(chunk);
        res.end();
      }, MOUNTS[mount]);
      for (const [at, [what, type, chunks, charset]] of BODIES.entries()) {
        const { headers, body } = await get(`/${at}`, { 'accept-encoding': 'gzip' });
        const isSame = body.equals(Buffer.concat(chunks.map(bytes)));
        expect([what, headers['content-type'], isSame]).toEqual([what, labelled(type, charset), true]);
      }
    },
  );

  test.each(['binary', 'latin1', 'base64'])(
    'a %s string that carries a legacy page keeps its charset',
    async (as) => {
      const { get } = await serve((_req, res) => res.writeHead(200, HTML).end(DECLARED.toString(as), as));
      expect((await get('/')).headers['content-type']).toBe('text/html; charset=gbk');
    },
  );

  test('flushHeaders sends the headers at once, and claims no charset', async () => {
    const { open } = await serve((_req, res) => res.writeHead(200, HTML).flushHeaders());
    expect((await open('/')).headers['content-type']).toBe('text/html');
  });

  test('a stream that pauses after plain ASCII is not held back, and gets no charset', async () => {
    const { open } = await serve((_req, res) => res.writeHead(200, HTML).write(bytes('<!doctype html>')));
    const res = await open('/');
    expect([res.headers['content-type'], String(await once(res, 'data'))]).toEqual([
      'text/html',
      '<!doctype html>',
    ]);
  });

  test.each(Object.keys(MOUNTS).slice(1))('%s, flush sends a held chunk', async (mount) => {
    const { open } = await serve((_req, res) => {
      res.writeHead(200, HTML).write(bytes('<p>loading'));
      res.flush();
    }, MOUNTS[mount]);
    const res = await open('/', { 'accept-encoding': 'gzip' });
    expect(String(await once(res.pipe(createGunzip()), 'data'))).toBe('<p>loading');
  });

  test('headers that Node refuses throw at once', async () => {
    const { get } = await serve((_req, res) => {
      try {
        res.writeHead(200, { ...HTML, Trailer: 'X-Sum', 'Content-Length': 3 }).write('<p>');
      } catch ({ code }) {
        res.removeHeader('Trailer');
        res.writeHead(500, { 'X-Code': code }).end('<p>');
      }
    });
    expect((await get('/')).headers['x-code']).toBe('ERR_HTTP_TRAILER_INVALID');
  });

  test('a range of a page claims no charset', async () => {
    const { get } = await serve((_req, res) =>
      res.writeHead(206, { ...HTML, 'Content-Range': 'bytes 0-2/9' }).end(GBK.subarray(0, 3)),
    );
    expect((await get('/')).headers['content-type']).toBe('text/html');
  });

  test('while the headers are held, the response behaves as if they had been sent', async () => {
    const observe = async (mounts) => {
      const log = [];
      const attempt = (action) => {
        try {
          action();
        } catch (error) {
          log.push(error.code);
        }
      };
      const { get } = await serve(async (_req, res) => {
        attempt(() => res.writeHead(99, HTML));
        res.writeHead(201, 'Made', HTML);
        log.push(res.headersSent);
        attempt(() => res.setHeader('X-Late', '1'));
        attempt(() => res.writeHead(500));
        res.statusCode = 500;
        const reused = bytes('<p>');
        await new Promise((written) => res.write(reused, written));
        res.write(reused.fill('a'));
        await sleep(1);
        res.end();
      }, mounts);
      const { status, message, text } = await get('/');
      return { status, message, text, log };
    };
    expect(await observe(MOUNTS.alone)).toEqual(await observe(() => []));
  });
});

test.each(ALL_STACKS)(
  'on $name, whole legacy bytes get no charset, unless an option names one',
  async (stack) => {
    const typeUnder = async (options) => {
      const app = stack.app(
        stack.mimeMiddleware(options),
        stack.reply({ type: 'text/csv', body: LATIN1_ROW }),
      );
      return (await (await listen(app)).get('/')).headers['content-type'];
    };
    expect([await typeUnder({}), await typeUnder({ charset: 'latin1' })]).toEqual([
      'text/csv',
      'text/csv; charset=latin1',
    ]);
  },
);
