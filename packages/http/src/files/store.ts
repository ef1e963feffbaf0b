// The door to `files/`. Behind it, `encodings/` selects the bytes that a client gets, `cache/` remembers what it
// can within one budget, and `disk/` guards the root and reads one version of a file. Each uses only those after it.
import type { Stats } from 'node:fs';
import { performance } from 'node:perf_hooks';
import { andThen, type MaybeAsync } from '../util/maybe-async.ts';
import { FileCache } from './cache/cache.ts';
import { Entry } from './cache/entry.ts';
import { Manifests } from './cache/manifests.ts';
import { Misses, type NoFile } from './cache/misses.ts';
import { MetadataInspector } from './disk/metadata.ts';
import { Root } from './disk/root.ts';
import { fileChanged, isSameVersion, isSampled, tagOf, takeSnapshot } from './disk/snapshot.ts';
import { PrecompressedFiles } from './encodings/precompressed.ts';
import { Selector } from './encodings/select.ts';
import type { FileSettings } from './settings.ts';

export type { Representation } from './cache/entry.ts';
export { namesListedIn } from './cache/manifests.ts';
export type { ByteRange } from './disk/file-stream.ts';
export { wrapperCodingOf } from './disk/metadata.ts';
export * from './disk/root-options.ts';
export { isChange } from './disk/snapshot.ts';
export type { Content, Wanted } from './encodings/content.ts';
export { wouldServePrecompressed } from './encodings/validate-precompressed.ts';
export type { FileSettings };

/** What the disk says of a file, for `setHeaders`. */
export type FileStats = Stats;

/** A version of a file. */
export type ServedFile = Readonly<Entry>;

/** What a name holds. */
export type Found = ServedFile | NoFile;

const SHARE_FOR_MISSES = 1 / 16;
const BYTES_FOR_PREVIOUS_MISSES = 65_536;
// Even with no cache, a large file must not be digested again for each request.
const BYTES_WITHOUT_CACHE = 1_048_576;

/** A copy, since a slice of a URL would keep its whole query in memory. */
const detached = (name: string): string => Buffer.from(name).toString();

const isCurrent = ({ snapshot }: Entry, stats: Stats): boolean =>
  !snapshot.isRacy && isSameVersion(snapshot, stats);

/** One mount's files: a name in, a version and its representations out. */
export class FileStore {
  readonly root: Root;
  readonly manifests: Manifests;
  readonly open: Selector;
  readonly #settings: FileSettings;
  readonly #cache: FileCache;
  /** Only under `revalidate`. */
  readonly #misses: Misses | undefined;
  readonly #precompressed: PrecompressedFiles;
  /** Sets its names apart from those of the store whose memory it shares. */
  readonly #prefix: string;
  /** One for each version that requests are waiting for. */
  readonly #underWay = new Map<string, Promise<unknown>>();

  constructor(settings: FileSettings, sharing?: FileStore) {
    const budget = settings.maxBytes || BYTES_WITHOUT_CACHE;
    this.root = new Root(settings.root, settings.followSymlinks);
    this.manifests = new Manifests(this.root, settings.revalidate);
    this.#settings = settings;
    this.#prefix = sharing ? `${settings.root}\0` : '';
    this.#cache = sharing
      ? sharing.#cache
      : new FileCache(budget * (1 - SHARE_FOR_MISSES), settings.maxBytes > 0);
    const missBytes = sharing ? BYTES_FOR_PREVIOUS_MISSES : budget * SHARE_FOR_MISSES;
    this.#misses = settings.revalidate > 0 ? new Misses(missBytes) : undefined;
    this.#precompressed = new PrecompressedFiles(this.root, this.#cache, settings.revalidate);
    this.open = new Selector(settings, this.#cache, this.#precompressed);
  }

  /**
   * The way of most requests: a file that is cached and unchanged, or `missing`. Undefined if there is more to do.
   * It opens nothing, so the name need not have been checked.
   */
  findCached(name: string): ServedFile | 'missing' | undefined {
    if (this.#settings.revalidate > 0) {
      const known = this.#remembered(name);
      return typeof known === 'object' || known === 'missing' ? known : undefined;
    }
    const known = this.#cache.peek(this.#prefix + name);
    const stats = this.root.statLocally(name);
    if (!known) return stats ? undefined : 'missing';
    const isUsual =
      typeof stats === 'object' && isCurrent(known, stats) && known.metadata.compressible !== undefined;
    return isUsual ? this.#accept(known, 0) : undefined;
  }

  /** What a name holds. Rejects with a change if a deploy got in the way, so that another look may succeed. */
  find(name: string): MaybeAsync<Found> {
    return this.#remembered(name) ?? this.findOnDisk(name);
  }

  /** The state of the cache. */
  usage(): ReturnType<FileCache['usage']> & { maxBytes: number } {
    return { ...this.#cache.usage(), maxBytes: this.#settings.maxBytes || BYTES_WITHOUT_CACHE };
  }

  /** Counts a request that a file answers. */
  use(file: ServedFile): void {
    this.#cache.use(file);
  }

  /** Makes the next look at a file read it again, after it proved to have changed. */
  invalidate(entry: Entry): void {
    entry.validUntil = 0;
    entry.snapshot = { ...entry.snapshot, isRacy: true };
  }

  /** What a name holds now, whatever `revalidate` says; at once if it is local, and cached or no file. */
  findOnDisk(name: string): MaybeAsync<Found> {
    // V8 stores a small integer without a heap object.
    const validUntil = Math.floor(performance.now() + this.#settings.revalidate);
    const release = this.root.realPath;
    return andThen<Stats | undefined, Found>(this.root.stat(name), (stats) => {
      const known = this.#cache.peek(this.#prefix + name);
      if (!stats?.isFile())
        return this.#noteMiss(name, stats?.isDirectory() ? 'folder' : 'missing', validUntil);
      if (known && isCurrent(known, stats)) return this.#noteFile(known, validUntil);
      const { ino, size, ctimeMs } = stats;
      return this.#once(`${ino}:${size}:${ctimeMs}${name}`, () =>
        this.#read(detached(name), size),
      ).then<Found>((entry) =>
        entry ? this.#noteFile(entry, validUntil) : this.#noteRefused(name, release, validUntil),
      );
    });
  }

  #remembered(name: string): Found | undefined {
    if (this.#settings.revalidate === 0) return undefined;
    const entry = this.#cache.peek(this.#prefix + name);
    return entry && performance.now() < entry.validUntil ? entry : this.#misses?.get(name);
  }

  #noteFile(entry: Entry, validUntil: number): MaybeAsync<Entry> {
    this.#misses?.delete(entry.name);
    if (entry.metadata.compressible !== undefined) return this.#accept(entry, validUntil);
    return andThen(this.#precompressed.existing(entry, this.#settings.codings), (codings) => {
      entry.varies = codings.length > 0;
      return this.#accept(entry, validUntil);
    });
  }

  #accept(entry: Entry, validUntil: number): Entry {
    entry.isSettling = this.root.isSettling(entry.snapshot);
    entry.validUntil = entry.isSettling ? 0 : validUntil;
    return entry;
  }

  /** `stat` found a file that could not be located: a symlink leads out of the root, or a deploy has got in the way. */
  async #noteRefused(name: string, release: string, validUntil: number): Promise<NoFile> {
    const [stats, current] = [await this.root.stat(name), await this.root.resolve()];
    if (current !== undefined && current !== release) throw fileChanged({ base: release, rest: name });
    return this.#noteMiss(name, stats ? 'outside' : 'missing', validUntil);
  }

  #noteMiss(name: string, found: NoFile, validUntil: number): MaybeAsync<NoFile> {
    const known = this.#cache.peek(this.#prefix + name);
    if (known) this.#cache.forget(known);
    const misses = this.#misses;
    if (!misses) return found;
    // A root that is gone may be between two renames.
    return andThen(this.root.stat(''), (root) => {
      if (root) misses.set(detached(name), found, validUntil);
      return found;
    });
  }

  #once<Result>(key: string, work: () => Promise<Result>): Promise<Result> {
    const result = this.#underWay.get(key) ?? work().finally(() => this.#underWay.delete(key));
    this.#underWay.set(key, result);
    return result as Promise<Result>;
  }

  async #read(name: string, size: number): Promise<Entry | undefined> {
    const location = await this.root.locate(name);
    if (!location) return undefined;
    const inspector = new MetadataInspector(this.#settings, name);
    const [snapshot, stats] = await takeSnapshot(location, size, inspector);
    const tag = tagOf(snapshot);
    const known = this.#cache.peek(this.#prefix + name);
    // A deploy leaves most files as they were, and their compressed bodies with them. Samples cannot show that.
    const isSame = known?.tag === tag && (!isSampled(snapshot) || isSameVersion(known.snapshot, snapshot));
    const entry = isSame ? known : new Entry(this.#prefix + name, name, inspector.metadata(), tag, snapshot);
    entry.snapshot = snapshot;
    if (this.#settings.keepsStats) entry.stats = stats;
    if (entry !== known) this.#cache.add(entry);
    // A file that is new or has changed may have come with a new build.
    this.manifests.invalidate();
    return entry;
  }
}
