import { fileURLToPath } from 'node:url';
import { expected } from '../errors.ts';
import { isBuiltIn } from '../realm.ts';

/** Converts a `file:` URL, given as an object or a string, to a path. Any other string is returned unchanged. */
export function toPath(pathOrFileUrl: string | URL): string {
  if (isBuiltIn(pathOrFileUrl, 'URL')) return fileURLToPath(pathOrFileUrl.href);
  if (typeof pathOrFileUrl !== 'string') throw expected('path', pathOrFileUrl, 'a string or a file URL');
  return pathOrFileUrl.startsWith('file://') ? fileURLToPath(pathOrFileUrl) : pathOrFileUrl;
}
