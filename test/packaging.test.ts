// Real installs outside the checkout. They fetch the frameworks and runtime dependencies through npm.
import { execFile } from 'node:child_process';
import { cpSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { beforeAll, describe, expect, test, vi } from 'vitest';
import { CHECKOUT, directoryOf } from './support/files.ts';

vi.setConfig({ testTimeout: 600_000, hookTimeout: 600_000 });

const manifest = JSON.parse(readFileSync(join(CHECKOUT, 'package.json'), 'utf8'));
const tool = (name) => join(CHECKOUT, 'node_modules/.bin', name);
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
};
const PROBE = `const server = createServer(listener).listen(0, '127.0.0.1', async () => {
  for (const path of ['a.cjs', 'a.css']) console.log((await fetch('http://127.0.0.1:' + Object(server.address()).port + '/' + path)).headers.get('content-type'));
  server.close();
});`;

async function install(...packages) {
  const project = directoryOf({ 'package.json': '{"private":true}', 'public/a.cjs': '' });
  await run(project, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', ...packages);
  return project;
}

/** Compiles one app as ESM and as CommonJS under strict types, and runs both. */
async function expectWorkingApp(project, framework, entry) {
  const source = `import { createServer } from 'node:http'; import framework from '${framework}'; import { mimeMiddleware, staticAssets } from '${entry}';
${APPS[framework]}\n${PROBE}\n// @ts-expect-error\n() => mimeMiddleware({ vary: 'yes' });`;
  for (const name of ['app.mts', 'app.cts']) writeFileSync(join(project, name), source);
  await run(project, tool('tsc'), '--strict', '--module', 'node16', '--types', 'node', 'app.mts', 'app.cts');
  for (const name of ['app.mjs', 'app.cjs'])
    expect(await run(project, 'node', name)).toBe(
      'text/javascript; charset=utf-8\ntext/css; charset=utf-8\n',
    );
}

const withTypes = (framework) => [framework, `@types/${framework}`, '@types/node@20'];
const tarballs = {};
let repository: string;

// A copy, since packing runs the build, which would empty dist/ under the other tests.
beforeAll(async () => {
  repository = directoryOf();
  const files = (
    await run(CHECKOUT, 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard')
  ).split('\0');
  for (const file of files.filter((name) => name && existsSync(join(CHECKOUT, name))))
    cpSync(join(CHECKOUT, file), join(repository, file));
  await run(repository, 'git', 'init', '-q');
  await run(repository, 'git', 'add', '.');
  await run(
    repository,
    'git',
    '-c',
    'user.name=test',
    '-c',
    'user.email=test@example.com',
    '-c',
    'commit.gpgsign=false',
    'commit',
    '-qm',
    'Snapshot',
  );
  await run(repository, 'npm', 'ci', '--prefer-offline', '--no-audit', '--no-fund');
  await run(repository, 'npm', 'pack', '--workspaces', '--include-workspace-root');
  for (const name of ['', '-core', '-http', '-express', '-koa', '-cli'])
    tarballs[`mimewise${name}`] = join(repository, `mimewise${name}-${manifest.version}.tgz`);
});

describe.each([
  ['express', 'koa'],
  ['koa', 'express'],
])('%s', (framework, other) => {
  test.each(['tarball', 'git'])(`from the %s, with no ${other}`, async (origin) => {
    const project = await install(
      origin === 'git' ? `git+file://${repository}` : tarballs.mimewise,
      ...withTypes(framework),
    );
    await expectWorkingApp(project, framework, `mimewise/${framework}`);
    expect(existsSync(join(project, 'node_modules', other))).toBe(false);
  });

  test('from its scoped tarball alone', async () => {
    await expectWorkingApp(
      await install(tarballs[`mimewise-${framework}`], ...withTypes(framework)),
      framework,
      `@mimewise/${framework}`,
    );
  });
});

test('every entry loads through import and require, with the same names', async () => {
  const project = await install(tarballs.mimewise, tarballs['mimewise-core'], tarballs['mimewise-http']);
  const entries = ['mimewise', '@mimewise/core', '@mimewise/http'].flatMap((name) => {
    const { exports } = JSON.parse(readFileSync(join(project, 'node_modules', name, 'package.json'), 'utf8'));
    return Object.keys(exports)
      .filter((path) => !path.endsWith('.json'))
      .map((path) => name + path.slice(1));
  });
  const script = `const names = (module) => (typeof module === 'function' ? ['default'] : Object.keys(module).sort());
    Promise.all(${JSON.stringify(entries)}.map(async (entry) => [names(await import(entry)), names(require(entry))])).then((all) => console.log(JSON.stringify(all)));`;
  const loaded = JSON.parse(await run(project, 'node', '-e', script));
  for (const [imported, required] of loaded)
    expect([imported.length > 0, required]).toEqual([true, imported]);
  const facades =
    "console.log(require('mimewise/compat/compressible')('text/css'), require('mimewise/compat/mime').getType('css'), require('mimewise/compat/mime-types').lookup('x.y'))";
  expect(await run(project, 'node', '-e', facades)).toBe('true text/css false\n');
});

test.each(['mimewise', 'mimewise-cli'])('%s installs the command', async (name) => {
  const project = await install(tarballs[name]);
  expect(await run(project, join(project, 'node_modules/.bin/mimewise'), 'a.css')).toBe('text/css\n');
});

test.each(['', '-core', '-http', '-express', '-koa', '-cli'])(
  'publint and attw find nothing in mimewise%s',
  async (name) => {
    const tarball = tarballs[`mimewise${name}`];
    expect(await run(dirname(tarball), tool('publint'), 'run', tarball, '--strict')).toContain('All good');
    if (name !== '-cli')
      expect(await run(dirname(tarball), tool('attw'), tarball)).toContain('No problems found');
  },
);
