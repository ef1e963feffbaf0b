// Names inside the root, and the rule that none leads out of it.
import { realpathSync, type Stats } from 'node:fs';
import { readdir, realpath } from 'node:fs/promises';
import { sep } from 'node:path';
import type { MaybeAsync } from '../../util/maybe-async.ts';
import { isAbsence, type Location, statPath } from './descriptors.ts';
import { statIfLocal } from './local.ts';

// Such as `ENV~1`, under which Windows also finds `.env`.
const SHORT_NAME = /(?<=\/)(?=[^/.]*~)[^/.]{1,8}(?:\.[^/.]{1,3})?(?=\/|$)/g;
// A copy over a slow link pauses between its writes.
const SETTLING_MS = 2000;

function undefinedIfAbsent(error: unknown): undefined {
  if (!isAbsence(error)) throw error;
  return undefined;
}

/** A folder may allow its files to be read and not itself. A failure such as EMFILE says nothing of what it holds. */
function ifUnlisted(error: NodeJS.ErrnoException): string[] {
  return error.code === 'EACCES' ? [] : (undefinedIfAbsent(error) ?? []);
}

const withoutLastSeparator = (path: string): string => (path.endsWith(sep) ? path.slice(0, -1) : path);
const folded = (name: string): string => name.normalize().toLowerCase();

/** A served directory. A name in it has a leading slash and no dot segment. */
export class Root {
  /** Where it led when it was last resolved. It may be a link that a deploy swaps. */
  realPath: string;
  readonly #path: string;
  readonly #followsLinksOut: boolean;
  // Rounded up, since file times have fractions.
  readonly #mountedAt = Date.now() + 1;

  constructor(path: string, followsLinksOut: boolean) {
    this.#path = withoutLastSeparator(path);
    this.#followsLinksOut = followsLinksOut;
    try {
      this.realPath = withoutLastSeparator(realpathSync.native(path));
    } catch {
      this.realPath = this.#path;
    }
  }

  get isLinked(): boolean {
    return this.realPath !== this.#path;
  }

  /** Whether a file has just changed, and so may be a copy that is under way. */
  isSettling({ ctimeMs }: Pick<Stats, 'ctimeMs'>): boolean {
    return ctimeMs > this.#mountedAt && Math.abs(Date.now() - ctimeMs) < SETTLING_MS;
  }

  /** The path of a name, with no link resolved. */
  pathOf(name: string): string {
    return this.#path + (sep === '/' ? name : name.replaceAll('/', sep));
  }

  /** What is at a name, at once if it is local; undefined if nothing. It says nothing of where links lead. */
  stat(name: string): MaybeAsync<Stats | undefined> {
    const stats = this.statLocally(name);
    if (stats !== 'remote') return stats;
    const once = (): Promise<Stats | undefined> =>
      statPath(this.pathOf(name) || sep).catch(undefinedIfAbsent);
    return this.isLinked ? once().then((found) => found ?? once()) : once();
  }

  /** The same without waiting; `remote` where that could block, or has failed. */
  statLocally(name: string): Stats | undefined | 'remote' {
    const path = this.pathOf(name) || sep;
    try {
      // A deploy may delete the old release while the kernel is on its way through it, so a miss is asked again.
      return statIfLocal(path) ?? (this.isLinked ? statIfLocal(path) : undefined);
    } catch (error) {
      // The asynchronous call reports any other failure.
      return isAbsence(error) ? undefined : 'remote';
    }
  }

  /** The error that a look at a name gives; undefined if something is there. */
  failureAt(name: string): Promise<NodeJS.ErrnoException | undefined> {
    return statPath(this.pathOf(name) || sep).then(
      () => undefined,
      (error) => error,
    );
  }

  /** Where it leads now; undefined if it is gone. */
  async resolve(): Promise<string | undefined> {
    // Only a file system's root needs its separator, which pkg's virtual file system refuses after any other folder.
    const path = await this.#real(this.#path.includes(sep) ? this.#path : this.#path + sep);
    if (path !== undefined && this.realPath !== withoutLastSeparator(path))
      this.realPath = withoutLastSeparator(path);
    return path && this.realPath;
  }

  /** Where a name leads; undefined if nowhere, or out of the root. */
  async locate(name: string): Promise<Location | undefined> {
    if (await this.#usesShortName(name)) return undefined;
    const base = await this.resolve();
    const path = base === undefined ? undefined : await this.#real(base + name);
    if (base === undefined || !path?.startsWith(base + sep))
      return this.#followsLinksOut ? { base: this.#path, rest: name, mayBeLink: true } : undefined;
    const rest = path.slice(base.length).replaceAll(sep, '/');
    return { base, rest: rest === name ? name : rest, mayBeLink: false };
  }

  #real(path: string): Promise<string | undefined> {
    // Some file systems cannot resolve a path, which matters only to the boundary.
    return realpath(path).catch(this.#followsLinksOut ? () => undefined : undefinedIfAbsent);
  }

  /** A short name would get past every rule that goes by names. One that its folder lists is the file's own. */
  async #usesShortName(name: string): Promise<boolean> {
    for (const { 0: segment, index } of name.matchAll(SHORT_NAME)) {
      const listed = await readdir(this.pathOf(name.slice(0, index))).catch(ifUnlisted);
      if (!listed.some((other) => folded(other) === folded(segment))) return true;
    }
    return false;
  }
}
