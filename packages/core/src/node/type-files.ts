import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { buffer } from 'node:stream/consumers';
import type { Registry } from '../registry/registry.ts';
import { checkTypeFileSize, MAX_TYPE_FILE_BYTES } from '../type-files/limit.ts';
import { toPath } from './path.ts';

// From the most general to the most local, since later files win.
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

/** Loads a type file into a registry. A bad file rejects, with its path, and changes nothing. */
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

/** Loads the type files found in the usual Unix and macOS places; resolves to their paths. */
export async function loadSystemTypes(registry: Registry): Promise<string[]> {
  const loaded: string[] = [];
  for (const path of SYSTEM_FILES) {
    if (!(await stat(path).catch(() => undefined))?.isFile()) continue;
    await loadFile(registry, path);
    loaded.push(path);
  }
  return loaded;
}
