// Lists the files of a release (a build's output folder) as a static server sees them.
import { readdir, stat } from 'node:fs/promises';
import { join, relative, resolve, sep } from 'node:path';
import type { Registry } from '@mimewise/core';
import {
  codingOfName,
  hasDeltaExtension,
  isFingerprinted,
  namesInManifestsOf,
  withoutSuffixOf,
} from '@mimewise/http/command';

/** A file that the build produced, as opposed to a precompressed file or a delta. */
export interface ReleaseFile {
  path: string;
  /** The file's path relative to the release's root, with a leading slash. */
  name: string;
  /** Whether the file is worth compressing, or undefined if its type does not tell. */
  compressible: boolean | undefined;
  /** Whether `immutable: 'auto'` treats the file as fingerprinted when the release is served at `/`. */
  isImmutable: boolean;
}

/** A build's output folder and its files by name, without precompressed files and deltas. */
export interface Release {
  root: string;
  files: Map<string, ReleaseFile>;
  /** The subfolders that the current user has no permission to read. */
  skippedFolders: string[];
}

// `.svgz` and `.unityweb` files are already compressed. An `a.tar.gz` beside `a.tar` is a separate download, which must
// not be overwritten.
const NEVER_PRECOMPRESSED = /\.(?:svgz|unityweb|tar)$/i;

/**
 * Yields the regular files that a static server would serve, without following symlinks. Adds unreadable folders to
 * `skipped`.
 */
async function* visibleFiles(directory: string, skipped: string[]): AsyncGenerator<string> {
  for (const entry of await readdir(directory, { withFileTypes: true })) {
    if (entry.name.startsWith('.') && entry.name !== '.well-known') continue;
    const path = join(directory, entry.name);
    if (entry.isFile()) yield path;
    if (!entry.isDirectory()) continue;
    try {
      yield* visibleFiles(path, skipped);
    } catch (error) {
      // A transient error such as EMFILE does not mean that the folder is unreadable, so it fails the command.
      const { code } = error as NodeJS.ErrnoException;
      if (code !== 'EACCES' && code !== 'EPERM') throw error;
      skipped.push(path);
    }
  }
}

/** Lists the files of a release. Throws if the folder does not exist or cannot be read. */
export async function readRelease(root: string, registry: Registry): Promise<Release> {
  if (!(await stat(root).catch(() => undefined))?.isDirectory())
    throw new Error(`${root} does not exist or is not a directory`);
  const paths = new Set<string>();
  const skippedFolders: string[] = [];
  for await (const path of visibleFiles(root, skippedFolders)) paths.add(path);
  const listed = await namesInManifestsOf(resolve(root));
  const files = new Map<string, ReleaseFile>();
  for (const path of paths) {
    const original = withoutSuffixOf(codingOfName(path), path);
    if (
      hasDeltaExtension(path) ||
      (original !== path && paths.has(original) && !NEVER_PRECOMPRESSED.test(original))
    )
      continue;
    const name = `/${relative(root, path).replaceAll(sep, '/')}`;
    const compressible =
      original === path &&
      !NEVER_PRECOMPRESSED.test(name) &&
      registry.isCompressible(registry.lookup(name) ?? '');
    files.set(name, { path, name, compressible, isImmutable: isFingerprinted(name, listed) });
  }
  return { root, files, skippedFolders };
}
