// Nothing that mimewise keeps is handed to app code, which may change whatever it is given.
import { buffer } from 'node:stream/consumers';
import { describe, expect, test } from 'vitest';
import { listen } from '../support/client.ts';
import { directoryOf, stylesheet } from '../support/files.ts';
import { letFilesSettle } from '../support/settling.ts';
import { ALL_STACKS } from '../support/stacks/all.ts';
import { fastifyStack } from '../support/stacks/fastify.ts';
import { KOA_STACKS } from '../support/stacks/koa.ts';
import { STACKS } from '../support/stacks/node.ts';

const FILES = { 'small.css': stylesheet(), 'large.css': stylesheet(300_000) };
const root = directoryOf(FILES);
const GZIP = { 'accept-encoding': 'gzip' };
const fastify = fastifyStack;
const spoil = (value) => Buffer.isBuffer(value) && value.fill(0);

/** Lets one marked request run the app's code, and checks that the next ones are as the first was. */
async function expectNoTrace({ get, open }) {
  for (const [name, text] of Object.entries(FILES))
    for (const request of [{}, GZIP]) {
      const { date: _, ...headers } = (await get(`/${name}`, request)).headers;
      await get(`/${name}`, request);
      await buffer(await open(`/${name}?marked`, request));
      const later = await get(`/${name}`, request);
      expect([later.text === text, later.headers['set-cookie']]).toEqual([true, undefined]);
      expect(later.headers['cache-control']).toBe(headers['cache-control']);
    }
}

describe.each(STACKS)('$name', (stack) => {
  const whenMarked = (change) => stack.before((res) => res.req.url.endsWith('marked') && change(res));
  const spoilChunks = whenMarked((res) => {
    for (const name of ['write', 'end']) {
      const method = res[name];
      res[name] = (chunk, ...rest) => {
        const copy = Buffer.isBuffer(chunk) ? Buffer.from(chunk) : chunk;
        spoil(chunk);
        return method.call(res, copy, ...rest);
      };
    }
  });

  test("a wrapper's cookie stays with its user, and its Cache-Control wins", async () => {
    const addCookie = whenMarked((res) => {
      const { writeHead } = res;
      res.writeHead = (status, headers = {}) => {
        res.setHeader('Cache-Control', 'no-store');
        return writeHead.call(res, status, Object.assign(headers, { 'Set-Cookie': 'user=1' }));
      };
    });
    const client = await listen(stack.app(addCookie, stack.staticAssets(root)));
    await letFilesSettle(() => expectNoTrace(client));
    expect((await client.get('/small.css?marked')).headers['cache-control']).toBe('no-store');
  });

  test("a wrapper that changes a file's chunks changes no later response", async () => {
    await expectNoTrace(await listen(stack.app(spoilChunks, stack.staticAssets(root, { compress: true }))));
  });

  test('nor does one that changes a repeated body', async () => {
    const handler = stack.raw((req, res) => res.end(FILES[req.url.slice(1).replace(/\?.*/, '')]));
    await expectNoTrace(
      await listen(stack.app(spoilChunks, stack.mimeMiddleware({ compress: true }), handler)),
    );
  });
});

test.each(ALL_STACKS)('on $name, setHeaders gets stats of its own', async (stack) => {
  const seen = [];
  const setHeaders = (_res, _path, stats) => {
    seen.push([stats.size, stats.mtime.getTime(), stats.isFile(), stats.user]);
    stats.mtime.setTime(0);
    Object.assign(stats, { size: 0, user: 'ann' });
  };
  const { get } = await listen(stack.app(stack.staticAssets(root, { setHeaders })));
  await letFilesSettle(async () => {
    for (let round = 0; round < 3; round++) await get('/small.css');
  });
  expect(seen).toEqual(Array(3).fill([20_000, seen[0][1], true, undefined]));
});

test.each(KOA_STACKS)('on $name, ctx.body may be changed, also after the response', async (stack) => {
  const spoilBody = async (ctx, next) => {
    await next();
    if (!ctx.url.endsWith('marked')) return;
    ctx.res.once('finish', () => spoil(ctx.body));
    if (!ctx.get('accept-encoding')) ctx.body.on('data', spoil);
  };
  await expectNoTrace(await listen(stack.app(spoilBody, stack.staticAssets(root))));
});

test('on Fastify, a hook may change the payload, and a wrapper the headers', async () => {
  const hooks = (app) =>
    app
      .addHook('onRequest', async ({ url }, reply) => {
        const { headers } = reply;
        if (url.endsWith('marked'))
          reply.headers = (values) => headers.call(reply, Object.assign(values, { 'Set-Cookie': 'user=1' }));
      })
      .addHook('onSend', async ({ url }, _reply, payload) => {
        if (url.endsWith('marked') && !spoil(payload)) payload.prependListener('data', spoil);
      });
  const client = await listen(fastify.app({ install: hooks }, fastify.staticAssets(root)));
  await letFilesSettle(() => expectNoTrace(client));
});
