// Routers and file servers normalise a request's path differently, so a check on the path must cover every result.
import { posix } from 'node:path';
import { unescape as decodeLeniently } from 'node:querystring';
import { rawPathOf } from '../request-path.ts';

// An ordinary path has a few dozen normalizations at most.
const MAX_NORMALIZATIONS = 256;

/** Normalization steps that some servers apply and others do not, in the order in which they are applied. */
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

/** Decodes a path both ways: a router splits it into segments before decoding, and a file server after. */
function decodings(path: string): string[] {
  const rooted = path.startsWith('/') ? path : `/${path}`;
  return [decodeLeniently(rooted.replace(/%(?=2f|5c)/gi, '%25')), decodeLeniently(rooted)];
}

/**
 * Returns the path by the URL standard, which reads `//a/b` as a host and a path, and resolves dots before decoding.
 */
function standardPathOf(url: string): string {
  try {
    return new URL(url, 'http://host').pathname;
  } catch {
    return rawPathOf(url);
  }
}

/** Returns every decoded path that a request target can be read as, or undefined if there are too many to try. */
export function pathNormalizations(url: string): string[] | undefined {
  const path = rawPathOf(url);
  if (/^\/[a-z\d_~./-]*$/.test(path) && !/\/[/.]|.\/$/.test(path) && url.startsWith('/')) return [path];
  const normalizations = new Set([...decodings(path), ...decodings(standardPathOf(url))]);
  for (const step of OPTIONAL_STEPS) {
    for (const normalized of [...normalizations]) normalizations.add(step(normalized));
    if (normalizations.size > MAX_NORMALIZATIONS) return undefined;
  }
  return [...normalizations];
}
