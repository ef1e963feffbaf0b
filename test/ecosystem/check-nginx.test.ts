// `mimewise check` against a real nginx.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { check, found, runCheck, SITE_FILES } from '../support/check.ts';
import { CHECKOUT, stylesheet } from '../support/files.ts';
import { startNginx } from '../support/nginx.ts';

const TYPES = 'types { text/html html; text/css css; image/png png; audio/wav wav; }';
const GZIP = 'gzip on; gzip_types text/css;';

test.for([
  ['as it comes', TYPES, ['type-refused /app.mjs', 'uncompressed /style.css']],
  ['with gzip', `${TYPES} ${GZIP}`, ['type-refused /app.mjs', 'no-vary /', 'no-vary /style.css']],
  ['set up well', `${TYPES} types { text/javascript mjs; } ${GZIP} gzip_vary on;`, []],
])('nginx %s', async ([, http, findings], context) => {
  const { url } = await startNginx(context, http, 'root .;', SITE_FILES);
  expect(found(await check(url))).toEqual(findings);
});

test('prints what docs/check.md shows', async (context) => {
  const assets = {
    'index.html':
      '<!doctype html><link rel=stylesheet href=style.css><script type=module src=app.mjs></script><script src=assets/vendor-5f3a9c1e.js></script>',
    'style.css': `${stylesheet(90_000)}}body{background:url(img/hero.png)}`,
    'app.mjs': 'export {};',
    'assets/vendor-5f3a9c1e.js': `const styles = \`${stylesheet(240_000)}\`;`,
  };
  const types =
    'types { text/html html; text/css css; text/javascript js; } default_type application/octet-stream;';
  const { url, port } = await startNginx(context, types, 'root .;', assets);
  const { status, stdout, stderr } = await runCheck(`127.0.0.1:${port}`);
  expect([status, stderr]).toEqual([1, '']);
  // Brotli's output differs a little between releases.
  const general = (text) => text.replace(/[\d.]+ kB with/g, '').replace(url, 'http://localhost:8080');
  expect(general(readFileSync(join(CHECKOUT, 'docs/check.md'), 'utf8'))).toContain(general(stdout));
});
