import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { buffer } from 'node:stream/consumers';
import type { Registry } from '../registry/registry.ts';
import { checkTypeFileSize, MAX_TYPE_FILE_BYTES } from '../type-files/limit.ts';
import { toPath } from './path.ts';

// The paths run from the most general to the most local, because a later file overrides an earlier one.
const SYSTEM_FILES = [
  '/usr/share/mime/globs2',
  '/usr/local/share/mime/globs2',
  '/opt/homebrew/share/mime/globs2',
  '/etc/apache2/mime.types',
  '/etc/httpd/conf/mime.types',
  '/usr/local/etc/httpd/mime.types',
  '/opt/homebrew/etc/httpd/mime.types',
  '/etc/mime.types',
  '/usr/local/etc/mime.types',
];

/**
 * Loads a type file, such as `mime.types`, into a registry. If the file is invalid, the promise rejects with an error
 * that names its path, and the registry is unchanged.
 *
 * @example
 * ```js
 * import { createRegistry } from 'mimewise';
 * import { loadFile } from 'mimewise/node';
 *
 * const registry = await loadFile(createRegistry(), 'mime.types');
 * registry.lookup('a.acme'); // → 'application/x-acme'
 * ```
 */
export async function loadFile(registry: Registry, pathOrFileUrl: string | URL): Promise<Registry> {
  const path = toPath(pathOrFileUrl);
  const { size } = await stat(path);
  try {
    checkTypeFileSize(size);
    // A pipe has no size to check, so the read stops one byte past the limit.
    return registry.load(await buffer(createReadStream(path, { end: MAX_TYPE_FILE_BYTES })));
  } catch (error) {
    (error as Error).message = `${path}: ${(error as Error).message}`;
    throw error;
  }
}

/**
 * Loads the type files found in the usual Unix and macOS locations into a registry, and resolves to their paths.
 *
 * @example
 * ```js
 * import { createRegistry } from 'mimewise';
 * import { loadSystemTypes } from 'mimewise/node';
 *
 * const registry = createRegistry();
 * const paths = await loadSystemTypes(registry); // For example, ['/etc/mime.types'].
 * ```
 */
export async function loadSystemTypes(registry: Registry): Promise<string[]> {
  const loaded: string[] = [];
  for (const path of SYSTEM_FILES) {
    if (!(await stat(path).catch(() => undefined))?.isFile()) continue;
    await loadFile(registry, path);
    loaded.push(path);
  }
  return loaded;
}
