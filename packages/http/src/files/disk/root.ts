// Maps names to paths inside the served directory, and makes sure that none leads out of it.
import { realpathSync, type Stats } from 'node:fs';
import { readdir, realpath } from 'node:fs/promises';
import { sep } from 'node:path';
import { inspect } from 'node:util';
import type { MaybeAsync } from '../../util/maybe-async.ts';
import { isAbsence, type Location, statPath } from './descriptors.ts';
import { statIfLocal } from './local.ts';

// This matches an 8.3 short name such as `ENV~1`, under which Windows also finds `.env`.
const SHORT_NAME = /(?<=\/)(?=[^/.]*~)[^/.]{1,8}(?:\.[^/.]{1,3})?(?=\/|$)/g;
// A copy over a slow network pauses between writes, so a file counts as unfinished for this long after a change.
const SETTLING_MS = 2000;

function undefinedIfAbsent(error: unknown): undefined {
  if (!isAbsence(error)) throw error;
  return undefined;
}

/**
 * Treats a folder that is absent or may not be listed as empty, since its files may still be readable. Any other error,
 * such as EMFILE, says nothing about the folder's contents and is rethrown.
 */
function emptyIfUnlistable(error: NodeJS.ErrnoException): string[] {
  return error.code === 'EACCES' ? [] : (undefinedIfAbsent(error) ?? []);
}

const withoutLastSeparator = (path: string): string => (path.endsWith(sep) ? path.slice(0, -1) : path);
const caseFolded = (name: string): string => name.normalize().toLowerCase();

/** A served directory. A name in it has a leading slash and no dot segment. */
export class Root {
  /** The root's real path when it was last resolved. The root may be a symlink that a deploy swaps. */
  realPath: string;
  readonly #path: string;
  readonly #followSymlinks: boolean;
  // The time is rounded up, since file timestamps have fractions of a millisecond.
  readonly #mountedAt = Date.now() + 1;
  #hasWarned = false;

  constructor(path: string, followSymlinks: boolean) {
    this.#path = withoutLastSeparator(path);
    this.#followSymlinks = followSymlinks;
    try {
      this.realPath = withoutLastSeparator(realpathSync.native(path));
    } catch {
      this.realPath = this.#path;
    }
  }

  /** Whether the root's path goes through a symlink. */
  get isBehindSymlink(): boolean {
    return this.realPath !== this.#path;
  }

  /** Whether a file changed so recently, and after the root was mounted, that it may still be being copied. */
  isRecentlyChanged({ ctimeMs }: Pick<Stats, 'ctimeMs'>): boolean {
    return ctimeMs > this.#mountedAt && Math.abs(Date.now() - ctimeMs) < SETTLING_MS;
  }

  /** Returns the path of a name, without resolving symlinks. */
  pathOf(name: string): string {
    return this.#path + (sep === '/' ? name : name.replaceAll('/', sep));
  }

  /**
   * Calls `stat` on a name, synchronously if the disk is local. Returns undefined if nothing is there. It does not
   * check whether a symlink leads out of the root.
   */
  stat(name: string): MaybeAsync<Stats | undefined> {
    const stats = this.statLocally(name);
    if (stats !== 'remote') return stats;
    const tryStat = (): Promise<Stats | undefined> =>
      statPath(this.pathOf(name) || sep).catch(undefinedIfAbsent);
    return this.isBehindSymlink ? tryStat().then((found) => found ?? tryStat()) : tryStat();
  }

  /** Calls `stat` on a name synchronously. Returns `remote` if the call could block, or failed unexpectedly. */
  statLocally(name: string): Stats | undefined | 'remote' {
    const path = this.pathOf(name) || sep;
    try {
      // A deploy may delete the old release while the kernel is resolving a path through it, so a miss is retried.
      return statIfLocal(path) ?? (this.isBehindSymlink ? statIfLocal(path) : undefined);
    } catch (error) {
      // The asynchronous call reports any other failure.
      return isAbsence(error) ? undefined : 'remote';
    }
  }

  /** Returns the error that `stat` gives for a name, or undefined if it succeeds. */
  statError(name: string): Promise<NodeJS.ErrnoException | undefined> {
    return statPath(this.pathOf(name) || sep).then(
      () => undefined,
      (error) => error,
    );
  }

  /** Resolves the root's real path again and returns it, or undefined if the root is gone. */
  async resolve(): Promise<string | undefined> {
    // Only a file system's root gets a trailing separator, since pkg's virtual file system rejects one elsewhere.
    const path = await this.#realpathOf(this.#path.includes(sep) ? this.#path : this.#path + sep);
    if (path !== undefined && this.realPath !== withoutLastSeparator(path))
      this.realPath = withoutLastSeparator(path);
    return path && this.realPath;
  }

  /**
   * Resolves a name's real location. Returns undefined if it is absent or outside the root, unless symlinks may be
   * followed out of the root.
   */
  async locate(name: string): Promise<Location | undefined> {
    if (await this.#usesShortName(name)) return undefined;
    const base = await this.resolve();
    const path = base === undefined ? undefined : await this.#realpathOf(base + name);
    return this.#locationOf(name, base, path);
  }

  /** Like `locate`, but it blocks, and it throws if the name is absent. It is for `url`, which has to be synchronous. */
  locateSync(name: string): Location | undefined {
    const base = withoutLastSeparator(realpathSync.native(this.#path || sep));
    return this.#locationOf(name, base, realpathSync.native(base + name));
  }

  #locationOf(name: string, base: string | undefined, path: string | undefined): Location | undefined {
    if (base !== undefined && path?.startsWith(base + sep)) {
      const rest = path.slice(base.length).replaceAll(sep, '/');
      return { base, rest: rest === name ? name : rest, mayBeSymlink: false };
    }
    if (this.#followSymlinks) return { base: this.#path, rest: name, mayBeSymlink: true };
    if (path !== undefined && !this.#hasWarned) {
      this.#hasWarned = true;
      process.emitWarning(
        `mimewise: ${inspect(this.pathOf(name))} is not served, because a symlink leads out of the root. To allow such symlinks, set followSymlinks: true (with mimewise serve, pass --follow-symlinks)`,
      );
    }
    return undefined;
  }

  #realpathOf(path: string): Promise<string | undefined> {
    // Some file systems do not support `realpath`. That matters only if symlinks must stay inside the root.
    return realpath(path).catch(this.#followSymlinks ? () => undefined : undefinedIfAbsent);
  }

  /**
   * Whether a name uses a Windows short name, which would bypass every name-based rule. A segment that appears in its
   * folder's listing is a real name, and is allowed.
   */
  async #usesShortName(name: string): Promise<boolean> {
    for (const { 0: segment, index } of name.matchAll(SHORT_NAME)) {
      const listed = await readdir(this.pathOf(name.slice(0, index))).catch(emptyIfUnlistable);
      if (!listed.some((other) => caseFolded(other) === caseFolded(segment))) return true;
    }
    return false;
  }
}
