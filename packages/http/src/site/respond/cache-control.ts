// Chooses a file's Cache-Control, which includes deciding whether it is fingerprinted and therefore immutable.
import { sep } from 'node:path';
import { LRUCache } from 'lru-cache';
import type { FileStore, ServedFile } from '../../files/store.ts';
import { isFingerprinted, splitFingerprint } from '../../policy/fingerprints/fingerprints.ts';
import { requestPath } from '../../policy/request-path.ts';
import { andThen, isPending, type MaybeAsync } from '../../util/maybe-async.ts';
import { memoize } from '../../util/memoize.ts';
import type { SiteSettings } from '../options.ts';
import { contentNameOf, isHtml } from '../served-file.ts';

/** A Cache-Control value without `public`, or undefined for no header. */
export type CacheControl = string | undefined;

/** The Cache-Control of a response that may change at any time, so that clients must revalidate it. */
export const REVALIDATE = 'max-age=0';

/** Adds `private` to a Cache-Control value, which keeps the response out of shared caches. */
export function asPrivate(cacheControl: CacheControl): string {
  return cacheControl ? `private, ${cacheControl}` : 'private';
}

/** The Cache-Control of a URL whose content never changes. */
export const FOREVER = 'max-age=31536000, immutable';
const MAX_TRACKED_FILES = 10_000;
const CHANGED = 'changed';

/** Whether a name has a fingerprint. Some names count only if a build manifest lists them. */
type Fingerprinted = boolean | 'if listed';

/** Whether a path has a fingerprint. It is memoized, because the check takes longer than the rest of a request. */
const pathHasFingerprint = memoize(
  8192,
  (path): Fingerprinted =>
    isFingerprinted(path, new Set()) || (isFingerprinted(path, new Set([path])) && 'if listed'),
);

function nameHasFingerprint(name: string, path: string): Fingerprinted {
  // A URL that was rewritten to this file contains no hash, and will lead to another file after a deploy.
  if (!path.endsWith(name.slice(name.lastIndexOf('/')))) return false;
  // The URL's path is preferred because it includes the mount point, whose folder names can indicate a fingerprint.
  return pathHasFingerprint(path.endsWith(name) ? path : name);
}

/** One mount's rules for Cache-Control. */
export class CachePolicy {
  readonly #settings: SiteSettings;
  readonly #manifests: FileStore['manifests'];
  /** The ETag that each file had when it was first served as immutable, or `CHANGED` if it has changed since. */
  readonly #firstEtags = new LRUCache<string, string>({
    maxSize: MAX_TRACKED_FILES,
    sizeCalculation: () => 1,
  });

  constructor(settings: SiteSettings, { manifests }: FileStore) {
    this.#settings = settings;
    this.#manifests = manifests;
  }

  /**
   * Returns a file's Cache-Control for the request target `sent`. That is undefined for a file from `send`, whose URL
   * has no fingerprint.
   */
  cacheControlOf(file: ServedFile, sent: string | undefined): MaybeAsync<CacheControl> {
    const { cacheControl, immutable, defaultCacheControl, fallback, notFound } = this.#settings;
    if (!cacheControl) return undefined;
    // A page such as `index.html` refers to the current build's files, so a cached copy must not outlive a deploy.
    const name = contentNameOf(file);
    if (name === fallback || name === notFound) return REVALIDATE;
    // A file that has just changed may be only partly written, so browsers must not cache it permanently.
    if (typeof immutable === 'boolean')
      return immutable && file.isRecentlyChanged ? REVALIDATE : defaultCacheControl;
    if (sent === undefined) return defaultCacheControl;
    const isImmutable = immutable === 'auto' ? this.#isFingerprinted(file, sent) : immutable(file.name);
    return andThen(isImmutable, (marked) => {
      if (marked && file.isRecentlyChanged) return REVALIDATE;
      return marked && this.#isUnchanged(file) ? FOREVER : defaultCacheControl;
    });
  }

  /**
   * Whether a name has a fingerprint, according to the `immutable` function or else the rules of `'auto'`. For `if
   * listed`, the caller must also check `isListed`.
   */
  hasFingerprint(name: string, sent: string): Fingerprinted {
    const { immutable } = this.#settings;
    const path = requestPath(sent);
    const stated = typeof immutable === 'function' ? immutable(name) : undefined;
    return (
      stated ?? nameHasFingerprint(name, path.endsWith(name) && !this.#trustsFoldersOf(name) ? name : path)
    );
  }

  /**
   * Whether a build manifest lists a name. Call it after finding the file, since finding a new file reloads the
   * manifests.
   */
  isListed(name: string): MaybeAsync<boolean> {
    return andThen(this.#manifests.listed(), (listed) => listed.has(name));
  }

  /**
   * Whether the URL's folders may count as evidence of a fingerprint. Under a mount such as `/:lang` the visitor
   * chooses them, and `/_astro/` would make any file look fingerprinted. So they count only for a name with a hash, or
   * if the root is itself such a folder, like `.next/static`.
   */
  #trustsFoldersOf(name: string): boolean {
    const folders = this.#settings.files.root.split(sep).slice(-2).join('/').replace(/^\./, '_');
    return splitFingerprint(name) !== undefined || pathHasFingerprint(`/${folders}${name}`) === true;
  }

  #isFingerprinted(file: ServedFile, sent: string): MaybeAsync<boolean> {
    const path = requestPath(sent);
    const name = path.endsWith(file.name) ? file.name : contentNameOf(file);
    const verdict = !isHtml(file) && nameHasFingerprint(name, path);
    const isImmutable = verdict === 'if listed' ? this.isListed(name) : verdict;
    // If the manifests cannot be read, the shorter max-age is the safe choice.
    return isPending(isImmutable) ? isImmutable.catch(() => false) : isImmutable;
  }

  /** Whether a file still has the ETag with which it was first served as immutable. It warns once if not. */
  #isUnchanged({ name, tag }: ServedFile): boolean {
    const firstEtag = this.#firstEtags.get(name);
    if (firstEtag === undefined) this.#firstEtags.set(name, tag);
    if (firstEtag === undefined || firstEtag === tag) return true;
    if (firstEtag !== CHANGED)
      process.emitWarning(`mimewise: ${name} changed under its name, so it is no longer immutable`);
    this.#firstEtags.set(name, CHANGED);
    return false;
  }
}
