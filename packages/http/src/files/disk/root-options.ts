// Validates the options that name files or directories.
import { existsSync, statSync } from 'node:fs';
import { basename, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { inspect } from 'node:util';

/** Whether a value is a path or a URL. A URL is recognised by its `href`, since it may come from another realm. */
export const isPathOrUrl = (value: unknown): boolean =>
  typeof value === 'string' ? value !== '' : typeof Object(value).href === 'string';

/** The absolute form of a path or a file URL. */
export const absolutePathOf = (path: string | URL): string =>
  resolve(typeof path === 'string' ? path : fileURLToPath(path.href));

/** The absolute path of a root. Throws if it is not a directory, or if it is required and absent. */
export function checkedRoot(root: string | URL, isRequired: boolean): string {
  if (!isPathOrUrl(root))
    throw new TypeError(`staticAssets: invalid root: got ${inspect(root)}, expected the path of a directory`);
  const path = absolutePathOf(root);
  const stats = statSync(path, { throwIfNoEntry: false });
  if (stats && !stats.isDirectory()) throw new Error(`staticAssets: the root ${path} is not a directory`);
  if (!stats && isRequired)
    throw new Error(
      `staticAssets: the root ${path} does not exist. If it is created later, set requireRoot: false`,
    );
  return path;
}

/** Throws if an option that takes an HTML file's name inside the root was given a path on disk. */
export function checkPageName(root: string, option: string, page: string | undefined): void {
  if (page === undefined || existsSync(join(root, page))) return;
  const path = resolve(page);
  const isInside = path.startsWith(root + sep) && path !== join(root, page);
  if (!isInside && !(isAbsolute(page) && existsSync(path))) return;
  const advice = isInside
    ? `write ${option}: ${inspect(relative(root, path).replaceAll(sep, '/'))}`
    : `move the file into ${root} and write ${option}: ${inspect(basename(path))}`;
  throw new TypeError(
    `staticAssets: ${option} is a name inside the root, and ${inspect(page)} is a path on disk: ${advice}`,
  );
}
