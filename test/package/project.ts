import { cpSync, mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { CHECKOUT, directoryOf, ECOSYSTEM } from '../support/files.ts';

const manifestIn = (folder) => JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));

/** The folder that has each package that the tests may use, and its range. */
export const PACKAGES = new Map(
  [CHECKOUT, ECOSYSTEM].flatMap((folder) => {
    const { dependencies, devDependencies } = manifestIn(folder);
    return Object.entries({ ...dependencies, ...devDependencies }).map(([name, range]) => [
      name,
      { range, path: join(folder, 'node_modules', name) },
    ]);
  }),
);

/** The release of a package that the lockfiles hold. */
export const lockedVersionOf = (name) => manifestIn(PACKAGES.get(name).path).version;

/** A project with these files, in which mimewise's published files and all the tests' packages are installed. */
export function projectOf(files) {
  const dependencies = Object.fromEntries([...PACKAGES].map(([name, { range }]) => [name, range]));
  const root = directoryOf({ 'package.json': JSON.stringify({ type: 'module', dependencies }), ...files });
  for (const name of ['package.json', ...manifestIn(CHECKOUT).files])
    cpSync(join(CHECKOUT, name), join(root, 'node_modules/mimewise', name), { recursive: true });
  for (const [name, { path }] of PACKAGES) {
    mkdirSync(dirname(join(root, 'node_modules', name)), { recursive: true });
    symlinkSync(path, join(root, 'node_modules', name));
  }
  return root;
}
