import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import * as esbuild from 'esbuild';
import * as vite from 'vite';
import { expect, test } from 'vitest';
import webpack from 'webpack';
import { namesInManifest } from '../../packages/http/src/policy/fingerprints/build-manifests.ts';
import {
  isFingerprinted,
  splitFingerprint,
} from '../../packages/http/src/policy/fingerprints/fingerprints.ts';
import { namesUnder, viteBuild } from '../support/builds.ts';
import { directoryOf } from '../support/files.ts';

const NO_MANIFEST = new Set();
const marked = (names, listed = NO_MANIFEST) => names.filter((name) => isFingerprinted(name, listed));

const PICTURES = Array.from({ length: 500 }, (_, n) => `picture${n}.png`);
const gallery = directoryOf({
  ...Object.fromEntries(PICTURES.map((name) => [name, name])),
  'main.js': PICTURES.map((name, n) => `import p${n} from './${name}'; console.log(p${n});`).join('\n'),
});
const entry = join(gallery, 'main.js');

const webpackWith = (output) => (path) =>
  promisify(webpack)({
    mode: 'none',
    context: gallery,
    entry,
    module: { rules: [{ test: /\.png$/, type: 'asset/resource' }] },
    output: { path, filename: '[name].[contenthash].js', ...output },
  });

test.each([
  [
    'Vite',
    (outDir) =>
      vite.build({
        root: gallery,
        configFile: false,
        logLevel: 'silent',
        build: { outDir, assetsDir: '', assetsInlineLimit: 0, rolldownOptions: { input: entry } },
      }),
  ],
  [
    'esbuild',
    (outdir) =>
      esbuild.build({
        absWorkingDir: gallery,
        entryPoints: [entry],
        entryNames: '[name]-[hash]',
        bundle: true,
        loader: { '.png': 'file' },
        outdir,
      }),
  ],
  ['webpack', webpackWith({})],
  ['webpack with short hashes', webpackWith({ assetModuleFilename: '[name].[contenthash:8][ext]' })],
])('nineteen in twenty files that %s writes to assets/ are marked', async (_, buildInto) => {
  const root = directoryOf();
  await buildInto(join(root, 'assets'));
  const names = namesUnder(root);
  expect(names).toHaveLength(PICTURES.length + 1);
  expect(marked(names).length / names.length).toBeGreaterThanOrEqual(0.95);
});

test("an app's assets are marked, and not its page, maps or public files", async () => {
  const { names } = await viteBuild(1, { sourcemap: true });
  expect(names).toEqual(expect.arrayContaining(['/index.html', '/sw.js', expect.stringMatching(/\.map$/)]));
  expect(marked(names)).toHaveLength(4);
  expect(marked(names)).toEqual(names.filter((name) => /^\/assets\/.*\.(js|css|png)$/.test(name)));
});

test("Vite's manifest vouches for files outside a bundler's folder", async () => {
  const { root, names } = await viteBuild(1, { manifest: true, assetsDir: 'out' });
  const listed = namesInManifest('/.vite/manifest.json', readFileSync(join(root, '.vite/manifest.json')));
  const outputs = names.filter((name) => name.startsWith('/out/'));
  expect(listed.toSorted()).toEqual(outputs);
  expect(marked(names)).toEqual([]);
  expect(marked(names, new Set(listed))).toEqual(outputs);
});

test.each([
  ['[name]-[hash]', PICTURES.length + 1],
  ['[name]', 0],
  ['[name]-compiled', 0],
])("with Vite's manifest, of files named %s, %i are marked", async (pattern, count) => {
  const outDir = directoryOf();
  const output = { entryFileNames: `${pattern}.js`, assetFileNames: `${pattern}[extname]` };
  await vite.build({
    root: gallery,
    configFile: false,
    logLevel: 'silent',
    build: { outDir, manifest: true, assetsInlineLimit: 0, rolldownOptions: { input: entry, output } },
  });
  const listed = namesInManifest('/.vite/manifest.json', readFileSync(join(outDir, '.vite/manifest.json')));
  expect(marked(namesUnder(outDir), new Set(listed))).toHaveLength(count);
});

test('two builds of a script differ only in their hash', async () => {
  const [old, next] = [await viteBuild(1), await viteBuild(2)];
  expect(next.names.filter((name) => !old.names.includes(name))).toEqual([next.script]);
  for (const { script } of [old, next]) {
    expect(splitFingerprint(script)).toMatchObject({ before: '/assets/index-', after: '.js' });
  }
});
