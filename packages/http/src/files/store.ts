// The door to `files/`. Behind it, `encodings/` selects the bytes that a client gets, `cache/` remembers what it
// can within one budget, and `disk/` guards the root and reads one version of a file. Each uses only those after it.
import type { Stats } from 'node:fs';
import { performance } from 'node:perf_hooks';
import { andThen, type MaybeAsync } from '../maybe-async.ts';
import { FileCache } from './cache/cache.ts';
import { Entry } from './cache/entry.ts';
import { Manifests } from './cache/manifests.ts';
import { foldersAbove, Misses, type NoFile } from './cache/misses.ts';
import { MetadataInspector } from './disk/metadata.ts';
import { Root } from './disk/root.ts';
import { fileChanged, isSameVersion, isSampled, tagOf, takeSnapshot } from './disk/snapshot.ts';
import { Selector } from './encodings/select.ts';
import { Siblings } from './encodings/siblings.ts';
import type { FileSettings } from './settings.ts';

export type { Representation } from './cache/entry.ts';
export { namesListedIn } from './cache/manifests.ts';
export type { ByteRange } from './disk/file-stream.ts';
export { wrapperCodingOf } from './disk/metadata.ts';
export * from './disk/root-options.ts';
export { isChange } from './disk/snapshot.ts';
export type { Content, Wanted } from './encodings/content.ts';
export { wouldServeSibling } from './encodings/sibling-check.ts';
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

/** One mount's files: a name in, a version and its representations out. */
export class FileStore {
  readonly root: Root;
  readonly manifests: Manifests;
  readonly open: Selector;
  readonly #settings: FileSettings;
  readonly #cache: FileCache;
  readonly #misses: Misses;
  readonly #siblings: Siblings;
  /** Sets its names apart from those of the store whose memory it shares. */
  readonly #prefix: string;
  /** One for each version or folder that requests are waiting for. */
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
    this.#misses = new Misses(sharing ? BYTES_FOR_PREVIOUS_MISSES : budget * SHARE_FOR_MISSES);
    this.#siblings = new Siblings(this.root, this.#cache, settings.revalidate);
    this.open = new Selector(settings, this.#cache, this.#siblings);
  }

  /** The file at a name, if the last look at the disk is still trusted. */
  trusted(name: string): ServedFile | undefined {
    const entry = this.#cache.peek(this.#prefix + name);
    return entry && performance.now() < entry.trustedUntil ? entry : undefined;
  }

  /** Whether a name lies below a folder that is trusted to be missing. */
  isInMissingFolder(name: string): boolean {
    const folder = this.#misses.missingFolderOf(name);
    return folder !== undefined && this.#misses.get(folder) !== undefined;
  }

  /** What a name holds. Rejects with a change if a deploy got in the way, so that another look may succeed. */
  look(name: string): MaybeAsync<Found> {
    const known = this.trusted(name) ?? this.#misses.get(name);
    const folder = known ? undefined : this.#misses.missingFolderOf(name);
    if (!folder) return known ?? this.lookOnDisk(name);
    // One look at the folder answers all the requests below it.
    const above = this.#misses.get(folder) ?? this.#once(folder, () => this.#lookAgainAt(folder));
    return andThen(above, (found) => (found === 'missing' ? found : this.lookOnDisk(name)));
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
  distrust(entry: Entry): void {
    entry.trustedUntil = 0;
    entry.snapshot = { ...entry.snapshot, isRacy: true };
  }

  /** What a name holds now, whatever is trusted. */
  async lookOnDisk(name: string): Promise<Found> {
    // A whole number takes no memory of its own.
    const trustedUntil = Math.floor(performance.now() + this.#settings.revalidate);
    const release = this.root.realPath;
    const stats = await this.root.stat(name);
    const known = this.#cache.peek(this.#prefix + name);
    const isCurrent = stats && known && !known.snapshot.isRacy && isSameVersion(known.snapshot, stats);
    const read = ({ ino, size, ctimeMs }: Stats): Promise<Entry | undefined> =>
      this.#once(`${ino}:${size}:${ctimeMs}${name}`, () => this.#read(detached(name), size));
    const entry = isCurrent ? known : stats?.isFile() && (await read(stats));
    if (!entry) {
      const found = stats?.isDirectory()
        ? 'folder'
        : stats?.isFile() && (await this.root.stat(name))
          ? 'outside'
          : 'missing';
      await this.#noteMiss(name, found, release, trustedUntil);
      if (known) this.#cache.forget(known);
      return found;
    }
    this.#misses.delete(name);
    if (entry.metadata.compressible === undefined)
      entry.varies = (await this.#siblings.existing(entry, this.#settings.codings)).length > 0;
    entry.isSettling = this.root.isSettling(entry.snapshot);
    entry.trustedUntil = entry.isSettling ? 0 : trustedUntil;
    return entry;
  }

  /** What stands where a folder was missing. If that cannot be read, the names below it must not fail too. */
  #lookAgainAt(folder: string): Promise<Found | undefined> {
    return this.lookOnDisk(folder).catch(() => void this.#misses.delete(folder));
  }

  /** Remembers a miss by its first missing folder, unless the root has moved on from the `release` that was asked. */
  async #noteMiss(name: string, found: NoFile, release: string, trustedUntil: number): Promise<void> {
    const remembers = this.#settings.revalidate > 0;
    if (!remembers && !this.root.isLinked) return;
    const learnt = new Map<string, NoFile>();
    for (const folder of remembers && found === 'missing' ? foldersAbove(name) : []) {
      if (this.#misses.get(folder) === 'folder') continue;
      const stats = await this.root.stat(folder);
      if (!stats?.isFile()) learnt.set(folder, stats?.isDirectory() ? 'folder' : 'missing');
      if (!stats?.isDirectory()) break;
    }
    if (![...learnt.values()].includes('missing')) learnt.set(name, found);
    const current = await this.root.resolve();
    if (current !== undefined && current !== release) throw fileChanged({ base: release, rest: name });
    // A root that is gone may be between two renames.
    if (remembers && current !== undefined)
      for (const [path, what] of learnt) this.#misses.set(detached(path), what, trustedUntil);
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
    return entry;
  }
}
