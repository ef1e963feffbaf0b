import { createHash } from 'node:crypto';
import { readdirSync } from 'node:fs';
import { join, relative, sep } from 'node:path';
import { build } from 'vite';
import { directoryOf, PNG, stylesheet } from './files.ts';

/** The files under a folder, by their names inside it: `/assets/index-Cnek8ilR.js`. */
export function namesUnder(root) {
  return readdirSync(root, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => `/${relative(root, join(entry.parentPath, entry.name)).replaceAll(sep, '/')}`)
    .sort();
}

/** About 130 kB that no minifier or compressor makes small, and that is the same in every version. */
function library() {
  const rows = Array.from({ length: 2000 }, (_, n) => createHash('sha256').update(`${n}`).digest('hex'));
  return `export const rows = ${JSON.stringify(rows)};`;
}

/**
 * Builds a small app with Vite, in a folder that is removed when the test file ends. Once its scripts have
 * run, the page's `#app` reads `version <version>`. Between versions only the entry script and the page change.
 *
 * `options` are Vite's `build` options, such as `{ manifest: true }`, or an `outDir` to deploy over.
 * `config` is the rest of Vite's configuration.
 * Returns the output folder, the names in it, and the entry script's name.
 */
export async function viteBuild(version = 1, options = {}, config = {}) {
  const project = directoryOf({
    'index.html':
      '<!doctype html><title>App</title><link rel="icon" href="data:,"><p id="app"></p><img src="/logo.png" alt=""><script type="module" src="/main.js"></script>',
    'main.js': `
      import './style.css';
      import { rows } from './library.js';
      globalThis.rows = rows;
      import('./lazy.js').then(({ show }) => show(${JSON.stringify(`version ${version}`)}));`,
    'library.js': library(),
    'lazy.js': "export function show(text) { document.querySelector('#app').textContent = text; }",
    'style.css': stylesheet(5000).replace(/[^}]*$/, ''),
    'logo.png': PNG,
    'public/robots.txt': 'User-agent: *\n',
    'public/sw.js': "addEventListener('install', () => skipWaiting());\n",
  });
  const root = options.outDir ?? join(project, 'dist');
  await build({
    root: project,
    configFile: false,
    logLevel: 'silent',
    ...config,
    // The hashes cover paths relative to `cwd`. A random one would now and then give a hash that reads like a word.
    build: {
      assetsInlineLimit: 0,
      emptyOutDir: true,
      rolldownOptions: { cwd: project },
      ...options,
      outDir: root,
    },
  });
  const names = namesUnder(root);
  return { root, names, script: names.find((name) => /\/index-[^/]+\.js$/.test(name)) };
}
