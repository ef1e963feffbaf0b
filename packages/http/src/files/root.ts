// Names inside the root, and the rule that none leads out of it.
import { existsSync, type Stats, statSync } from 'node:fs';
import { realpath } from 'node:fs/promises';
import { basename, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { inspect } from 'node:util';
import { isAbsence, statPath } from './descriptors.ts';

/** Where a file really is: `base + rest`, in two parts because thousands of files share the first. */
export interface Place {
  base: string;
  rest: string;
  /** The last part of the path may be a link. */
  mayBeLink: boolean;
}

function undefinedIfAbsent(error: unknown): undefined {
  if (!isAbsence(error)) throw error;
  return undefined;
}

const withoutLastSeparator = (path: string): string => (path.endsWith(sep) ? path.slice(0, -1) : path);

/** The absolute path of a root given as a path or a file URL. Throws unless it is a directory. */
export function checkedRoot(root: string | URL): string {
  // By its href, since a URL may come from another realm.
  const href = (root as URL | undefined)?.href;
  if (typeof href !== 'string' && (typeof root !== 'string' || !root))
    throw new TypeError(`staticAssets: invalid root: got ${inspect(root)}, expected the path of a directory`);
  const path = resolve(typeof root === 'string' ? root : fileURLToPath(root.href));
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats?.isDirectory())
    throw new Error(`staticAssets: the root ${path} ${stats ? 'is not a directory' : 'does not exist'}`);
  return path;
}

/** Throws if an option that takes a page's name inside the root was given a path on disk. */
export function checkPageName(root: string, option: string, page: string | undefined): void {
  if (page === undefined || existsSync(join(root, page))) return;
  const path = resolve(page);
  const isInside = path.startsWith(root + sep) && path !== join(root, page);
  if (!isInside && !(isAbsolute(page) && existsSync(path))) return;
  const advice = isInside
    ? `write ${option}: ${inspect(relative(root, path).replaceAll(sep, '/'))}`
    : `move the file into ${root} and write ${option}: ${inspect(basename(path))}`;
  throw new TypeError(
    `staticAssets: ${option} is a name inside the root, and ${inspect(page)} is a path on disk: ${advice}`,
  );
}

/** A served directory. A name in it has a leading slash and no dot segment. */
export class Root {
  readonly #base: string;
  readonly #followsLinksOut: boolean;
  #realBase = '';

  constructor(path: string, followsLinksOut: boolean) {
    this.#base = withoutLastSeparator(path);
    this.#followsLinksOut = followsLinksOut;
  }

  /** The path of a name, with no link resolved. */
  pathOf(name: string): string {
    return this.#base + (sep === '/' ? name : name.replaceAll('/', sep));
  }

  /** What is at a name; undefined if nothing. It says nothing of where links lead. */
  stat(name: string): Promise<Stats | undefined> {
    return statPath(this.pathOf(name) || sep).catch(undefinedIfAbsent);
  }

  /** The error that a look at a name gives; undefined if something is there. */
  failureAt(name: string): Promise<NodeJS.ErrnoException | undefined> {
    return statPath(this.pathOf(name) || sep).then(
      () => undefined,
      (error) => error,
    );
  }

  /** The place that a name leads to; undefined if there is none, or it is outside the root. */
  async placeOf(name: string): Promise<Place | undefined> {
    if (this.#followsLinksOut) return { base: this.#base, rest: name, mayBeLink: true };
    // The root may be a link that a deploy swaps, so it is resolved each time, and first.
    const realRoot = await realpath(this.#base + sep).catch(undefinedIfAbsent);
    if (realRoot === undefined) return undefined;
    if (this.#realBase !== withoutLastSeparator(realRoot)) this.#realBase = withoutLastSeparator(realRoot);
    const base = this.#realBase;
    const path = await realpath(base + name).catch(undefinedIfAbsent);
    if (!path?.startsWith(base + sep)) return undefined;
    const rest = path.slice(base.length);
    return { base, rest: rest === name ? name : rest, mayBeLink: false };
  }
}
