// What `precompress --previous` makes of real upgrades, and what the option costs other requests.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { mkdirSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { race } from './race.js';
import { compare } from './report.js';

const CLI = fileURLToPath(new URL('../dist/cli.js', import.meta.url));
const NAMES = ['app-5f3a9c1e.js', 'app-b7d04e62.js'];
const UPGRADES = [
  ['bootstrap', 'dist/js/bootstrap.bundle.min.js', '5.3.2', '5.3.3'],
  ['vue', 'dist/vue.global.prod.js', '3.5.12', '3.5.13'],
];

/** A build folder that holds one file of a package from npm. */
function release(scratch, specifier, file, name) {
  const root = join(scratch, specifier);
  mkdirSync(join(root, 'assets'), { recursive: true });
  const tarball = execFileSync('npm', ['pack', '--silent', specifier], {
    cwd: scratch,
    encoding: 'utf8',
  }).trim();
  const content = execFileSync('tar', ['-xzOf', tarball, `package/${file}`], { cwd: scratch });
  writeFileSync(join(root, 'assets', name), content);
  return { root, content };
}

/** Bytes on the wire after an upgrade, against Brotli 11. */
export async function deltas(scratch) {
  const results = [];
  let latest;
  for (const [name, file, ...versions] of UPGRADES) {
    const [previous, current] = versions.map((version, index) =>
      release(scratch, `${name}@${version}`, file, NAMES[index]),
    );
    execFileSync(process.execPath, [CLI, 'precompress', current.root, '--previous', previous.root]);
    const folder = join(current.root, 'assets');
    const sizeOf = (suffix) => {
      const made = readdirSync(folder).find((other) => other.endsWith(suffix));
      assert.ok(made, `This Node made no ${suffix}`);
      return [statSync(join(folder, made)).size];
    };
    for (const coding of ['dcb', 'dcz']) {
      const samples = { mimewise: sizeOf(coding), 'Brotli 11': sizeOf('.br') };
      results.push(compare(`${name} ${versions.join(' → ')}, ${coding}`, 'B', samples, ['Brotli 11'], true));
    }
    latest = current;
  }
  const site = (dictionaries) => ({
    use: ['staticAssets'],
    root: latest.root,
    options: { immutable: 'auto', dictionaries },
  });
  const [samples] = await race('express', { mimewise: site(true), 'without it': site(false) }, [
    { path: `/assets/${NAMES[1]}`, content: latest.content },
  ]);
  return [
    ...results,
    compare('An ordinary request, with `dictionaries` on', 'req/s', samples, ['without it'], true),
  ];
}
