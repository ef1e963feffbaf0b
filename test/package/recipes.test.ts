// Runs the guides' recipes as they are printed, in a project that has the build installed.
import { execFile } from 'node:child_process';
import fs from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, test, vi } from 'vitest';
import { CHECKOUT, stylesheet } from '../support/files.ts';
import { CLI, startServer } from '../support/processes.ts';
import { projectOf } from './project.ts';

vi.setConfig({ testTimeout: 120_000 });

const read = (path) => fs.readFileSync(join(CHECKOUT, path), 'utf8');
const recipe = (page, word) =>
  [...read(`docs/${page}`).matchAll(/^```\w+\n(.*?)^```/gms)].find(([, code]) => code.includes(word))[1];
const ANNOUNCE = "console.log('http://127.0.0.1:' + Object(server.address()).port + '/');";
const LISTEN = `const server = app.listen(0, '127.0.0.1', () => { ${ANNOUNCE} });`;
const NAVIGATION = { accept: 'text/html', 'sec-fetch-mode': 'navigate' };

const run = (cwd, ...args) =>
  promisify(execFile)(process.execPath, args, { cwd, env: { ...process.env, NODE_ENV: 'production' } }).catch(
    (error) => Promise.reject(new Error(error.message + error.stdout)),
  );
const compile = (root, ...files) =>
  run(
    root,
    'node_modules/typescript/bin/tsc',
    ...'--strict --skipLibCheck --module nodenext --types node --experimentalDecorators --emitDecoratorMetadata'.split(
      ' ',
    ),
    ...files,
  );

test('on Nest, the fallback page hides no controller', async () => {
  const root = projectOf({
    'client/dist/index.html': 'shell',
    'assets.ts': recipe('single-page-apps.md', '@nestjs'),
    'main.ts': `import 'reflect-metadata';
      import { Controller, Get, Module } from '@nestjs/common';
      import { NestFactory } from '@nestjs/core';
      import { Assets } from './assets.js';
      @Controller('report') class Reports { @Get() show() { return 'report'; } }
      @Module({ controllers: [Reports], providers: [Assets] }) class App {}
      const server = await (await NestFactory.create(App, { logger: false })).listen(0, '127.0.0.1');
      ${ANNOUNCE}`,
  });
  await compile(root, 'main.ts');
  const { get } = await startServer(['main.js'], { cwd: root });
  const answers = [
    await get('/report', NAVIGATION),
    await get('/deep/link', NAVIGATION),
    await get('/gone.js'),
  ];
  expect(answers).toMatchObject([{ text: 'report' }, { text: 'shell' }, { status: 404 }]);
});

test("React Router's pages are compressed, and its assets are kept for good", async () => {
  const root = projectOf({
    'vite.config.js':
      "import { reactRouter } from '@react-router/dev/vite'; export default { plugins: [reactRouter()] };",
    'app/routes.js': 'export default [];',
    'app/root.jsx': `import { Scripts } from 'react-router';
      export default function Root() { return <html lang="en"><body><p>{'Hello. '.repeat(500)}</p><Scripts /></body></html>; }`,
    'server.js': recipe('get-started.md', '@react-router') + LISTEN,
  });
  await run(root, 'node_modules/@react-router/dev/bin.js', 'build');
  const { get } = await startServer(['server.js'], {
    cwd: root,
    env: { ...process.env, PORT: '0', NODE_ENV: 'production' },
  });
  const page = await get('/', { 'accept-encoding': 'br' });
  expect([page.headers['content-encoding'], page.text.includes('Hello.')]).toEqual(['br', true]);
  // The hashes depend on where the checkout is, and now and then one reads like a word.
  const scripts = await Promise.all(page.text.match(/\/assets\/[\w.-]+\.js/g).map((path) => get(path)));
  expect(scripts.map(({ headers }) => headers['cache-control'])).toContainEqual(
    expect.stringMatching(/immutable/),
  );
});

test("the advice on a download's type compiles strictly, and keeps the download's name", async () => {
  const root = projectOf({ 'main.ts': recipe('troubleshooting.md', 'res.attachment') + LISTEN });
  await compile(root, 'main.ts');
  const { get } = await startServer(['main.js'], { cwd: root });
  expect((await get('/download')).headers).toMatchObject({
    'content-type': 'text/javascript; charset=utf-8',
    'content-disposition': expect.stringMatching(/^attachment; filename="?app\.cjs"?$/),
  });
});

test('the CommonJS app serves its files', async () => {
  const code = recipe('get-started.md', 'require(').replace('app.listen(3000);', LISTEN);
  const root = projectOf({ 'public/a.css': stylesheet(), 'server.cjs': code });
  const { get } = await startServer([join(root, 'server.cjs')]);
  expect((await get('/a.css', { 'accept-encoding': 'br' })).headers['content-encoding']).toBe('br');
});

test('the release script can be run again after it failed, and can roll back', async () => {
  const root = projectOf({ 'dist/a.txt': 'v1', 'release.js': recipe('deploy.md', 'symlinkSync') });
  const release = (name) => {
    fs.writeFileSync(join(root, 'dist/a.txt'), name);
    return run(root, 'release.js', name);
  };
  const served = () =>
    fs
      .readdirSync(root)
      .filter((name) => fs.lstatSync(join(root, name)).isSymbolicLink())
      .map((name) => `${name} ${fs.readFileSync(join(root, name, 'a.txt'))}`);
  await release('v1');
  fs.symlinkSync('releases/v2', join(root, 'current.new'));
  for (const name of ['v2', 'v2', 'v3']) await release(name);
  expect(served()).toEqual(['current v3', 'previous-1 v2', 'previous-2 v1']);
  await run(root, 'release.js', 'v2');
  expect(served()).toEqual(['current v2', 'previous-1 v3', 'previous-2 v2']);
});

test('Prometheus gets the responses and the cache', async () => {
  const root = projectOf({
    'public/a.css': stylesheet(),
    'main.ts': `${recipe('monitoring.md', 'prom-client')}
      import express from 'express';
      import { register } from 'prom-client';
      const app = express().use(assets).get('/metrics', async (_req, res) => void res.send(await register.metrics()));
      ${LISTEN}`,
  });
  await compile(root, 'main.ts');
  const { get } = await startServer(['main.js'], { cwd: root });
  for (const _ of [1, 2, 3]) await get('/a.css', { 'accept-encoding': 'gzip' });
  const { text } = await get('/metrics');
  expect(text).toContain('mimewise_responses_total{source="memory",coding="gzip"} 2');
  expect(text).toContain('mimewise_cache{stat="hits"} 2');
});

test("sharp's pictures are served as variants, and the example's have the sizes that the docs give", async () => {
  const pictures = ['', '.avif', '.webp'].map((suffix) =>
    fs.readFileSync(join(CHECKOUT, `examples/site/sunset.jpg${suffix}`)),
  );
  const root = projectOf({ 'public/d/a.JPG': pictures[0], 'make.js': recipe('static-assets.md', 'sharp') });
  await run(root, 'make.js');
  const { get } = await startServer([CLI, 'serve', join(root, 'public'), '--variants', 'avif,webp'], {
    stdio: 'pipe',
  });
  for (const accept of ['image/avif', 'image/webp'])
    expect((await get('/d/a.JPG', { accept })).headers['content-type']).toBe(accept);
  for (const { length } of pictures)
    expect(read('docs/static-assets.md')).toContain(length.toLocaleString('en'));
});
