// `mimewise check` on what Vite builds, served by nginx.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'vite';
import { describe, expect, test } from 'vitest';
import { check, REAL_PNG } from '../support/check.ts';
import { directoryOf } from '../support/files.ts';
import { startNginx } from '../support/nginx.ts';

const SOURCES = {
  'index.html': '<!doctype html><meta charset=utf-8><script type=module src=/main.js></script>',
  'main.js': `import Classic from './classic.js?worker';
    onclick = () => [import('./lazy.js'), new Classic()];
    new Worker(new URL('./worker.js', import.meta.url), { type: 'module' });`,
  'lazy.js': "import './lazy.css'; document.title = new URL('./logo.png', import.meta.url);",
  'lazy.css': 'a { color: red }',
  'worker.js': 'postMessage(1)',
  'classic.js': 'postMessage(2)',
  'logo.png': REAL_PNG,
};
const TYPES = 'types { text/html html; text/css css; text/javascript js; image/png png; }';
const FALLBACK = 'root .; location / { try_files $uri $uri/ /app/index.html; }';

/** Builds the app, and returns its files by their path under `app/`. */
async function built(base, workerName = 'assets/[name].js') {
  const root = directoryOf(SOURCES);
  const output = {
    entryFileNames: 'assets/[name].js',
    chunkFileNames: 'assets/[name].js',
    assetFileNames: 'assets/[name][extname]',
  };
  await build({
    root,
    base,
    logLevel: 'silent',
    build: { assetsInlineLimit: 0, rolldownOptions: { output } },
    worker: { format: 'es', rolldownOptions: { output: { entryFileNames: workerName } } },
  });
  const names = readdirSync(join(root, 'dist'), { recursive: true }).filter((name) => name.includes('.'));
  return Object.fromEntries(names.map((name) => [`app/${name}`, readFileSync(join(root, 'dist', name))]));
}

const errorsOf = ({ findings }) =>
  findings
    .filter(({ severity }) => severity === 'error')
    .map(({ rule, url }) => `${rule} ${url.split('/').at(-1)}`);

describe.for(['/app/', './'])('with the base %s', (base) => {
  test('every file is loaded', async (context) => {
    const files = await built(base);
    const { url } = await startNginx(context, TYPES, FALLBACK, files);
    const report = await check(`${url}/app/index.html`);
    expect(errorsOf(report)).toEqual([]);
    expect(report.resources.map((each) => each.url.slice(url.length + 1)).sort()).toEqual(
      Object.keys(files).sort(),
    );
  });

  test('an .mjs worker of unknown type and deleted lazy files are errors', async (context) => {
    const {
      'app/assets/lazy.js': _script,
      'app/assets/lazy.css': _style,
      ...files
    } = await built(base, 'assets/[name].mjs');
    const { url } = await startNginx(
      context,
      `${TYPES} default_type application/octet-stream;`,
      FALLBACK,
      files,
    );
    expect(errorsOf(await check(`${url}/app/`))).toEqual([
      'page-for-asset lazy.js',
      'page-for-asset lazy.css',
      'type-refused classic.mjs',
      'type-refused worker.mjs',
    ]);
  });
});

test.for([
  'limit_req zone=all;',
  'limit_req zone=all burst=3 nodelay; limit_req_status 429;',
  'limit_req zone=all burst=3 nodelay; limit_req_status 444;',
])('nothing is called missing under %s', async (limit, context) => {
  const zone = 'limit_req_zone $binary_remote_addr zone=all:1m rate=5r/s;';
  const { url, log } = await startNginx(
    context,
    `${TYPES} ${zone}`,
    `${limit} ${FALLBACK}`,
    await built('/app/'),
  );
  const report = await check(`${url}/app/index.html`);
  expect([errorsOf(report), report.complete, report.resources.length]).toEqual([[], true, 7]);
  expect(log()).toContain('limiting requests');
});
