// Runs the README's app beside the one that it replaces, and compares their responses with the README's table.
import { readFileSync, symlinkSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { CHECKOUT, ECOSYSTEM, SVG } from '../support/files.ts';
import { startServer } from '../support/processes.ts';
import { blocksIn, read } from './pages.ts';
import { projectOf } from './project.ts';

const LISTEN =
  "const server = app.listen(0, '127.0.0.1', () => console.log('http://127.0.0.1:' + server.address().port));";
const OURS = blocksIn(read('README.md'))[0].code.replace('app.listen(3000);', LISTEN);
const THEIRS = `import compression from 'compression';\n${OURS}`
  .replace(/mimeMiddleware\(.*?\)/, 'compression()')
  .replace('staticAssets(', 'express.static(');

/** Returns what an app sends for each row of the table. */
async function responsesOf(code, isFinal) {
  const root = projectOf({
    'server.mjs': code,
    'secret.txt': 'secret',
    'public/app.cjs': 'module.exports = 1;',
    'public/page.html': readFileSync(join(CHECKOUT, 'examples/site/shift-jis.html')),
    'public/logo.svgz': gzipSync(SVG),
    'public/style.css': readFileSync(join(ECOSYSTEM, 'node_modules/bootstrap/dist/css/bootstrap.min.css')),
  });
  symlinkSync('../secret.txt', join(root, 'public/symlink.txt'));
  const server = await startServer(['server.mjs'], { cwd: root });
  const get = (path, headers) => server.get(path, { 'accept-encoding': 'gzip, br', ...headers });
  expect((await get('/api/hello')).text).toBe('{"hello":"world"}');
  const kilobytes = async () => Math.round((await get('/style.css')).raw.length / 1000);
  // A popular file is compressed again in the background.
  await expect.poll(async () => isFinal(await kilobytes()), { interval: 100 }).toBe(true);
  const script = await get('/app.cjs');
  utimesSync(join(root, 'public/app.cjs'), 2e9, 2e9);
  const { 'content-encoding': encoding } = (await get('/logo.svgz')).headers;
  return [
    `\`${script.headers['content-type']}\``,
    `\`${(await get('/page.html')).headers['content-type']}\``,
    encoding ? `\`Content-Encoding: ${encoding}\`` : 'no `Content-Encoding`',
    expect.stringMatching(/^\d+ kB$/),
    String((await get('/app.cjs', { 'if-none-match': script.headers.etag })).status),
    String((await get('/symlink.txt')).status),
  ];
}

test.each([
  ['express.static and compression', 2, THEIRS],
  ['mimewise', 3, OURS],
])('the table shows what %s send', async (_name, column, code) => {
  const [table] = /^\| Request .*?\n\n/ms.exec(read('README.md'));
  const cells = table
    .trim()
    .split('\n')
    .slice(2)
    .map((row) => row.split('|')[column].split(',')[0].trim());
  // Brotli's output differs a little between releases.
  const isStatedSize = (kilobytes) => Math.abs(kilobytes - Number.parseInt(cells[3], 10)) <= 1;
  expect(cells).toEqual(await responsesOf(code, isStatedSize));
});
