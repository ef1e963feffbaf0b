// A response holds nothing that was meant for another user, another release or another host.
import fs from 'node:fs';
import { join } from 'node:path';
import { staticAssets } from '@mimewise/http';
import * as forFetch from '@mimewise/http/fetch';
import { expect, onTestFinished, test, vi } from 'vitest';
import { listen } from '../support/client.ts';
import { directoryOf, stylesheet } from '../support/files.ts';
import { serveDirectory } from '../support/serve-directory.ts';
import { express5Stack } from '../support/stacks/express.ts';
import { KOA_STACKS } from '../support/stacks/koa.ts';

const express = express5Stack;

test('a file that has long been unchanged is private for Authorization, and for no one else', async () => {
  const root = directoryOf({ 'a.txt': 'text' });
  // The headers of a file that was just written are never taken from the cache.
  fs.utimesSync(join(root, 'a.txt'), 1_700_000_000, 1_700_000_000);
  const { get } = await serveDirectory(root);
  const values = [];
  for (const headers of [{}, { authorization: 'Bearer a' }, {}])
    values.push((await get('/a.txt', headers)).headers['cache-control']);
  expect(values).toEqual(['public, max-age=0', 'private, max-age=0', 'public, max-age=0']);
});

test('repeated bodies that differ in their last byte are told apart', async () => {
  const shared = stylesheet();
  const reply = (req, res) => res.type('css').send(shared + req.query.user);
  const { get } = await listen(express.app(express.mimeMiddleware({ compress: true }), reply));
  for (const user of 'aaabbba') {
    const { headers, text } = await get(`/?user=${user}`, { 'accept-encoding': 'gzip' });
    expect([headers['content-encoding'], text.slice(shared.length)]).toEqual(['gzip', user]);
  }
});

test('requests that wait for the same failing read get errors of their own', async () => {
  const assets = staticAssets(directoryOf({ 'a.txt': 'text' }));
  const { stat } = fs;
  const waiting = [];
  onTestFinished(() => vi.restoreAllMocks());
  // Both requests learn of the file in the same turn, so they share one read.
  vi.spyOn(fs, 'stat').mockImplementation((path, done) =>
    stat(path, (...result) => {
      if (waiting.push(() => done(...result)) === 2) for (const resume of waiting) resume();
    }),
  );
  const open = vi
    .spyOn(fs, 'open')
    .mockImplementation((_path, _flags, done) =>
      done(Object.assign(new Error('EIO'), { code: 'EIO', syscall: 'open' })),
    );
  const { get } = await listen((req, res) =>
    assets(req, res, (error) => {
      error.user ??= req.headers['x-user'];
      res.end(`${error.code} ${error.user}`);
    }),
  );
  const responses = await Promise.all(['ann', 'bob'].map((user) => get('/a.txt', { 'x-user': user })));
  expect([open.mock.calls.length, ...responses.map(({ text }) => text)]).toEqual([1, 'EIO ann', 'EIO bob']);
});

test.each(KOA_STACKS)('on $name, middleware may overwrite the chunks that it reads', async (stack) => {
  const overwrite = async (ctx, next) => {
    await next();
    if (!ctx.query.marked) return;
    for await (const chunk of ctx.body) chunk.fill('x');
    ctx.body = 'read';
  };
  const css = stylesheet(2000);
  const { get } = await listen(stack.app(overwrite, stack.staticAssets(directoryOf({ 'a.css': css }))));
  await get('/a.css');
  // The reply is compressed, so the plain bytes that middleware reads come from the cache.
  expect((await get('/a.css?marked=1', { 'accept-encoding': 'gzip' })).text).toBe('read');
  expect((await get('/a.css')).text).toBe(css);
});

test('a previous release gives no HTML, even if immutable vouches for every name', async () => {
  const previous = directoryOf({ 'app.html': 'old', 'app.js': 'old' });
  const { get } = await serveDirectory(directoryOf(), { previous, immutable: () => true });
  expect((await get('/app.js')).status).toBe(200);
  expect((await get('/app.html')).status).toBe(404);
});

test('a redirect escapes a backslash, which browsers would read as the start of a host', async () => {
  const assets = express.staticAssets(directoryOf({ 'd/index.html': 'page' }));
  const { get } = await listen(express.app(['/:lang', assets]));
  const { status, headers } = await get('/\\other.test/d');
  expect([status, headers.location]).toEqual([301, '/%5Cother.test/d/']);
});

test('send refuses a type with a line break among its parameters', async () => {
  const assets = forFetch.staticAssets(directoryOf({ 'a.txt': 'text' }));
  const type = 'text/plain; a=b\r\nSet-Cookie: c=d';
  await expect(assets.send(new Request('http://localhost/'), 'a.txt', { type })).rejects.toThrow(
    'expected a media type',
  );
});
