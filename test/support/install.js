// node install.js <folder>: runs `npm ci` in a package outside the workspaces, unless its lockfile is installed already.
import { execSync } from 'node:child_process';
import { copyFileSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const [folder] = process.argv.slice(2);
const [wanted, installed] = ['package-lock.json', 'node_modules/.installed-lock.json'].map((name) =>
  join(folder, name),
);

if (!existsSync(installed) || !readFileSync(installed).equals(readFileSync(wanted))) {
  execSync('npm ci --no-audit --no-fund --prefix .', { cwd: folder, stdio: 'inherit' });
  copyFileSync(wanted, installed);
}
