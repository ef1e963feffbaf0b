// Runs the sirv section of docs/moving-over.md as it is printed, beside sirv itself.
import { describe, expect, test } from 'vitest';
import { stylesheet } from '../support/files.ts';
import { startServer } from '../support/processes.ts';
import { blocksIn, read } from './pages.ts';
import { projectOf } from './project.ts';

const [SECTION] = /^## From sirv\n.*?(?=^## )/ms.exec(read('docs/moving-over.md'));
const [VITE_BEFORE, VITE_AFTER, SINGLE_PAGE] = blocksIn(SECTION).map(({ code }) => code);
const LISTEN =
  "server.listen(0, '127.0.0.1', () => console.log('http://127.0.0.1:' + server.address().port));";
const BROWSER = { accept: 'text/html', 'accept-encoding': 'gzip' };

const TEMPLATE = '<!doctype html><div id="app"><!--app-html--></div>';
const SITE = {
  'index.html': TEMPLATE,
  'about.html': 'about',
  'docs/index.html': 'docs',
  'old/index.htm': 'old',
  'legacy.htm': 'legacy',
  'assets/app.css': stylesheet(),
  '.vite/ssr-manifest.json': '{}',
};
const PATHS = [
  '',
  'users/7',
  'about',
  'docs',
  'docs/',
  'old',
  'legacy',
  'assets',
  'gone.js',
  'assets/app.css',
];

function start(code, root) {
  const site = Object.entries(SITE).map(([name, content]) => [`${root}/${name}`, content]);
  const cwd = projectOf({ 'server.js': `${code}\n${LISTEN}`, ...Object.fromEntries(site) });
  return startServer(['server.js'], { cwd });
}

const responsesOf = ({ get }, paths) =>
  Promise.all(
    paths.map(async (path) => {
      const { status, text } = await get(path, BROWSER);
      return { path, status, text };
    }),
  );

describe("Vite's SSR template", () => {
  /** Starts a server like the template's, whose last middleware renders every request that reaches it. */
  const startWith = (lines, base) =>
    start(
      `import { createServer } from 'node:http';
      import express from 'express';
      const [app, base] = [express(), '${base}'];
      ${lines}
      app.use((req, res) => res.type('html').send('rendered ' + req.originalUrl));
      const server = createServer(app);`,
      'dist/client',
    );

  test.each(['/', '/shop/'])('renders the same URLs as with sirv, under the base %s', async (base) => {
    const [before, after] = await Promise.all(
      [VITE_BEFORE, VITE_AFTER].map((lines) => startWith(lines, base)),
    );
    const paths = [...PATHS, 'index.html', '.vite/ssr-manifest.json'].map((path) => base + path);
    paths.push(base.slice(0, -1) || '/');
    expect(await responsesOf(after, paths)).toEqual(await responsesOf(before, paths));
    expect((await after.get(base, BROWSER)).text).toBe(`rendered ${base}`);
    expect((await after.get(`${base}assets/app.css`, BROWSER)).headers['content-encoding']).toBe('gzip');
  });

  test("sends the empty template if sirv's option is only copied", async () => {
    const { get } = await startWith(VITE_AFTER.replace('index: false', 'extensions: []'), '/');
    expect((await get('/', BROWSER)).text).toBe(TEMPLATE);
  });
});

describe('on node:http', () => {
  const startWith = (middleware) =>
    start(
      `import { createServer } from 'node:http';
      import { staticAssets } from 'mimewise/http';
      import sirv from 'sirv';
      const assets = ${middleware};
      const server = createServer((req, res) => assets(req, res, () => res.writeHead(404).end()));`,
      'public',
    );
  const paths = PATHS.map((path) => `/${path}`);
  const rows = [...SECTION.matchAll(/^\| (?:No `extensions` option|`(extensions: .+?)`) \| `(.+)` \|$/gm)];

  test('the table of extensions is found', () => expect(rows).toHaveLength(3));

  test.each(rows.map(([, theirs = '', ours]) => [theirs, ours]))(
    '{ %s } becomes { %s }',
    async (theirs, ours) => {
      const [before, after] = await Promise.all(
        [`sirv('public', { ${theirs} })`, `staticAssets('public', { ${ours} })`].map(startWith),
      );
      expect(await responsesOf(after, paths)).toEqual(await responsesOf(before, paths));
    },
  );

  test('the single-page app gets the same responses, with the same max-age', async () => {
    const [, original] = /takes the place of `(sirv\(.+\))`/.exec(SECTION);
    const servers = await Promise.all([startWith(original), start(SINGLE_PAGE, 'public')]);
    expect(await responsesOf(servers[1], paths)).toEqual(await responsesOf(servers[0], paths));
    for (const { get } of servers)
      expect((await get('/assets/app.css')).headers['cache-control']).toMatch(/max-age=3600$/);
  });
});
