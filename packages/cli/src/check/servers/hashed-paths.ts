// Describes the paths that are fingerprinted like a given one, in regular expressions that both PCRE and RE2 read.
import { isFingerprinted, splitFingerprint } from '@mimewise/http/command';

/** A set of fingerprinted paths. */
export interface HashedPaths {
  /** A word that tells this set from the others of a site. */
  name: string;
  include: string;
  exclude: string;
  /** What the user has to confirm, since a pattern cannot tell `Inter-SemiBold.woff2` from a hashed name. */
  condition: string;
}

const HTML = String.raw`\.html?$`;

const isHashed = (path: string): boolean => isFingerprinted(path, new Set());
const escaped = (text: string): string => text.replaceAll('.', String.raw`\.`);
const nameOf = (text: string): string => ['hashed', ...(text.match(/[a-z\d]+/gi) ?? [])].join('_');

/** Returns the paths below a folder such as `/_next/static/`, where a framework puts nothing but versioned files. */
function inFrameworkFolder(path: string): HashedPaths | undefined {
  const folder = [...path.matchAll(/\//g)]
    .map(({ index }) => path.slice(0, index + 1))
    .find((each) => isHashed(`${each}app.js`));
  if (!folder) return undefined;
  // Nuxt keeps one file in its folder that changes under the same name.
  const exclude = isHashed(`${folder}builds/latest.json`) ? HTML : String.raw`${HTML}|/latest\.json$`;
  const condition = `if only your build writes to ${folder}`;
  return { name: nameOf(folder), include: `^${escaped(folder)}`, exclude, condition };
}

/** Returns the paths in the same folder that have a hash of the same shape. */
function withSameShape(path: string): HashedPaths | undefined {
  const parts = splitFingerprint(path);
  if (!parts) return undefined;
  const { before, hash, after } = parts;
  const folder = path.slice(0, path.lastIndexOf('/') + 1);
  const separator = before.slice(-1);
  const isHex = /^[\da-f]+$/.test(hash);
  const shape = `${isHex ? '[0-9a-f]' : String.raw`[\w-]`}{${hash.length}}`;
  // A date has no letter, and a word seldom has a capital.
  const written = `${escaped(separator)}${isHex ? String.raw`\d` : '[^A-Z]'}{${hash.length}}\\.`;
  // Angular's bundles lie among other files, and are known by the name before the hash.
  const isAnyName = separator !== '/' && isHashed(`${folder}x${separator}${hash}${after}`);
  const start = isAnyName ? `${escaped(folder)}[^/]+${escaped(separator)}` : escaped(before);
  return {
    name: `${nameOf(isAnyName ? folder : before)}_${separator === '.' ? 'dot_' : ''}${isHex ? 'hex' : ''}${hash.length}`,
    include: `^${start}${shape}\\.`,
    exclude: `${HTML}|${written}`,
    condition: `if only your build writes such names to ${folder}`,
  };
}

/** Returns the paths that are fingerprinted like `path`, which has no special character but the dot. */
export function hashedPathsLike(path: string | undefined): HashedPaths | undefined {
  if (!path) return undefined;
  const paths = inFrameworkFolder(path) ?? withSameShape(path);
  return paths && RegExp(paths.include).test(path) && !RegExp(paths.exclude).test(path) ? paths : undefined;
}
