// Real installs outside the checkout. They fetch the frameworks and runtime dependencies through npm.
import { execFile } from 'node:child_process';
import { cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { beforeAll, describe, expect, test, vi } from 'vitest';
import { CHECKOUT, directoryOf, ECOSYSTEM } from '../support/files.ts';
import { lockedVersionOf, PACKAGES as TEST_PACKAGES } from './project.ts';

vi.setConfig({ testTimeout: 600_000, hookTimeout: 600_000 });

const manifestIn = (folder) => JSON.parse(readFileSync(join(CHECKOUT, folder, 'package.json'), 'utf8'));
const ROOT = manifestIn('.');
const PACKAGES = ['.', ...readdirSync(join(CHECKOUT, 'packages')).map((name) => `packages/${name}`)]
  .filter((folder) => existsSync(join(CHECKOUT, folder, 'package.json')))
  .map((folder) => ({ ...manifestIn(folder), folder }));
const FRAMEWORKS = Object.keys(ROOT.peerDependencies);
const ENTRIES = PACKAGES.flatMap(({ name, exports = {} }) =>
  Object.keys(exports)
    .filter((path) => !path.endsWith('.json'))
    .map((path) => name + path.slice(1)),
);
const tool = (name) => join(name === 'tsc' ? CHECKOUT : ECOSYSTEM, 'node_modules/.bin', name);
// What `npm test` tells its children would point a nested npm back at this project.
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^npm_(?:package|lifecycle|config_local_prefix|command)/i.test(name),
  ),
);
const run = (cwd, command, ...args) =>
  promisify(execFile)(command, args, { cwd, env }).then(
    ({ stdout }) => stdout,
    (error) => Promise.reject(new Error(`${error.message}${error.stdout}`)),
  );

const APPS = {
  express:
    'const listener = framework().use(mimeMiddleware()).use(staticAssets("public")).use((_req, res) => { res.send("a{}"); });',
  koa: 'const listener = new framework().use(mimeMiddleware()).use(staticAssets("public")).use((ctx) => { ctx.body = "a{}"; }).callback();',
  fastify: `const app = framework().register(mimeMiddleware()).register(staticAssets("public"), { prefix: "/" }).get("/a.css", async () => "a{}");
const listener: RequestListener = (req, res) => app.ready(() => app.routing(req, res));`,
  hono: `const app = new framework.Hono<{ Variables: { user: string } }>().use(mimeMiddleware()).use(staticAssets("public", { setHeaders: (headers) => headers.set("a", "b") }));
app.get("/a.css", (c) => c.body(new Uint8Array(1)));
const listener: RequestListener = async (req, res) => res.writeHead(200, [...(await app.request(req.url ?? "/")).headers].flat()).end();`,
};
const PROBE = `const server = createServer(listener).listen(0, '127.0.0.1', async () => {
  for (const path of ['a.cjs', 'a.css']) console.log((await fetch('http://127.0.0.1:' + Object(server.address()).port + '/' + path)).headers.get('content-type'));
  server.close();
});`;

// Every package's types are checked, but not TypeScript's own, which only takes time.
const compile = (project, flags) =>
  run(project, tool('tsc'), ...`--strict --skipDefaultLibCheck --types node ${flags}`.split(' '));

async function install(...packages) {
  const project = directoryOf({ 'package.json': '{"private":true}', 'public/a.cjs': '' });
  await run(project, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', ...packages);
  return project;
}

/** Compiles one app as ESM and as CommonJS under strict types, and runs both. */
async function expectWorkingApp(project, framework, entry, module = 'node16') {
  const source = `import { createServer, type RequestListener } from 'node:http'; import ${framework === 'hono' ? '* as ' : ''}framework from '${framework}'; import { mimeMiddleware, staticAssets } from '${entry}';
${APPS[framework]}\n${PROBE}\n// @ts-expect-error\n() => mimeMiddleware({ vary: 'yes' });
${['express', 'koa'].includes(framework) ? 'createServer((_req, res) => res.flush());' : ''}`;
  for (const name of ['app.mts', 'app.cts']) writeFileSync(join(project, name), source);
  await compile(project, `--module ${module} app.mts app.cts`);
  for (const name of ['app.mjs', 'app.cjs'])
    expect(await run(project, 'node', name)).toBe(
      'text/javascript; charset=utf-8\ntext/css; charset=utf-8\n',
    );
}

/** Packages with their types, if those come apart, in the versions that the other tests use. */
const withTypes = (...names) =>
  [...names, ...names.map((name) => `@types/${name}`), '@types/node']
    .filter((name) => TEST_PACKAGES.has(name))
    .map((name) => `${name}@${lockedVersionOf(name)}`);
const serverFor = (framework) =>
  framework === 'hono' ? [`@hono/node-server@${lockedVersionOf('@hono/node-server')}`] : [];
const staging = directoryOf();
const tarballOf = (name) => join(staging, `${name.replace('@', '').replace('/', '-')}-${ROOT.version}.tgz`);

// A copy of the build, packed without `prepack`, which would empty dist/ under the other tests.
beforeAll(async () => {
  for (const { folder, ...manifest } of PACKAGES) {
    for (const name of [...manifest.files, 'README.md', 'LICENSE'])
      cpSync(join(CHECKOUT, folder, name), join(staging, folder, name), { recursive: true });
    writeFileSync(join(staging, folder, 'package.json'), JSON.stringify(manifest));
  }
  await run(staging, 'npm', 'pack', '--ignore-scripts', '--workspaces', '--include-workspace-root');
});

test('installing the tarball warns of nothing, and neither does publishing it', async () => {
  const project = directoryOf({ 'package.json': '{"private":true}' });
  const npm = (cwd, command) =>
    promisify(execFile)('npm', [...command.split(' '), '--loglevel=warn'], { cwd, env });
  const installed = await npm(
    project,
    `install --prefer-offline --no-audit --no-fund ${tarballOf('mimewise')}`,
  );
  const published = await npm(staging, 'publish --dry-run --ignore-scripts');
  // A dry run needs no account, and says that a real one would.
  expect([installed.stderr, published.stderr.replace(/.*logged in.*\n/, '')]).toEqual(['', '']);
});

test('it installs from git', async () => {
  const repository = directoryOf();
  const files = await run(CHECKOUT, 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard');
  for (const file of files.split('\0').filter((name) => name && existsSync(join(CHECKOUT, name))))
    cpSync(join(CHECKOUT, file), join(repository, file));
  const settings = ['user.name=test', 'user.email=test@example.com', 'commit.gpgsign=false'];
  for (const command of ['init -q', 'add .', 'commit -qm Snapshot'])
    await run(repository, 'git', ...settings.flatMap((setting) => ['-c', setting]), ...command.split(' '));
  const project = await install(`git+file://${repository}`, ...withTypes('express'));
  await expectWorkingApp(project, 'express', 'mimewise/express');
});

// A release that came out today must not fail a contributor's run, so only .ci/run asks for the newest.
const releaseOf = (framework) => (process.env.MIMEWISE_NEWEST ? 'latest' : lockedVersionOf(framework));

// The scoped packages are built alike, so two stand for all.
test.each([
  ...Object.keys(APPS).map((framework) => [framework, 'mimewise']),
  ['express', '@mimewise/express'],
  ['koa', '@mimewise/koa'],
])('an app on %s needs only the tarball of %s', async (framework, name) => {
  const project = await install(
    tarballOf(name),
    ...withTypes(framework).slice(1),
    `${framework}@${releaseOf(framework)}`,
  );
  // Hono 5 is an ES module only, which CommonJS can require from this setting on.
  const module = framework === 'hono' ? 'node20' : 'node16';
  await expectWorkingApp(project, framework, name === 'mimewise' ? `mimewise/${framework}` : name, module);
  expect(FRAMEWORKS.filter((peer) => existsSync(join(project, 'node_modules', peer)))).toEqual([framework]);
});

test('each adapter has the peer range of the root package', () => {
  const ranges = PACKAGES.filter(({ folder }) => folder !== '.').map((each) => each.peerDependencies);
  expect(Object.assign({}, ...ranges)).toEqual(ROOT.peerDependencies);
});

test.each(
  FRAMEWORKS.flatMap((framework) =>
    ROOT.peerDependencies[framework].split(' || ').map((range) => [framework, range.replace('^', '')]),
  ),
)('an app runs on %s %s, the lowest release of its range', async (framework, version) => {
  const project = await install(tarballOf('mimewise'), `${framework}@${version}`, ...serverFor(framework));
  cpSync(join(CHECKOUT, 'test/package/peer-app.mjs'), join(project, 'app.mjs'));
  expect(await run(project, 'node', 'app.mjs', framework)).toBe('ok\n');
});

describe.each(['mimewise/express', '@mimewise/express'])('setHeaders of %s', (entry) => {
  const ALWAYS = `import { createServer, type ServerResponse } from 'node:http';
import { type Middleware, type StaticOptions, staticAssets } from '${entry}';
const options: StaticOptions = { setHeaders: (res) => res.setHeader('a', 'b') };
const plain: Middleware[] = [staticAssets('public'), staticAssets('public', options), staticAssets('public', { setHeaders: (res: ServerResponse) => res.end() })];
const inferred = staticAssets('public', { setHeaders: (res) => res.setHeader('a', 'b') });
createServer((req, res) => inferred(req, res, () => plain[0](req, res, () => {})));
staticAssets<ServerResponse & { own: string }>('public', { setHeaders: (res) => res.own.length });
const wrap = <Res extends ServerResponse>(given: StaticOptions<Res>) => staticAssets('public', given);
// @ts-expect-error
staticAssets('public', { setHeaders: (res) => res.unheardOf() });`;

  test.each([
    [
      "is given Express's response",
      withTypes('express'),
      `import express, { type Response } from 'express';
const typed: StaticOptions<Response> = { setHeaders: (res) => res.vary('a') };
const assets = staticAssets('public', { setHeaders: (res) => res.set('a', 'b') });
express().use(assets, staticAssets('public', typed), staticAssets<Response>('public', typed), staticAssets('public', options));
express().use('/at', staticAssets('public', { setHeaders: (res, path) => res.attachment(path) }));
express().use(staticAssets('public', { setHeaders: (res: Response) => res.set('a', 'b') }));`,
    ],
    [
      "is given Node's without @types/express",
      withTypes('express').filter((name) => !name.startsWith('@types/express')),
      "// @ts-expect-error\nstaticAssets('public', { setHeaders: (res) => res.set('a', 'b') });",
    ],
  ])('%s', async (_what, packages, source) => {
    const project = await install(tarballOf(entry.replace(/^mimewise.*/, 'mimewise')), ...packages);
    for (const name of ['app.mts', 'app.cts']) writeFileSync(join(project, name), `${ALWAYS}\n${source}`);
    expect(await compile(project, '--noEmit --module node16 app.mts app.cts')).toBe('');
  });
});

test('the drop-ins need no framework, to run or to type-check', async () => {
  const project = await install(tarballOf('mimewise'), ...withTypes());
  const source = `import { createServer } from 'node:http';
import compression, { type CompressionOptions, filter } from 'mimewise/compat/compression';
import compress from 'mimewise/compat/koa-compress';
import serve from 'mimewise/compat/koa-static';
import serveStatic from 'mimewise/compat/serve-static';
const options: CompressionOptions = { threshold: '1kb', filter: (req, res) => filter(req, res) && compression.filter(req, res) };
const rules: serveStatic.ServeStaticOptions = { maxAge: '1d' };
const [shrink, files] = [compression(options), serveStatic('public', rules), serve('public'), compress({ br: false })];
// @ts-expect-error
() => serveStatic('public', { etag: 'yes' });
const server = createServer((req, res) => shrink(req, res, () => files(req, res, (error) => res.end(error?.code, () => res.flush()))));
server.listen(0, '127.0.0.1', async () => {
  console.log((await fetch('http://127.0.0.1:' + Object(server.address()).port + '/a.cjs')).headers.get('cache-control'));
  server.close();
});`;
  for (const name of ['app.mts', 'app.cts']) writeFileSync(join(project, name), source);
  await compile(project, '--module node16 app.mts app.cts');
  for (const name of ['app.mjs', 'app.cjs'])
    expect(await run(project, 'node', name)).toBe('public, max-age=86400\n');
});

test("the manual's overrides put the drop-in under express.static", async () => {
  const project = await install(tarballOf('mimewise'), 'express@4');
  const page = readFileSync(join(CHECKOUT, 'docs/moving-over.md'), 'utf8');
  const [, recipe] = /```sh\n(mkdir -p vendor\/serve-static\n.*?)```/s.exec(page);
  await run(project, 'sh', '-ec', recipe);
  const probe = "require('express').static === require('mimewise/compat/serve-static')";
  expect(await run(project, 'node', '-p', probe)).toBe('true\n');
});

describe('every entry of every package', () => {
  let project: string;
  let loaded: { entry: string; imported: string[]; required: string[] }[];

  beforeAll(async () => {
    const libraries = PACKAGES.filter(({ name }) => ENTRIES.includes(name));
    // The types of `compression` declare res.flush() too, and must not clash with ours.
    project = await install(
      ...libraries.map(({ name }) => tarballOf(name)),
      // Koa's types fail to compile by themselves beside the content-disposition that the others bring.
      ...withTypes(...FRAMEWORKS, 'compression').filter((name) => !name.startsWith('@types/koa@')),
    );
    const script = `const names = (module) => [...(typeof module === 'function' ? ['default'] : []), ...Object.keys(module)];
      const load = async (entry) => ({ entry, imported: names(await import(entry)), required: names(require(entry)) });
      Promise.all(${JSON.stringify(ENTRIES)}.map(load)).then((all) => console.log(JSON.stringify(all)));`;
    loaded = JSON.parse(await run(project, 'node', '-e', script));
  });

  test('loads through import and require, with the same names', async () => {
    for (const { entry, imported, required } of loaded)
      expect([entry, imported.length > 0, new Set(required)]).toEqual([entry, true, new Set(imported)]);
    const dropIns =
      "console.log(require('mimewise/compat/compressible')('text/css'), require('mimewise/compat/mime').getType('css'), require('mimewise/compat/mime-types').lookup('x.y'))";
    expect(await run(project, 'node', '-e', dropIns)).toBe('true text/css false\n');
  });

  test.each([
    ['--module node16', 'all.mts all.cts'],
    ['--module preserve --moduleResolution bundler --skipLibCheck', 'all.ts'],
    ['--module commonjs --moduleResolution node10 --ignoreDeprecations 6.0 --skipLibCheck', 'all.ts'],
  ])('has a type for each export under %s', async (flags, files) => {
    const source = [
      "import 'compression';",
      'declare function typed<Value>(value: 0 extends 1 & Value ? never : Value): void;',
      ...loaded.flatMap(({ entry, imported }, at) =>
        imported.map((name) => `import { ${name} as ${name}${at}_ } from '${entry}'; typed(${name}${at}_);`),
      ),
    ].join('\n');
    for (const name of files.split(' ')) writeFileSync(join(project, name), source);
    expect(await compile(project, `--noEmit ${flags} ${files}`)).toBe('');
  });
});

test.each(PACKAGES.filter(({ bin }) => bin))('$name installs the command', async ({ name }) => {
  const project = await install(tarballOf(name));
  expect(await run(project, join(project, 'node_modules/.bin/mimewise'), 'a.css')).toBe('text/css\n');
});

test.each(PACKAGES)('publint and attw find nothing in $name', async ({ name }) => {
  expect(await run(staging, tool('publint'), 'run', tarballOf(name), '--strict')).toContain('All good');
  if (ENTRIES.includes(name))
    expect(await run(staging, tool('attw'), tarballOf(name))).toContain('No problems found');
});
