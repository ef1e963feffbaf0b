// Starts each recipe of docs/uploads.md as it is printed, and uploads to it.
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { transformSync } from 'esbuild';
import { expect, test } from 'vitest';
import { PNG, SVG } from '../support/files.ts';
import { startServer } from '../support/processes.ts';
import { blocksIn, read } from './pages.ts';
import { projectOf } from './project.ts';

const PAGE = read('docs/uploads.md');
const BLOCKS = blocksIn(PAGE);
const blockWith = (text) => BLOCKS.find(({ code }) => code.includes(text)).code;
const FILES = Object.fromEntries(
  BLOCKS.filter(({ file }) => file).map(({ file, code }) => [file, code.replace('10_000_000', '10_000')]),
);

// Whatever address a recipe asks for, it gets a free port on loopback and prints its URL.
const ON_FREE_PORT = `import { Server } from 'node:net';
const { listen } = Server.prototype;
Server.prototype.listen = function (...args) {
  this.once('listening', () => console.log('http://127.0.0.1:' + this.address().port));
  return listen.call(this, 0, '127.0.0.1', args.find((arg) => typeof arg === 'function'));
};`;

async function start(code, files = {}) {
  const cwd = projectOf({
    ...FILES,
    'main.js': code,
    'port.js': ON_FREE_PORT,
    'uploads/old.svg': SVG,
    ...files,
  });
  return { ...(await startServer(['--import', './port.js', 'main.js'], { cwd })), cwd };
}

function post(url, content, name, type) {
  const body = new FormData();
  body.set('file', name ? new File([content], name, { type }) : content);
  return fetch(`${url}/upload`, { method: 'POST', body });
}

test.each([
  ['Express and multer', FILES['server.js']],
  ['On disk', FILES['server.js'].replace('./upload.js', './upload-on-disk.js')],
  ['busboy', FILES['server.js'].replace('./upload.js', './upload-busboy.js')],
  ['Koa', FILES['koa-server.js']],
  ['Fastify', FILES['fastify-server.js']],
  ['Hono', FILES['hono-server.js']],
])('%s', async (_title, code) => {
  const { url, get, cwd } = await start(code);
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
  expect((await post(url, Buffer.concat([PNG], 12_000), 'a.png')).status).toBe(413);
  expect((await get('/uploads/old.svg')).headers['content-security-policy']).toContain('sandbox');
  expect(readdirSync(join(cwd, 'uploads'))).toHaveLength(3);
  const incoming = join(cwd, 'incoming');
  await expect.poll(() => (existsSync(incoming) ? readdirSync(incoming) : [])).toEqual([]);
});

test.each([
  [
    'a folder of their own',
    "import express from 'express'; import { download } from './download.js'; const app = express().use(download);",
    ['/download/old.svg'],
  ],
  ['public/uploads', blockWith("startsWith('/uploads/')"), ['/download/old.svg', '/uploads/old.svg']],
])('a route protects the uploads in %s', async (_where, code, paths) => {
  const { get } = await start(`${code} app.listen(3000);`, { 'public/uploads/old.svg': SVG });
  for (const path of paths) {
    const { status, headers } = await get(path);
    expect([status, headers['content-security-policy']]).toEqual([200, expect.stringContaining('sandbox')]);
  }
});

test('Nest', async () => {
  const [pipe] = /new ParseFilePipe[^`]+/.exec(PAGE);
  const app = `${blockWith('FileValidator')}
    import { Controller, Module, ParseFilePipe, Post, UploadedFile, UseInterceptors } from '@nestjs/common';
    import { NestFactory } from '@nestjs/core';
    import { FileInterceptor } from '@nestjs/platform-express';
    const accept = 'image/*';
    @Controller() class Uploads {
      @Post('upload') @UseInterceptors(FileInterceptor('file'))
      upload(@UploadedFile(${pipe}) file) { return file.verdict; }
    }
    @Module({ controllers: [Uploads] }) class App {}
    await (await NestFactory.create(App, { logger: false })).listen(3000);`;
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
