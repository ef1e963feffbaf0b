// A mistake in setting up gets a message that says what to write.
import { join } from 'node:path';
import * as forExpress from '@mimewise/express';
import * as forFastify from '@mimewise/fastify';
import * as forHono from '@mimewise/hono';
import * as forFetch from '@mimewise/http/fetch';
import * as forKoa from '@mimewise/koa';
import express from 'express4';
import Fastify from 'fastify';
import { Hono } from 'hono';
import Koa from 'koa';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { listen } from '../support/client.ts';
import { directoryOf } from '../support/files.ts';

const root = directoryOf({ 'index.html': 'shell' });
const ENTRIES = { express: forExpress, koa: forKoa, fastify: forFastify, hono: forHono, fetch: forFetch };
const textOf = async (listener) => (await (await listen(listener)).get('/')).text;

// Each gives the message that the framework reports for a middleware.
const MESSAGE_IN = {
  express: (middleware) =>
    textOf(
      express()
        .use(middleware)
        .use((error, _req, res, _next) => res.end(error.message)),
    ),
  koa: (middleware) =>
    textOf(
      new Koa()
        .use((ctx, next) => next().catch(({ message }) => Object.assign(ctx, { body: message })))
        .use(middleware)
        .callback(),
    ),
  fastify: (middleware) =>
    Fastify()
      .register(middleware)
      .ready()
      .then(String, (error) => error.message),
  hono: async (middleware) =>
    (
      await new Hono()
        .use(middleware)
        .onError((error, c) => c.text(error.message))
        .request('/')
    ).text(),
  fetch: (middleware) =>
    (async () => middleware(new Request('http://host/'), () => new Response()))().catch(
      (error) => error.message,
    ),
};

describe.each(Object.keys(ENTRIES))('on %s', (host) => {
  test('a factory that was not called', async () => {
    expect(await MESSAGE_IN[host](ENTRIES[host].mimeMiddleware)).toMatch(
      /has to be called: write .*mimeMiddleware\(\)/,
    );
    expect(await MESSAGE_IN[host](ENTRIES[host].staticAssets)).toMatch(
      /has to be called: write .*staticAssets\('public'\)/,
    );
  });

  test.each(Object.keys(ENTRIES).filter((entry) => entry !== host))('the entry for %s', async (entry) => {
    const { mimeMiddleware, staticAssets } = ENTRIES[entry];
    for (const middleware of [mimeMiddleware(), staticAssets(root)])
      expect(await MESSAGE_IN[host](middleware)).toContain(`import it from 'mimewise/${host}'`);
  });
});

describe.each(['fallback', 'notFound'])('%s', (option) => {
  test('as a path on disk', () => {
    const page = join(root, 'index.html');
    expect(() => forExpress.staticAssets(root, { [option]: page })).toThrow(`write ${option}: 'index.html'`);
    expect(() => forExpress.staticAssets('examples/site', { [option]: 'examples/site/index.html' })).toThrow(
      `write ${option}: 'index.html'`,
    );
    expect(() => forExpress.staticAssets(directoryOf(), { [option]: page })).toThrow('move the file into');
    for (const name of ['/index.html', 'README.md'])
      expect(() => forExpress.staticAssets(root, { [option]: name })).not.toThrow();
  });

  test('that does not exist gives one warning, when it is first needed', async () => {
    const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
    onTestFinished(() => warn.mockRestore());
    const { get } = await listen(express().use(forExpress.staticAssets(root, { [option]: 'app.html' })));
    await get('/');
    expect(warn).not.toHaveBeenCalled();
    for (const path of ['/a', '/b']) expect((await get(path, { accept: 'text/html' })).status).toBe(404);
    expect(warn.mock.calls).toEqual([[expect.stringContaining(`${option} page ${join(root, 'app.html')}`)]]);
    expect(warn.mock.calls[0][0]).toContain('serve that folder');
  });
});
