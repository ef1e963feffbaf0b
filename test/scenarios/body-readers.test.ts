// Middleware that reads a file's body gets its plain bytes, as it does from express.static and koa-static.
import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { join } from 'node:path';
import { buffer, text as textOf } from 'node:stream/consumers';
import compression from 'compression';
import koaCompress from 'koa-compress';
import { describe, expect, onTestFinished, test } from 'vitest';
import { listen } from '../support/client.ts';
import { directoryOf, stylesheet } from '../support/files.ts';
import { KOA_STACKS } from '../support/stacks/koa.ts';
import { STACKS } from '../support/stacks/node.ts';

const PAGE = `<p>NONCE</p><style>${stylesheet()}</style>`;
const LARGE = PAGE.repeat(20);
const root = directoryOf({ 'index.html': PAGE, 'large.html': LARGE, 'small.html': 'NONCE'.repeat(100) });
const GZIP = { 'accept-encoding': 'gzip' };
const filled = (page) => page.replaceAll('NONCE', 'filled in');

function events() {
  const seen = [];
  const listener = (event) => seen.push(event);
  subscribe('mimewise:response', listener);
  onTestFinished(() => unsubscribe('mimewise:response', listener));
  return seen;
}

function rewriteOnNode(_req, res, next) {
  const { end } = res;
  const chunks = [];
  res.write = (chunk) => chunks.push(chunk) > 0;
  res.end = (chunk = Buffer.alloc(0)) => {
    res.removeHeader('Content-Length');
    return end.call(res, filled(String(Buffer.concat([...chunks, chunk]))));
  };
  next();
}

async function rewriteOnKoa(ctx, next) {
  await next();
  if (ctx.body) ctx.body = filled(await textOf(ctx.body));
}

describe.each(STACKS)('$name', (stack) => {
  const rewrite = stack.kind === 'koa' ? rewriteOnKoa : rewriteOnNode;
  const compressor = stack.kind === 'koa' ? koaCompress : compression;
  const serve = (...middleware) => listen(stack.app(...middleware));
  const assets = () => stack.staticAssets(root, { cache: { maxFileBytes: 100_000 } });

  test.each([
    ['/', PAGE],
    ['/large.html', LARGE],
  ])('a reader gets the plain bytes of %s, and the diagnostics say so', async (url, page) => {
    const seen = events();
    const { get } = await serve(rewrite, stack.mimeMiddleware(), assets());
    const { text, headers } = await get(url, GZIP);
    expect([text === filled(page), headers['content-encoding']]).toEqual([true, undefined]);
    await expect.poll(() => seen[0]?.reasons).toContain('read by middleware');
  });

  test.each([
    ['the incumbent', () => compressor()],
    ['mimeMiddleware', () => stack.mimeMiddleware({ compress: true })],
  ])('%s compresses what a reader has made', async (_name, outer) => {
    const { text, headers } = await (await serve(outer(), rewrite, assets())).get('/', GZIP);
    expect([text === filled(PAGE), headers['content-encoding']]).toEqual([true, 'gzip']);
  });

  test('a compressor alone is given the copy that was compressed once', async () => {
    const { text, raw, headers } = await (await serve(compressor(), assets())).get('/', GZIP);
    expect([text === PAGE, headers['content-encoding'], headers['content-length']]).toEqual([
      true,
      'gzip',
      String(raw.length),
    ]);
  });
});

describe.each(STACKS.filter(({ kind }) => kind !== 'koa'))('$name', (stack) => {
  const serve = (...middleware) => listen(stack.app(...middleware));

  test('an explicit compress option overrules the guess', async () => {
    const counter = (_req, res, next) => {
      const { write } = res;
      res.write = (...args) => write.apply(res, args);
      next();
    };
    const codingWith = async (options) =>
      (await (await serve(counter, stack.staticAssets(root, options))).get('/', GZIP)).headers[
        'content-encoding'
      ];
    expect([await codingWith({}), await codingWith({ compress: true })]).toEqual([undefined, 'gzip']);
  });

  test('a wrapper of end alone keeps compression on, and is not given the compressed bytes', async () => {
    const asText = (_req, res, next) => {
      const { end } = res;
      res.end = (chunk) => end.call(res, chunk && String(chunk));
      next();
    };
    const { text, headers } = await (await serve(asText, stack.staticAssets(root))).get('/', GZIP);
    expect([text === PAGE, headers['content-encoding']]).toEqual([true, 'gzip']);
  });

  test('a file that is too small for a compressor reaches the reader behind it', async () => {
    const passOn = (_req, res, next) => {
      const { write } = res;
      res.write = (chunk) => write.call(res, String(chunk));
      next();
    };
    const { get } = await serve(passOn, compression(), stack.staticAssets(root));
    expect((await get('/small.html', GZIP)).text).toBe('NONCE'.repeat(100));
  });
});

describe.each(KOA_STACKS)('$name', (stack) => {
  const serve = (...middleware) => listen(stack.app(...middleware, stack.staticAssets(root)));
  const after = (action) => (ctx, next) => next().then(() => action(ctx));

  test('a rewritten page has no ETag, and is sent anew for its date', async () => {
    const { get } = await serve(rewriteOnKoa);
    const { headers } = await get('/', GZIP);
    const again = await get('/', { ...GZIP, 'if-modified-since': headers['last-modified'] });
    expect([headers.etag, again.status, again.text === filled(PAGE)]).toEqual([undefined, 200, true]);
  });

  test('a page that is only looked at is still revalidated by its date', async () => {
    const { get } = await serve(after((ctx) => ctx.body));
    const { headers } = await get('/', GZIP);
    const again = await get('/', { ...GZIP, 'if-modified-since': headers['last-modified'] });
    expect([headers['content-encoding'], again.status, again.headers['content-type']]).toEqual([
      'gzip',
      304,
      undefined,
    ]);
  });

  test.each([{}, GZIP])('a reader gets the whole file on HEAD too, with %j', async (request) => {
    let read: string;
    const { head } = await serve(
      after(async (ctx) => {
        ctx.body = await buffer(ctx.body);
        read = String(ctx.body);
      }),
    );
    await head('/', request);
    expect(read === PAGE).toBe(true);
  });

  test('reading ctx.respond first changes nothing', async () => {
    const { get } = await serve((ctx, next) => rewriteOnKoa(ctx, () => next().then(() => ctx.respond)));
    expect((await get('/', GZIP)).text === filled(PAGE)).toBe(true);
  });

  test.each([{}, { range: 'bytes=0-9' }])(
    'a page that is rewritten only for some is whole for them: %j',
    async (more) => {
      const { get } = await serve((ctx, next) => (ctx.get('cookie') ? rewriteOnKoa(ctx, next) : next()));
      const request = more.range ? more : { 'if-none-match': (await get('/')).headers.etag };
      const [guest, user] = [await get('/', request), await get('/', { ...request, cookie: 'a' })];
      expect([guest.status, guest.text]).toEqual(more.range ? [206, PAGE.slice(0, 10)] : [304, '']);
      expect([user.status, user.text === filled(PAGE)]).toEqual([200, true]);
    },
  );

  test("the body has the file's path, and ends", async () => {
    const seen = [];
    const { get } = await serve(after(({ body }) => body.on('end', () => seen.push(body.path))));
    await get('/', GZIP);
    await expect.poll(() => seen).toEqual([join(root, 'index.html')]);
  });

  test('a listener on the body hears all of it', async () => {
    let length = 0;
    const { get } = await serve(
      after((ctx) =>
        ctx.body.on('data', (chunk) => {
          length += chunk.length;
        }),
      ),
    );
    expect([(await get('/', GZIP)).text === PAGE, length]).toEqual([true, PAGE.length]);
  });

  test('middleware may send the body itself', async () => {
    const { get } = await serve(
      after((ctx) => {
        ctx.respond = false;
        ctx.body.pipe(ctx.res);
      }),
    );
    expect((await get('/', GZIP)).text === PAGE).toBe(true);
  });
});
