// A segmented LRU cache of entries and bodies within one memory budget. Whatever was requested only once is on
// probation and is evicted first, so a crawler displaces only its own files. After that, bodies are evicted before
// entries.
import { LRUCache } from 'lru-cache';
import { unschedule } from '../../codings/queues/background.ts';
import type { Body, Entry, RepresentationName } from './entry.ts';
import { EvictedNames } from './evicted-names.ts';

// These are the objects' sizes on the heap, as measured on Node 24.
const ENTRY_BYTES = 520;
const STATE_BYTES = 48;
const SNAPSHOT_BYTES = 208;
const STATS_BYTES = 768;
// A body's overhead includes the response headers that are cached with it.
const BODY_OVERHEAD_BYTES = 1024;

// This share is reserved for entries on probation, so that a new file survives until its second request.
const SHARE_FOR_PROBATION = 1 / 8;

function weightOf({ key, snapshot, stats, bodies, precompressed }: Entry): number {
  let weight = ENTRY_BYTES + key.length + snapshot.digests.length + (stats ? STATS_BYTES : 0);
  for (const state of Object.values(bodies)) if (state) weight += STATE_BYTES;
  for (const state of Object.values(precompressed))
    weight +=
      STATE_BYTES + (state && 'snapshot' in state ? SNAPSHOT_BYTES + state.snapshot.digests.length : 0);
  return weight;
}

/** An LRU list that tracks its total size. It never evicts by itself. */
class Segment<Key extends NonNullable<unknown>, Value extends NonNullable<unknown>> extends LRUCache<
  Key,
  Value
> {
  constructor() {
    super({ maxSize: Number.MAX_SAFE_INTEGER });
  }

  get oldest(): Value | undefined {
    return this.rvalues().next().value ?? undefined;
  }
}

/** One mount's in-memory cache of file entries and their bodies. */
export class FileCache {
  /** Whether anything has ever been evicted or refused for lack of space. */
  hasBeenFull = false;
  #evictions = 0;
  readonly #maxBytes: number;
  readonly #maxEntryBytes: number;
  readonly #holdsBodies: boolean;
  readonly #probationEntries = new Segment<string, Entry>();
  readonly #protectedEntries = new Segment<string, Entry>();
  readonly #probationBodies = new Segment<Body, Body>();
  readonly #protectedBodies = new Segment<Body, Body>();
  readonly #evicted = new EvictedNames();

  constructor(maxBytes: number, holdsBodies: boolean) {
    this.#maxBytes = maxBytes;
    this.#holdsBodies = holdsBodies;
    // An entry saves far more work per byte than a body, so entries may fill most of a small cache.
    this.#maxEntryBytes = Math.max(maxBytes / 2, Math.min(maxBytes * 0.9, 8_388_608));
  }

  /** Returns the entry for a key, without counting a request. */
  peek(key: string): Entry | undefined {
    return this.#protectedEntries.peek(key) ?? this.#probationEntries.peek(key);
  }

  /** Returns the number of cached files, the bytes in use and the number of evictions so far. */
  usage(): { files: number; bytes: number; evictions: number } {
    const segments = [
      this.#probationEntries,
      this.#protectedEntries,
      this.#probationBodies,
      this.#protectedBodies,
    ];
    const bytes = segments.reduce((sum, { calculatedSize }) => sum + calculatedSize, 0);
    return {
      files: this.#probationEntries.size + this.#protectedEntries.size,
      bytes,
      evictions: this.#evictions,
    };
  }

  /** Counts a request for a file. The second request promotes its entry to the protected segment. */
  use(entry: Entry): void {
    if (entry.requests === 2) this.#protectedEntries.get(entry.key);
    else if (++entry.requests === 2) this.reweigh(entry);
  }

  /** Counts a request for a body, and promotes the body if its entry is protected. */
  useBody(body: Body): void {
    if (this.#protectedBodies.get(body) || body.entry.requests < 2 || !this.#probationBodies.delete(body))
      return;
    this.#protectedBodies.set(body, body, { size: body.length + BODY_OVERHEAD_BYTES });
  }

  /** Adds an entry. It replaces any entry with the same key, and inherits that entry's request count. */
  add(entry: Entry): void {
    const earlier = this.peek(entry.key);
    entry.requests = earlier?.requests ?? Number(this.#evicted.has(entry.key));
    if (earlier) this.forget(earlier);
    this.#insert(entry);
  }

  /** Recomputes an entry's size after it has changed, and moves it to the segment that it now belongs in. */
  reweigh(entry: Entry): void {
    if (this.#remove(entry)) this.#insert(entry);
  }

  /** Removes an entry and its bodies. */
  forget(entry: Entry): void {
    if (!this.#remove(entry)) return;
    for (const state of Object.values(entry.bodies)) if (state?.is === 'cached') this.drop(state.body);
  }

  /** Whether a body of this length would be kept. */
  admits(entry: Entry, length: number): boolean {
    if (!this.#holdsBodies || this.peek(entry.key) !== entry) return false;
    const probationBytes = this.#probationEntries.calculatedSize;
    const unevictableBytes =
      entry.requests < 2
        ? probationBytes + this.#protectedBodies.calculatedSize
        : Math.min(probationBytes, this.#maxBytes * SHARE_FOR_PROBATION);
    return (
      length + BODY_OVERHEAD_BYTES + unevictableBytes + this.#protectedEntries.calculatedSize <=
      this.#maxBytes
    );
  }

  /** Records a body as loading, so that concurrent requests share it, and offers it to the cache once it is loaded. */
  async load(
    entry: Entry,
    name: RepresentationName,
    pendingBody: Promise<Body | undefined>,
  ): Promise<Body | undefined> {
    const state = { is: 'loading', body: pendingBody } as const;
    entry.bodies[name] = state;
    try {
      const body = await pendingBody;
      if (body) this.offer(body);
      return body;
    } finally {
      if (entry.bodies[name] === state) entry.bodies[name] = undefined;
    }
  }

  /** Caches a body if there is space. It replaces any earlier body of the same representation. */
  offer(body: Body): void {
    const { entry, name } = body;
    this.drop(entry.cached(name) ?? body);
    if (this.admits(entry, body.length)) {
      entry.bodies[name] = { is: 'cached', body };
      body.isCached = true;
      const bodies = entry.requests < 2 ? this.#probationBodies : this.#protectedBodies;
      bodies.set(body, body, { size: body.length + BODY_OVERHEAD_BYTES });
    } else this.hasBeenFull = true;
    this.reweigh(entry);
  }

  /** Removes a body from the cache, and cancels its recompression if that has not started. */
  drop(body: Body): void {
    const { entry, name, lengthIfRebuilt: length, recompression } = body;
    if (!this.#probationBodies.delete(body)) this.#protectedBodies.delete(body);
    entry.bodies[name] = length === undefined ? undefined : { is: 'evicted', length };
    body.isCached = false;
    if (typeof recompression === 'object') unschedule(recompression);
  }

  #remove(entry: Entry): boolean {
    const { key } = entry;
    return (
      this.peek(key) === entry && (this.#probationEntries.delete(key) || this.#protectedEntries.delete(key))
    );
  }

  #insert(entry: Entry): void {
    const entries = entry.requests < 2 ? this.#probationEntries : this.#protectedEntries;
    entries.set(entry.key, entry, { size: weightOf(entry) });
    for (; this.#evictOne(); this.#evictions++) this.hasBeenFull = true;
  }

  /** Evicts one body or entry. Returns false if the cache is already within its budget. */
  #evictOne(): boolean {
    const entryBytes = this.#probationEntries.calculatedSize + this.#protectedEntries.calculatedSize;
    const bodyBytes = this.#probationBodies.calculatedSize + this.#protectedBodies.calculatedSize;
    const hasTooManyEntries = entryBytes > this.#maxEntryBytes;
    if (!hasTooManyEntries && entryBytes + bodyBytes <= this.#maxBytes) return false;
    const isProbationFull = this.#probationEntries.calculatedSize > this.#maxBytes * SHARE_FOR_PROBATION;
    const body =
      !hasTooManyEntries &&
      (this.#probationBodies.oldest ?? (!isProbationFull && this.#protectedBodies.oldest));
    const entry =
      (isProbationFull ? undefined : this.#protectedEntries.oldest) ?? this.#probationEntries.oldest;
    if (body) this.drop(body);
    else if (entry) {
      this.#evicted.add(entry.key);
      this.forget(entry);
    }
    return true;
  }
}
