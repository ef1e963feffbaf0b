// Routers and file servers disagree on which path a request names. A guard has to hold for them all.
import { posix } from 'node:path';
import { unescape as decodeLeniently } from 'node:querystring';
import { rawPathOf } from '../request-path.ts';

// An honest path has a few dozen at most.
const MAX_NORMALIZATIONS = 256;

/** Each is a step that some take and others do not, in the order in which they come. */
const OPTIONAL_STEPS: readonly ((path: string) => string)[] = [
  (path) => path.replace(/;.*/s, ''),
  (path) => path.replaceAll('\\', '/'),
  (path) => path.replace(/\/{2,}/g, '/'),
  posix.normalize,
  (path) => path.replace(/(?<=.)\/$/s, ''),
  (path) => path.toLowerCase(),
  (path) => path.normalize('NFC'),
  (path) => path.normalize('NFD'),
];

/** A router splits the path before it decodes it, and a file server after. */
function decodings(path: string): string[] {
  const rooted = path.startsWith('/') ? path : `/${path}`;
  return [decodeLeniently(rooted.replace(/%(?=2f|5c)/gi, '%25')), decodeLeniently(rooted)];
}

/** The URL standard takes `//a/b` for a host and a path, and resolves dots before anything is decoded. */
function standardPathOf(url: string): string {
  try {
    return new URL(url, 'http://host').pathname;
  } catch {
    return rawPathOf(url);
  }
}

/** Every decoded path that a request's target can be taken for; undefined if there are too many to try. */
export function pathNormalizations(url: string): string[] | undefined {
  const path = rawPathOf(url);
  if (/^\/[a-z\d_~./-]*$/.test(path) && !/\/[/.]|.\/$/.test(path) && url.startsWith('/')) return [path];
  const readings = new Set([...decodings(path), ...decodings(standardPathOf(url))]);
  for (const step of OPTIONAL_STEPS) {
    for (const reading of [...readings]) readings.add(step(reading));
    if (readings.size > MAX_NORMALIZATIONS) return undefined;
  }
  return [...readings];
}
