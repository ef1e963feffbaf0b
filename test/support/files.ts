import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll } from 'vitest';

export const CHECKOUT = fileURLToPath(new URL('../../', import.meta.url));

/** The package with what only the slow tests need. */
export const ECOSYSTEM = join(CHECKOUT, 'test/ecosystem');

const made = [];

// Folders are not removed after each test, since koa-send may still be opening a file when its answer to HEAD has arrived.
afterAll(() => {
  for (const root of made) rmSync(root, { recursive: true, force: true });
});

/** A directory with these files, removed when the test file ends. */
export function directoryOf(files = {}) {
  const root = realpathSync(mkdtempSync(join(tmpdir(), 'mimewise-')));
  made.push(root);
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), content);
  }
  return root;
}

let rules = '';
let ruleCount = 0;

/** A stylesheet of exactly this size that is varied enough for compression levels to differ. */
export function stylesheet(size = 20_000) {
  while (rules.length < size) {
    const n = ++ruleCount;
    rules += `.c${(n * 7919) % 1009}{margin:${n % 37}px;color:#${((n * n) % 4096).toString(16)}}\n`;
  }
  return rules.slice(0, size);
}

export const PNG = Buffer.concat([
  Buffer.from('89504e470d0a1a0a0000000d49484452', 'hex'),
  Buffer.alloc(3000),
]);
export const SVG = '<svg xmlns="http://www.w3.org/2000/svg"><circle r="4"/></svg>';
