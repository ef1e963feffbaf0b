// A build's folder, as a static server sees it.
import { readdir, stat } from 'node:fs/promises';
import { join, relative, resolve, sep } from 'node:path';
import type { Registry } from '@mimewise/core';
import {
  codingOfName,
  hasDeltaExtension,
  isFingerprinted,
  namesListedIn,
  withoutSuffixOf,
} from '@mimewise/http/command';

/** One of a build's own files. */
export interface ReleaseFile {
  path: string;
  /** Its name inside the build, with a leading slash. */
  name: string;
  /** Whether compressing it pays; undefined where its type does not tell. */
  compressible: boolean | undefined;
  /** Whether `immutable: 'auto'` marks it, if the build is served at `/`. */
  isImmutable: boolean;
}

/** A build's folder, and its files by name. Precompressed copies and deltas are not among them. */
export interface Release {
  root: string;
  files: Map<string, ReleaseFile>;
  /** The folders inside it that this user may not read. */
  skippedFolders: string[];
}

// The first two are compressed already, and `a.tar.gz` beside `a.tar` is a download of its own, not to be overwritten.
const LEFT_ALONE = /\.(?:svgz|unityweb|tar)$/i;

/** The regular files that a static server would show; links are not followed. Adds unreadable folders to `skipped`. */
async function* visibleFiles(directory: string, skipped: string[]): AsyncGenerator<string> {
  for (const entry of await readdir(directory, { withFileTypes: true })) {
    if (entry.name.startsWith('.') && entry.name !== '.well-known') continue;
    const path = join(directory, entry.name);
    if (entry.isFile()) yield path;
    if (!entry.isDirectory()) continue;
    try {
      yield* visibleFiles(path, skipped);
    } catch (error) {
      // A passing failure, such as EMFILE, says nothing about the folder, so it still ends the command.
      const { code } = error as NodeJS.ErrnoException;
      if (code !== 'EACCES' && code !== 'EPERM') throw error;
      skipped.push(path);
    }
  }
}

/** Lists a build. Throws if there is no such folder, or if it cannot be read. */
export async function releaseIn(root: string, registry: Registry): Promise<Release> {
  if (!(await stat(root).catch(() => undefined))?.isDirectory())
    throw new Error(`${root} does not exist or is not a directory`);
  const paths = new Set<string>();
  const skippedFolders: string[] = [];
  for await (const path of visibleFiles(root, skippedFolders)) paths.add(path);
  const listed = await namesListedIn(resolve(root));
  const files = new Map<string, ReleaseFile>();
  for (const path of paths) {
    const original = withoutSuffixOf(codingOfName(path), path);
    if (hasDeltaExtension(path) || (original !== path && paths.has(original) && !LEFT_ALONE.test(original)))
      continue;
    const name = `/${relative(root, path).replaceAll(sep, '/')}`;
    const compressible =
      original === path && !LEFT_ALONE.test(name) && registry.isCompressible(registry.lookup(name) ?? '');
    files.set(name, { path, name, compressible, isImmutable: isFingerprinted(name, listed) });
  }
  return { root, files, skippedFolders };
}
