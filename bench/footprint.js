import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { buildSync } from 'esbuild';
import { compare, interleave } from './report.js';

const CHECKOUT = fileURLToPath(new URL('../', import.meta.url));
const FIRST_LOOKUP = {
  mimewise: 'lookup',
  mime: 'default.getType',
  'mime-types': 'default.lookup',
  'one-line-module': 'lookup',
};

function startUp(project, name) {
  const program = join(project, `${name}.mjs`);
  writeFileSync(
    program,
    `const start = performance.now(); const type = (await import('${name}')).${FIRST_LOOKUP[name]}('a.css'); const time = performance.now() - start; console.log(type, time);`,
  );
  return () => {
    const [type, time] = execFileSync(process.execPath, [program], { encoding: 'utf8' }).split(' ');
    assert.equal(type, 'text/css');
    return Number(time);
  };
}

const PEERS = 'compression + serve-static';
const STYLESHEET = Array.from({ length: 500 }, (_, n) => `.a${n} { margin: ${n}px; }\n`).join('');
const FORMATS = {
  CommonJS: {
    extension: 'cjs',
    load: (name) => `require('${name}')`,
    loadDefault: (name) => `require('${name}')`,
  },
  ESM: {
    extension: 'mjs',
    load: (name) => `await import('${name}')`,
    loadDefault: (name) => `(await import('${name}')).default`,
  },
};

/** A program's lines that define `middleware` and `files`, for each contender. */
const importsOf = ({ load, loadDefault }) => ({
  mimewise: `const { mimeMiddleware: middleware, staticAssets: files } = ${load('mimewise/express')};`,
  [PEERS]: `const middleware = ${loadDefault('compression')}, files = ${loadDefault('serve-static')};`,
});

// The clock starts once Express has loaded. Express loads serve-static itself, which favours the peers.
const appSource = ({ loadDefault }, imports) => `const http = ${loadDefault('node:http')};
const app = (${loadDefault('express')})();
const start = performance.now();
${imports}
const loaded = performance.now() - start;
const server = app.use(middleware(), files('public')).listen(0, '127.0.0.1', () => {
  const request = { host: '127.0.0.1', port: server.address().port, path: '/a.css', headers: { 'accept-encoding': 'gzip' } };
  http.get(request, (res) => res.resume().on('end', () => {
    const answered = performance.now() - start;
    console.log(JSON.stringify({ loaded, answered, status: res.statusCode, encoding: res.headers['content-encoding'] }));
    process.exit();
  }));
});`;

const bareSource = (_format, imports) =>
  `const start = performance.now(); ${imports} console.log(JSON.stringify({ loaded: performance.now() - start }));`;

/** What a program of each contender prints, over many new processes. */
function coldStarts(project, format, sourceOf) {
  const contenders = Object.entries(importsOf(format)).map(([name, imports], at) => {
    const program = join(project, `cold-start-${at}.${format.extension}`);
    writeFileSync(program, sourceOf(format, imports));
    return [
      name,
      () => JSON.parse(execFileSync(process.execPath, [program], { cwd: project, encoding: 'utf8' })),
    ];
  });
  return interleave(21, Object.fromEntries(contenders));
}

/** The time to load the Express entry, and the time until a first static file has arrived too. */
async function expressStartUp(project) {
  for (const name of ['express', 'compression', 'serve-static'])
    symlinkSync(join(CHECKOUT, 'node_modules', name), join(project, 'node_modules', name), 'junction');
  mkdirSync(join(project, 'public'), { recursive: true });
  writeFileSync(join(project, 'public/a.css'), STYLESHEET);
  const row = (work, runs, field, isListed) => {
    const samples = Object.entries(runs).map(([name, results]) => [
      name,
      results.map((result) => result[field]),
    ]);
    return compare(work, 'ms', Object.fromEntries(samples), [PEERS], isListed);
  };
  const rows = [];
  for (const [name, format] of Object.entries(FORMATS)) {
    const bare = await coldStarts(project, format, bareSource);
    const apps = await coldStarts(project, format, appSource);
    for (const { status, encoding } of Object.values(apps).flat())
      assert.deepEqual([status, encoding], [200, 'gzip']);
    rows.push(
      row(`Load \`mimewise/express\` after Express, ${name}`, apps, 'loaded', true),
      row(`Load \`mimewise/express\` and send a first file, ${name}`, apps, 'answered', true),
      row(`Load \`mimewise/express\` alone, ${name}`, bare, 'loaded', false),
    );
  }
  return rows;
}

function bundleSize(project, contents) {
  const [{ text }] = buildSync({
    stdin: { contents, resolveDir: project },
    bundle: true,
    minify: true,
    format: 'esm',
    write: false,
  }).outputFiles;
  assert.equal(new Function('name', 'report', `${text}; return report.type;`)('a.css', {}), 'text/css');
  return gzipSync(text, { level: 9 }).length;
}

/** The cost of loading: time to the first lookup or response in a new process, and bytes in a browser bundle. */
export async function footprint(scratch) {
  // All contenders are found the same way, in one project's node_modules.
  const modules = join(scratch, 'node_modules');
  for (const name of ['dist', 'package.json'])
    cpSync(join(CHECKOUT, name), join(modules, 'mimewise', name), { recursive: true });
  for (const name of ['mime', 'mime-types', 'mime-db'])
    cpSync(join(CHECKOUT, 'node_modules', name), join(modules, name), { recursive: true });
  // The floor: what Node takes to load any package at all.
  mkdirSync(join(modules, 'one-line-module'));
  writeFileSync(
    join(modules, 'one-line-module/package.json'),
    '{ "type": "module", "exports": "./index.js" }',
  );
  writeFileSync(join(modules, 'one-line-module/index.js'), "export const lookup = () => 'text/css';");
  const times = await interleave(
    41,
    Object.fromEntries(Object.keys(FIRST_LOOKUP).map((name) => [name, startUp(scratch, name)])),
  );
  const bundles = ['', '/lite'].map((edition) => {
    const mimewise = bundleSize(
      scratch,
      `import { lookup } from 'mimewise${edition}'; report.type = lookup(name);`,
    );
    const peer = bundleSize(scratch, `import mime from 'mime${edition}'; report.type = mime.getType(name);`);
    return compare(
      `Bundle of \`lookup\`${edition && ', lite'}`,
      'B',
      { mimewise: [mimewise], [`mime${edition}`]: [peer] },
      [`mime${edition}`],
      edition === '',
    );
  });
  return [
    compare('Import and first lookup', 'ms', times, ['mime'], true),
    compare('Import and first lookup', 'ms', times, ['mime-types']),
    compare('Import and first lookup', 'ms', times, ['one-line-module']),
    ...(await expressStartUp(scratch)),
    ...bundles,
  ];
}
