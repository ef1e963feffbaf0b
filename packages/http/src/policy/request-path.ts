import { posix } from 'node:path';
import { unescape as decodeLeniently } from 'node:querystring';

/** Returns a request target's path, still percent-encoded, without the query or the origin of an absolute URL. */
export function rawPathOf(url: string): string {
  const query = url.indexOf('?');
  const hash = url.indexOf('#');
  const end = hash >= 0 && (query < 0 || hash < query) ? hash : query;
  const target = end < 0 ? url : url.slice(0, end);
  return target.startsWith('/') ? target : target.replace(/^[a-z][a-z\d+.-]*:\/\/[^/]*/i, '') || '/';
}

/** Returns the path decoded and normalised, as a file server would resolve it. A malformed escape stays as it is. */
export function requestPath(url: string): string {
  const path = rawPathOf(url);
  if (path.startsWith('/') && !/[%\\]|\/[/.]/.test(path)) return path;
  return posix.normalize(`/${decodeLeniently(path).replaceAll('\\', '/')}`);
}
