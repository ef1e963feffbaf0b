// One site for both file servers' drop-ins, and the paths to ask it for.
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { brotliCompressSync, gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { directoryOf, stylesheet } from '../support/files.ts';

export const SECRET = 'outside the root';
export const CSS = stylesheet();

const FILES = {
  'index.html': 'home',
  'a.txt': '123456789',
  'empty.txt': '',
  'big.css': CSS,
  'a b%.txt': 'odd',
  'back\\slash.txt': 'backslash',
  'snow ☃/index.html': 'snow',
  'docs/index.html': 'docs',
  'docs/default.htm': 'default',
  'docs.html': 'page beside a folder',
  'bare/b.txt': 'no index here',
  'both.html': 'with extension',
  both: 'without extension',
  'page.html': 'page',
  'v1.2.html': 'dotted',
  '.env': 'dotfile',
  '.git/config.txt': 'in a dot folder',
  '.well-known/security.txt': 'well known',
  'lone.css.gz': gzipSync('a{}'),
  'only.css.br': brotliCompressSync('b{}'),
};

const parent = directoryOf({
  ...Object.fromEntries(Object.entries(FILES).map(([name, content]) => [`site/${name}`, content])),
  'secret.txt': SECRET,
  'site.html': SECRET,
  'site-private/a.txt': SECRET,
  'shared/c.txt': 'linked',
});
export const ROOT = join(parent, 'site');
symlinkSync(join(parent, 'shared'), join(ROOT, 'link'));
symlinkSync(join(parent, 'nowhere'), join(ROOT, 'broken.txt'));

export const PATHS = [
  ...`/ /a.txt /a.txt?x=/../ /a.txt/ /a.txt/x /a.txt/. /A.TXT /empty.txt /big.css /a%20b%25.txt /back%5Cslash.txt
    /docs /docs/ /docs?a=<b>&c=%zz' /docs// /docs/. /docs/.. /docs/../ /docs%2Findex.html /bare /bare/ /snow%20%E2%98%83
    /both /page /page/ /v1.2 /missing /missing/ /missing.txt /.env /.missing /.git/config.txt /.git/../a.txt /...
    /.well-known/security.txt /./a.txt /docs/../a.txt /missing/../a.txt /docs/%2e%2e/a.txt //a.txt //docs /%2Fa.txt
    /../secret.txt /../site/a.txt /..%2Fsecret.txt /..%5Csecret.txt /../site-private/a.txt /.. /% /%E0%A4%A /a.txt%00
    /link/c.txt /link/../secret.txt /broken.txt /lone.css.gz http://127.0.0.1/a.txt`.split(/\s+/),
  `/${'x'.repeat(300)}`,
  ['/a.txt', {}, 'HEAD'],
  ['/docs', {}, 'HEAD'],
  ['/a.txt', {}, 'POST'],
  ['/%', {}, 'OPTIONS'],
  ['/a.txt', { 'accept-encoding': 'identity;q=0' }],
];

const SEGMENTS = [
  '..',
  '..',
  '.',
  '',
  '%2e%2e',
  '..%2f..',
  'docs',
  'site',
  'link',
  'a.txt',
  'secret.txt',
  '.git',
];

/** Paths of dot segments and real names, the same ones in each run. */
export const WINDING_PATHS = fc
  .sample(fc.array(fc.constantFrom(...SEGMENTS), { minLength: 1, maxLength: 5 }), { seed: 1, numRuns: 150 })
  .map((segments) => `/${segments.join('/')}`);
