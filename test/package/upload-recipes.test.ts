// Starts each recipe of docs/uploads.md as it is printed, and uploads to it.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { transformSync } from 'esbuild';
import { expect, test } from 'vitest';
import { CHECKOUT, PNG, SVG } from '../support/files.ts';
import { startServer } from '../support/processes.ts';
import { projectOf } from './project.ts';

const page = readFileSync(join(CHECKOUT, 'docs/uploads.md'), 'utf8');
const recipe = (title) => /```\w+\n(.*?)```/s.exec(page.split(`# ${title}\n`)[1])[1];
const FULL = recipe('Express and multer');
const WITHOUT_ROUTE = FULL.slice(0, FULL.indexOf('app.post('));
const WITHOUT_EXPRESS = FULL.slice(0, FULL.indexOf('const app')).replace(
  /^import .*(?:express|multer)';\n/gm,
  '',
);
const ASSETS = /staticAssets\('public'.*\}\)/.exec(FULL)[0];
const REPORT = "console.log('http://127.0.0.1:' + server.address().port)";
const LISTEN = `const server = app.listen(0, '127.0.0.1', () => ${REPORT});`;

const onFramework = (name, setUp) =>
  `${WITHOUT_EXPRESS} import { staticAssets } from 'mimewise/${name.toLowerCase()}'; ${setUp}(${ASSETS}); ${recipe(name)}`;

function start(code) {
  const cwd = projectOf({ 'server.mjs': code, 'public/uploads/old.txt': 'a' });
  return startServer(['server.mjs'], { cwd }).then((server) => ({ ...server, cwd }));
}

function post(url, content, name, type) {
  const body = new FormData();
  body.set('file', name ? new File([content], name, { type }) : content);
  return fetch(`${url}/upload`, { method: 'POST', body });
}

test.each([
  ['Express and multer', FULL + LISTEN],
  ['On disk', WITHOUT_ROUTE + recipe('On disk') + LISTEN],
  ['busboy', WITHOUT_ROUTE + recipe('busboy') + LISTEN, 413],
  ['Koa', onFramework('Koa', "import Koa from 'koa'; const app = new Koa(); app.use") + LISTEN],
  [
    'Fastify',
    `${onFramework('Fastify', "import Fastify from 'fastify'; const app = Fastify(); app.register")}
    console.log(await app.listen({ port: 0, host: '127.0.0.1' }));`,
    413,
  ],
  [
    'Hono',
    `${onFramework('Hono', "import { Hono } from 'hono'; const app = new Hono(); app.use")}
    import { serve } from '@hono/node-server';
    const server = serve({ fetch: app.fetch, port: 0, hostname: '127.0.0.1' }, () => ${REPORT});`,
    413,
  ],
])('%s', async (_title, code, tooLarge) => {
  const { url, get, cwd } = await start(code.replace('10_000_000', '10_000'));
  for (const [content, name, declared, type] of [
    [PNG, '../a.jpg', 'text/html', 'image/png'],
    [Buffer.from('Zoë;Köln', 'latin1'), 'a.csv', 'application/vnd.ms-excel', 'text/csv'],
  ]) {
    const stored = await post(url, content, name, declared);
    const { headers, raw } = await get((await stored.json()).url);
    expect([stored.status, headers['content-type'], headers['x-content-type-options'], raw]).toEqual([
      201,
      type,
      'nosniff',
      content,
    ]);
  }
  const refused = await post(url, SVG, 'a.png', 'image/png');
  expect([refused.status, (await refused.json()).type]).toEqual([415, 'image/svg+xml']);
  expect((await post(url, 'no file')).status).toBe(400);
  // multer hands its own error to the app.
  if (tooLarge) expect((await post(url, Buffer.concat([PNG], 12_000), 'a.png')).status).toBe(tooLarge);
  expect(readdirSync(join(cwd, 'public/uploads'))).toHaveLength(3);
  const incoming = join(cwd, 'incoming');
  await expect.poll(() => (existsSync(incoming) ? readdirSync(incoming) : [])).toEqual([]);
});

test('Nest', async () => {
  const [pipe] = /new ParseFilePipe[^`]+/.exec(page);
  const app = `${recipe('Nest')}
    import { Controller, Module, ParseFilePipe, Post, UploadedFile, UseInterceptors } from '@nestjs/common';
    import { NestFactory } from '@nestjs/core';
    import { FileInterceptor } from '@nestjs/platform-express';
    const accept = 'image/*';
    @Controller() class Uploads {
      @Post('upload') @UseInterceptors(FileInterceptor('file'))
      upload(@UploadedFile(${pipe}) file) { return file.verdict; }
    }
    @Module({ controllers: [Uploads] }) class App {}
    const server = await (await NestFactory.create(App, { logger: false })).listen(0, '127.0.0.1');
    ${REPORT};`;
  const tsconfigRaw = { compilerOptions: { experimentalDecorators: true } };
  const { url } = await start(transformSync(app, { loader: 'ts', tsconfigRaw }).code);
  expect(await (await post(url, PNG, 'a.jpg')).json()).toEqual({
    ok: true,
    type: 'image/png',
    extension: 'png',
  });
  expect(await (await post(url, SVG, 'a.png', 'image/png')).json()).toMatchObject({
    statusCode: 400,
    message: 'SVG files are not accepted. Accepted: image files.',
  });
  expect((await post(url, 'no file')).status).toBe(400);
});
