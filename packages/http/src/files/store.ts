// The entry point of `files/`. `encodings/` selects the bytes that a client gets, `cache/` keeps files in memory within
// one budget, and `disk/` guards the root and reads one version of a file. Each imports only those after it.

import type { Stats } from 'node:fs';
import { performance } from 'node:perf_hooks';
import { andThen, type MaybeAsync } from '../util/maybe-async.ts';
import { FileCache } from './cache/cache.ts';
import { Entry } from './cache/entry.ts';
import { Manifests } from './cache/manifests.ts';
import { Misses, type NoFile } from './cache/misses.ts';
import { type TagResult, Tags } from './cache/tags.ts';
import { isExcluded } from './disk/exclude.ts';
import { MetadataInspector } from './disk/metadata.ts';
import { Root } from './disk/root.ts';
import { fileChanged, isCurrent, isSameVersion, isSampled, tagOf, takeSnapshot } from './disk/snapshot.ts';
import { PrecompressedFiles } from './encodings/precompressed.ts';
import { Selector } from './encodings/select.ts';
import type { FileSettings } from './settings.ts';

export type { Representation } from './cache/entry.ts';
export { namesInManifestsOf } from './cache/manifests.ts';
export type { ByteRange } from './disk/file-stream.ts';
export { wrapperCodingOf } from './disk/metadata.ts';
export * from './disk/root-options.ts';
export { isFileChangedError, isSampled } from './disk/snapshot.ts';
export type { Content, ContentRequest } from './encodings/content.ts';
export { wouldServePrecompressed } from './encodings/validate-precompressed.ts';
export type { FileSettings, TagResult };

/** A file's `fs.Stats`, as passed to `setHeaders`. */
export type FileStats = Stats;

/** One version of a file, as code outside `files/` sees its cache entry. */
export type ServedFile = Readonly<Entry>;

/** The result of looking up a name: a file, or the reason that there is none. */
export type Found = ServedFile | NoFile;

const SHARE_FOR_MISSES = 1 / 16;
const BYTES_FOR_PREVIOUS_MISSES = 65_536;
// Entries are kept even when the cache is off, so that a large file is not hashed again for each request.
const BYTES_WITHOUT_CACHE = 1_048_576;

/** Copies a string, since V8 keeps a whole URL and its query in memory for as long as a slice of it lives. */
const copyOfString = (name: string): string => Buffer.from(name).toString();

/** Looks up one mount's files by name, and opens their representations. */
export class FileStore {
  readonly root: Root;
  readonly manifests: Manifests;
  /** Opens a file's body, either as it is on disk or in a content encoding. */
  readonly open: Selector;
  readonly #settings: FileSettings;
  readonly #cache: FileCache;
  /** Caches the names that were not found. It is undefined when `revalidate` is 0. */
  readonly #misses: Misses | undefined;
  readonly #precompressed: PrecompressedFiles;
  /** The prefix of this store's cache keys. It is empty unless the store shares another store's cache. */
  readonly #prefix: string;
  /** The reads in progress, by file version, so that concurrent requests share one read. */
  readonly #pendingReads = new Map<string, Promise<unknown>>();
  #tags: Tags | undefined;

  constructor(settings: FileSettings, cacheOwner?: FileStore) {
    const budget = settings.maxBytes || BYTES_WITHOUT_CACHE;
    this.root = new Root(settings.root, settings.followSymlinks);
    this.manifests = new Manifests(this.root, settings.revalidate);
    this.#settings = settings;
    this.#prefix = cacheOwner ? `${settings.root}\0` : '';
    this.#cache = cacheOwner
      ? cacheOwner.#cache
      : new FileCache(budget * (1 - SHARE_FOR_MISSES), settings.maxBytes > 0);
    const missBytes = cacheOwner ? BYTES_FOR_PREVIOUS_MISSES : budget * SHARE_FOR_MISSES;
    this.#misses = settings.revalidate > 0 ? new Misses(missBytes) : undefined;
    this.#precompressed = new PrecompressedFiles(this.root, this.#cache, settings.revalidate);
    this.open = new Selector(settings, this.#cache, this.#precompressed);
  }

  /**
   * The synchronous fast path. Returns a file that is cached and unchanged, `missing`, or undefined if `find` is
   * needed. It opens no file, so the name need not have been validated.
   */
  findCached(name: string): ServedFile | 'missing' | undefined {
    if (this.#settings.revalidate > 0) {
      const cached = this.#findInCache(name);
      return typeof cached === 'object' || cached === 'missing' ? this.#unlessExcluded(cached) : undefined;
    }
    const cached = this.#cache.peek(this.#prefix + name);
    const stats = this.root.statLocally(name);
    if (!cached) return stats ? undefined : 'missing';
    const isFastPath =
      typeof stats === 'object' &&
      isCurrent(cached.snapshot, stats) &&
      cached.metadata.compressible !== undefined;
    return isFastPath ? this.#unlessExcluded(this.#markValid(cached, 0)) : undefined;
  }

  /** Looks up a name. If a deploy interferes, it rejects with an error that `isFileChangedError` accepts; a retry may succeed. */
  find(name: string): MaybeAsync<Found> {
    const cached = this.#findInCache(name);
    return cached ? this.#unlessExcluded(cached) : this.findOnDisk(name);
  }

  /** Returns the tag that a file's entry has or would have. It blocks while it reads a new or changed file. */
  tagSync(name: string): TagResult {
    this.#tags ??= new Tags(this.root, this.#settings);
    return this.#tags.of(name);
  }

  /** Returns the cache's file count, size, eviction count and budget. */
  usage(): ReturnType<FileCache['usage']> & { maxBytes: number } {
    return { ...this.#cache.usage(), maxBytes: this.#settings.maxBytes || BYTES_WITHOUT_CACHE };
  }

  /** Counts a request for a file, which helps to keep it in the cache. */
  use(file: ServedFile): void {
    this.#cache.use(file);
  }

  /** Makes the next lookup read a file again. It is called when the file turns out to have changed. */
  invalidate(entry: Entry): void {
    entry.validUntil = 0;
    entry.snapshot = { ...entry.snapshot, isRacy: true };
  }

  /**
   * Looks up a name with a new `stat`, regardless of `revalidate`. The result is synchronous if the disk is local, and
   * the file is either cached or absent.
   */
  findOnDisk(name: string): MaybeAsync<Found> {
    const found = this.#statAndRead(name);
    return this.#settings.exclude ? andThen(found, (one) => this.#unlessExcluded(one)) : found;
  }

  /** The real name counts too, since a symlink or another letter case can lead to an excluded file. */
  #unlessExcluded<Result extends Found>(found: Result): Result | 'missing' {
    if (!this.#settings.exclude || typeof found !== 'object') return found;
    const { name, snapshot } = found as ServedFile;
    const isHidden =
      isExcluded(this.#settings, name) ||
      (snapshot.rest !== name && isExcluded(this.#settings, snapshot.rest));
    return isHidden ? 'missing' : found;
  }

  #statAndRead(name: string): MaybeAsync<Found> {
    // The time is rounded because V8 stores a small integer without allocating a heap object.
    const validUntil = Math.floor(performance.now() + this.#settings.revalidate);
    const realRoot = this.root.realPath;
    return andThen<Stats | undefined, Found>(this.root.stat(name), (stats) => {
      const cached = this.#cache.peek(this.#prefix + name);
      if (!stats?.isFile())
        return this.#recordMiss(name, stats?.isDirectory() ? 'folder' : 'missing', validUntil);
      if (cached && isCurrent(cached.snapshot, stats)) return this.#recordFile(cached, validUntil);
      // An excluded file is not even read, so it takes no memory and an unreadable one gives no error.
      if (isExcluded(this.#settings, name)) return 'missing';
      const { ino, size, ctimeMs } = stats;
      return this.#deduplicate(`${ino}:${size}:${ctimeMs}${name}`, () =>
        this.#read(copyOfString(name), size),
      ).then<Found>((entry) =>
        entry ? this.#recordFile(entry, validUntil) : this.#recordUnlocated(name, realRoot, validUntil),
      );
    });
  }

  #findInCache(name: string): Found | undefined {
    if (this.#settings.revalidate === 0) return undefined;
    const entry = this.#cache.peek(this.#prefix + name);
    return entry && performance.now() < entry.validUntil ? entry : this.#misses?.get(name);
  }

  #recordFile(entry: Entry, validUntil: number): MaybeAsync<Entry> {
    this.#misses?.delete(entry.name);
    if (entry.metadata.compressible !== undefined) return this.#markValid(entry, validUntil);
    return andThen(this.#precompressed.existing(entry, this.#settings.codings), (codings) => {
      entry.varies = codings.length > 0;
      return this.#markValid(entry, validUntil);
    });
  }

  #markValid(entry: Entry, validUntil: number): Entry {
    entry.isRecentlyChanged = this.root.isRecentlyChanged(entry.snapshot);
    entry.validUntil = entry.isRecentlyChanged ? 0 : validUntil;
    return entry;
  }

  /** Handles a file that `stat` found but `locate` did not: a symlink leaves the root, or a deploy interfered. */
  async #recordUnlocated(name: string, realRoot: string, validUntil: number): Promise<NoFile> {
    const [stats, current] = [await this.root.stat(name), await this.root.resolve()];
    if (current !== undefined && current !== realRoot) throw fileChanged({ base: realRoot, rest: name });
    return this.#recordMiss(name, stats ? 'outside' : 'missing', validUntil);
  }

  #recordMiss(name: string, found: NoFile, validUntil: number): MaybeAsync<NoFile> {
    const cached = this.#cache.peek(this.#prefix + name);
    if (cached) this.#cache.forget(cached);
    const misses = this.#misses;
    if (!misses) return found;
    // The miss is not cached while the root itself is absent, since a deploy may be between two renames.
    return andThen(this.root.stat(''), (root) => {
      if (root) misses.set(copyOfString(name), found, validUntil);
      return found;
    });
  }

  #deduplicate<Result>(key: string, work: () => Promise<Result>): Promise<Result> {
    const result = this.#pendingReads.get(key) ?? work().finally(() => this.#pendingReads.delete(key));
    this.#pendingReads.set(key, result);
    return result as Promise<Result>;
  }

  async #read(name: string, size: number): Promise<Entry | undefined> {
    const location = await this.root.locate(name);
    if (!location) return undefined;
    const inspector = new MetadataInspector(this.#settings, name);
    const [snapshot, stats] = await takeSnapshot(location, size, inspector);
    const tag = tagOf(snapshot);
    const cached = this.#cache.peek(this.#prefix + name);
    // A deploy leaves most content unchanged, so the entry and its compressed bodies are reused. Samples cannot prove
    // that content is unchanged, so a sampled file must also have the same version.
    const isSame = cached?.tag === tag && (!isSampled(snapshot) || isSameVersion(cached.snapshot, snapshot));
    const entry = isSame ? cached : new Entry(this.#prefix + name, name, inspector.metadata(), tag, snapshot);
    entry.snapshot = snapshot;
    if (this.#settings.keepsStats) entry.stats = stats;
    if (entry !== cached) this.#cache.add(entry);
    // A file that is new or has changed may have come with a new build.
    this.manifests.invalidate();
    return entry;
  }
}
