import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { runInNewContext } from 'node:vm';
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';
import { expect, test } from 'vitest';
import { CHECKOUT, PNG } from '../support/files.ts';

const read = (...path) => readFileSync(join(CHECKOUT, ...path), 'utf8');
const manifestOf = (name) => JSON.parse(read('packages', name, 'package.json'));

async function bundleForBrowser(contents) {
  const { outputFiles } = await build({
    stdin: { contents, resolveDir: CHECKOUT },
    bundle: true,
    minify: true,
    format: 'esm',
    write: false,
  });
  return outputFiles[0].text;
}

test.each([
  ['core', []],
  ['http', ['core']],
  ['express', ['http']],
  ['koa', ['http']],
  ['fastify', ['http']],
  ['hono', ['http']],
  ['cli', ['core', 'http']],
])('%s imports only the declared exports of %j', (name, below) => {
  const allowed = below.flatMap((other) =>
    Object.keys(manifestOf(other).exports).map((path) => `@mimewise/${other}${path.slice(1)}`),
  );
  const { dependencies, peerDependencies, devDependencies = {} } = manifestOf(name);
  const inlined = Object.keys(devDependencies).filter((other) => !other.startsWith('@mimewise/'));
  allowed.push(...Object.keys({ ...dependencies, ...peerDependencies }), ...inlined);
  const folder = join('packages', name, 'src');
  for (const file of readdirSync(join(CHECKOUT, folder), { recursive: true }).filter((path) =>
    /(?<!\.test)\.ts$/.test(path),
  )) {
    const mayUseNode = name !== 'core' || dirname(file) === 'node';
    const imports = [...read(folder, file).matchAll(/^(?:import|export|\})\s.*?from '(.+?)'/gm)].map(
      ([, target]) => target,
    );
    const isAllowed = (target) =>
      target.startsWith('.')
        ? join(folder, dirname(file), target).startsWith(join('packages', name))
        : target.startsWith('node:')
          ? mayUseNode
          : allowed.includes(target.replace(/^(hono|negotiator)\/.*/, '$1'));
    expect([file, imports.filter((target) => !isAllowed(target))]).toEqual([file, []]);
  }
});

// Each folder imports only from the rows below its own.
const HTTP_ROWS = [
  ['entries'],
  ['compat'],
  ['node', 'fetch'],
  ['site'],
  ['files'],
  ['policy'],
  ['codings'],
  ['diagnostics'],
  ['util'],
];
const UNKNOWN_TO = {
  site: /'node:fs|ServerResponse|IncomingMessage/,
  files: /'node:http/,
  policy: /'node:fs|import \{[^}]*\} from 'node:http'/,
  codings: /'node:fs|'node:http/,
  util: /'node:http/,
};

test("http's folders import downwards only, and each keeps to what it may know", () => {
  const rowOf = (path) => HTTP_ROWS.findIndex((row) => row.includes(dirname(path).split('/')[0]));
  const files = readdirSync(join(CHECKOUT, 'packages/http/src'), { recursive: true }).filter((path) =>
    /(?<!\.test)\.ts$/.test(path),
  );
  const faults = files.flatMap((file) => {
    const source = read('packages/http/src', file);
    const folder = dirname(file).split('/')[0];
    const targets = [...source.matchAll(/from '(\..+?)'/g)].map(([, target]) => join(dirname(file), target));
    return [
      ...(rowOf(file) < 0 ? ['an unknown folder'] : []),
      ...targets.filter((target) => dirname(target).split('/')[0] !== folder && rowOf(target) <= rowOf(file)),
      ...((UNKNOWN_TO[folder] && source.match(UNKNOWN_TO[folder])) ?? []),
    ].map((fault) => `${file}: ${fault}`);
  });
  expect([files.length > 40, faults]).toEqual([true, []]);
});

test('files/ is reached only through store.ts, and its subfolders import downwards only', () => {
  const layers = ['store.ts', 'encodings', 'cache', 'disk', 'settings.ts'];
  const depthOf = (path) => (path.startsWith('files/') ? layers.indexOf(path.split('/')[1]) : undefined);
  const imports = readdirSync(join(CHECKOUT, 'packages/http/src'), { recursive: true })
    .filter((file) => /(?<!\.test)\.ts$/.test(file))
    .flatMap((file) =>
      [...read('packages/http/src', file).matchAll(/from '(\..+?)'/g)].map(([, target]) => [
        file,
        join(dirname(file), target),
      ]),
    )
    .filter(([, target]) => target.startsWith('files/'));
  const isAllowed = ([from, to]) =>
    depthOf(from) === undefined ? depthOf(to) === 0 : depthOf(from) >= 0 && depthOf(to) >= depthOf(from);
  expect([imports.length > 40, imports.filter((pair) => !isAllowed(pair))]).toEqual([true, []]);
});

test('no file imports itself through other files, not even for a type', () => {
  const files = readdirSync(join(CHECKOUT, 'packages')).flatMap((name) =>
    readdirSync(join(CHECKOUT, 'packages', name, 'src'), { recursive: true })
      .filter((path) => /(?<!\.test)\.ts$/.test(path))
      .map((path) => join('packages', name, 'src', path)),
  );
  const importsOf = new Map(
    files.map((file) => [
      file,
      [...read(file).matchAll(/(?:from |import\()'(\..+?)'/g)].map(([, target]) =>
        join(dirname(file), target),
      ),
    ]),
  );
  const isInCycle = (file) => {
    const reached = new Set(importsOf.get(file));
    for (const each of reached) for (const next of importsOf.get(each) ?? []) reached.add(next);
    return reached.has(file);
  };
  expect([files.length > 200, files.filter(isInCycle)]).toEqual([true, []]);
});

test('core runs without Node', async () => {
  const imports =
    "import { lookup, createRegistry } from 'mimewise'; import { detect } from 'mimewise/detect'; import { decodeWords } from 'mimewise/mail'; import { createRemoteLookup } from 'mimewise/remote';";
  const code = await bundleForBrowser(
    `${imports} report(lookup('a.css'), createRegistry().load('a/b x').lookup('x'), detect(new Uint8Array([65])), decodeWords('=?utf-8?q?a?='), typeof createRemoteLookup);`,
  );
  runInNewContext(code, {
    TextDecoder,
    TextEncoder,
    report: (...answers) => expect(answers).toEqual(['text/css', 'a/b', 'text/plain', 'a', 'function']),
  });
});

test.each([
  ['mimewise', 'mime'],
  ['mimewise/lite', 'mime/lite'],
])('a bundle of lookup from %s is no larger than one of %s', async (ours, peer) => {
  const size = async (code) => gzipSync(await bundleForBrowser(code), { level: 9 }).length;
  expect(await size(`import { lookup } from '${ours}'; console.log(lookup(name));`)).toBeLessThanOrEqual(
    await size(`import mime from '${peer}'; console.log(mime.getType(name));`),
  );
});

test('the root bundle holds one copy of the tables for each module format', () => {
  const holders = readdirSync(join(CHECKOUT, 'dist'), { recursive: true }).filter(
    (file) => /\.c?js$/.test(file) && read('dist', file).includes('vnd.groove-tool-template'),
  );
  expect(holders.map((file) => file.split('.').at(-1)).sort()).toEqual(['cjs', 'js']);
});

const builtFiles = (pattern) =>
  readdirSync(join(CHECKOUT, 'dist'), { recursive: true }).filter((file) => pattern.test(file));

test('the root bundle holds one copy of the limits on compression for each module format', () => {
  const holders = builtFiles(/\.c?js$/).filter((file) =>
    read('dist', file).includes('codings/queues/queue.ts'),
  );
  expect(holders.map((file) => file.split('.').at(-1)).sort()).toEqual(['cjs', 'js']);
});

test("requiring the Express entry loads a few files, and neither detection nor another package's", () => {
  const script = "require('mimewise/express'); JSON.stringify(Object.keys(require.cache))";
  const loaded = JSON.parse(
    execFileSync(process.execPath, ['-p', script], { cwd: CHECKOUT, encoding: 'utf8' }),
  );
  expect(loaded.map((path) => basename(path, '.cjs')).sort()).toEqual([
    'core',
    'express',
    'middleware',
    'rolldown-runtime',
    'site',
  ]);
});

test.each([
  ['as it is published', false],
  ['in a bundle', true],
])('CommonJS loads detection on first use, %s', async (_how, bundle) => {
  const contents = `const app = require('express')().use(require('mimewise/express').mimeMiddleware({ sniff: true }));
    app.use((_req, res) => res.send(Buffer.from('${PNG.toString('hex')}', 'hex')));
    const server = app.listen(0, '127.0.0.1', async () => {
      console.log((await fetch('http://127.0.0.1:' + server.address().port)).headers.get('content-type'));
      process.exit();
    });`;
  const { outputFiles } = await build({
    stdin: { contents, resolveDir: CHECKOUT },
    bundle,
    platform: 'node',
    write: false,
  });
  const options = { cwd: CHECKOUT, input: outputFiles[0].text, encoding: 'utf8' };
  expect(execFileSync(process.execPath, ['--input-type=commonjs'], options)).toBe('image/png\n');
});

test('each inlined library ships with its licence', () => {
  const code = builtFiles(/\.c?js$/)
    .map((file) => read('dist', file))
    .join('');
  const inlined = new Set(code.match(/(?<=#region node_modules\/)[^/]+/g));
  const noticed = read('dist/THIRD-PARTY-NOTICES.txt').match(/^[a-z-]+(?= \d+\.\d+\.\d+$)/gm);
  expect(new Set(noticed)).toEqual(inlined);
});

test('each source map that a file names is shipped', () => {
  const named = builtFiles(/\.c?[jt]s$/).filter((file) =>
    read('dist', file).includes('//# sourceMappingURL='),
  );
  expect(named.map((file) => `${file}.map`).sort()).toEqual(builtFiles(/\.c?js\.map$/).sort());
});
