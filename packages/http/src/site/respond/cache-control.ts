// How long clients may keep a file.
import { sep } from 'node:path';
import { LRUCache } from 'lru-cache';
import type { FileStore, ServedFile } from '../../files/store.ts';
import { isFingerprinted, splitFingerprint } from '../../policy/fingerprints/fingerprints.ts';
import { requestPath } from '../../policy/request-path.ts';
import { andThen, isPending, type MaybeAsync } from '../../util/maybe-async.ts';
import { memoize } from '../../util/memoize.ts';
import type { SiteSettings } from '../options.ts';
import { contentNameOf, isPage } from '../served-file.ts';

/** A Cache-Control value without `public`, or undefined for no header. */
export type CacheControl = string | undefined;

/** The lifetime of what may be something else tomorrow. */
export const REVALIDATE = 'max-age=0';

/** The Cache-Control that keeps a response out of shared caches. */
export function privately(lifetime: CacheControl): string {
  return lifetime ? `private, ${lifetime}` : 'private';
}

const FOREVER = 'max-age=31536000, immutable';
const MAX_MARKED = 10_000;
const BROKEN = 'broken';

/** Whether a name has a fingerprint. Some names count only if a build manifest lists them. */
type Fingerprinted = boolean | 'if listed';

/** The rules take longer than the rest of a request. */
const judgePath = memoize(
  8192,
  (path): Fingerprinted =>
    isFingerprinted(path, new Set()) || (isFingerprinted(path, new Set([path])) && 'if listed'),
);

function judgeName(name: string, path: string): Fingerprinted {
  // A URL that was rewritten to the file holds no hash, and will lead to another file after a deploy.
  if (!path.endsWith(name.slice(name.lastIndexOf('/')))) return false;
  // The folders that count are those of the URL, which has the mount's too.
  return judgePath(path.endsWith(name) ? path : name);
}

/** One mount's rules for Cache-Control. */
export class CachePolicy {
  readonly #settings: SiteSettings;
  readonly #manifests: FileStore['manifests'];
  /** The tags that files had when they were marked immutable. */
  readonly #marked = new LRUCache<string, string>({ maxSize: MAX_MARKED, sizeCalculation: () => 1 });

  constructor(settings: SiteSettings, { manifests }: FileStore) {
    this.#settings = settings;
    this.#manifests = manifests;
  }

  /** A file's lifetime, when it is sent for this URL; undefined for a route's, which holds no fingerprint. */
  cacheControlOf(file: ServedFile, sent: string | undefined): MaybeAsync<CacheControl> {
    const { cacheControl, immutable, defaultCacheControl, fallback, notFound } = this.#settings;
    if (!cacheControl) return undefined;
    // The shell names the current build's files, so it must never outlast a deploy.
    const name = contentNameOf(file);
    if (name === fallback || name === notFound) return REVALIDATE;
    // A file that has just changed may be half copied, which no browser must keep for good.
    if (typeof immutable === 'boolean')
      return immutable && file.isSettling ? REVALIDATE : defaultCacheControl;
    if (sent === undefined) return defaultCacheControl;
    const isMarked = immutable === 'auto' ? this.#isFingerprinted(file, sent) : immutable(file.name);
    return andThen(isMarked, (marked) => {
      if (marked && file.isSettling) return REVALIDATE;
      return marked && this.#keepsItsPromise(file) ? FOREVER : defaultCacheControl;
    });
  }

  /**
   * Whether a name will change with its content: by the `immutable` function, or else as `'auto'` judges.
   * `if listed` leaves the answer to `isListed`.
   */
  hasFingerprint(name: string, sent: string): Fingerprinted {
    const { immutable } = this.#settings;
    const path = requestPath(sent);
    const stated = typeof immutable === 'function' ? immutable(name) : undefined;
    return stated ?? judgeName(name, path.endsWith(name) && !this.#trustsFoldersOf(name) ? name : path);
  }

  /** Whether a build manifest lists a name. Ask after the file was found, since a new file has the manifests read again. */
  isListed(name: string): MaybeAsync<boolean> {
    return andThen(this.#manifests.listed(), (listed) => listed.has(name));
  }

  /**
   * Under a mount such as `/:lang`, a visitor chooses the folders before the name, and `/_astro/` would vouch for any
   * file. So they count only for a name with a hash, or where the root is itself such a folder, as `.next/static` is.
   */
  #trustsFoldersOf(name: string): boolean {
    const folders = this.#settings.files.root.split(sep).slice(-2).join('/').replace(/^\./, '_');
    return splitFingerprint(name) !== undefined || judgePath(`/${folders}${name}`) === true;
  }

  #isFingerprinted(file: ServedFile, sent: string): MaybeAsync<boolean> {
    const path = requestPath(sent);
    const name = path.endsWith(file.name) ? file.name : contentNameOf(file);
    const verdict = !isPage(file) && judgeName(name, path);
    const isMarked = verdict === 'if listed' ? this.isListed(name) : verdict;
    // While the manifests cannot be read, the shorter lifetime is the safe one.
    return isPending(isMarked) ? isMarked.catch(() => false) : isMarked;
  }

  #keepsItsPromise({ name, tag }: ServedFile): boolean {
    const marked = this.#marked.get(name);
    if (marked === undefined) this.#marked.set(name, tag);
    if (marked === undefined || marked === tag) return true;
    if (marked !== BROKEN)
      process.emitWarning(`mimewise: ${name} changed under its name, so it is no longer immutable`);
    this.#marked.set(name, BROKEN);
    return false;
  }
}
