// Entries and bodies within one budget, as a segmented LRU. What was asked for once is on probation and goes first,
// so that a crawler's pass displaces only itself. After that a body goes before an entry.
import { LRUCache } from 'lru-cache';
import { unschedule } from '../../codings/queues/background.ts';
import type { Body, Entry, RepresentationName } from './entry.ts';
import { EvictedNames } from './evicted-names.ts';

// What the objects take on the heap, as measured on Node 24.
const ENTRY_BYTES = 520;
const STATE_BYTES = 48;
const SNAPSHOT_BYTES = 208;
const STATS_BYTES = 768;
// With the headers that are kept for it.
const BODY_OVERHEAD_BYTES = 1024;

// Entries on probation keep this much, so that a new file lasts until its second request.
const SHARE_FOR_PROBATION = 1 / 8;

function weightOf({ key, snapshot, stats, bodies, precompressed }: Entry): number {
  let weight = ENTRY_BYTES + key.length + snapshot.digests.length + (stats ? STATS_BYTES : 0);
  for (const state of Object.values(bodies)) if (state) weight += STATE_BYTES;
  for (const sibling of Object.values(precompressed))
    weight +=
      STATE_BYTES + (sibling && 'snapshot' in sibling ? SNAPSHOT_BYTES + sibling.snapshot.digests.length : 0);
  return weight;
}

/** A list from least to most recently used that knows its weight. It evicts nothing by itself. */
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

/** One mount's memory. */
export class FileCache {
  /** Whether anything has had to go for lack of room. */
  hasBeenFull = false;
  #evictions = 0;
  readonly #maxBytes: number;
  readonly #maxEntryBytes: number;
  readonly #holdsBodies: boolean;
  readonly #newEntries = new Segment<string, Entry>();
  readonly #protectedEntries = new Segment<string, Entry>();
  readonly #newBodies = new Segment<Body, Body>();
  readonly #protectedBodies = new Segment<Body, Body>();
  readonly #evicted = new EvictedNames();

  constructor(maxBytes: number, holdsBodies: boolean) {
    this.#maxBytes = maxBytes;
    this.#holdsBodies = holdsBodies;
    // An entry saves far more work for its size than a body, so a small cache is mostly theirs.
    this.#maxEntryBytes = Math.max(maxBytes / 2, Math.min(maxBytes * 0.9, 8_388_608));
  }

  /** The entry with a key, without counting a request. */
  peek(key: string): Entry | undefined {
    return this.#protectedEntries.peek(key) ?? this.#newEntries.peek(key);
  }

  /** What it holds, and how much it has had to drop. */
  usage(): { files: number; bytes: number; evictions: number } {
    const segments = [this.#newEntries, this.#protectedEntries, this.#newBodies, this.#protectedBodies];
    const bytes = segments.reduce((sum, { calculatedSize }) => sum + calculatedSize, 0);
    return { files: this.#newEntries.size + this.#protectedEntries.size, bytes, evictions: this.#evictions };
  }

  /** Counts a request for a file. */
  use(entry: Entry): void {
    if (entry.requests === 2) this.#protectedEntries.get(entry.key);
    else if (++entry.requests === 2) this.reweigh(entry);
  }

  /** Counts a request for a body. */
  useBody(body: Body): void {
    if (this.#protectedBodies.get(body) || body.entry.requests < 2 || !this.#newBodies.delete(body)) return;
    this.#protectedBodies.set(body, body, { size: body.length + BODY_OVERHEAD_BYTES });
  }

  /** Takes a new entry in place of any other of its name, whose standing it inherits. */
  add(entry: Entry): void {
    const earlier = this.peek(entry.key);
    entry.requests = earlier?.requests ?? Number(this.#evicted.has(entry.key));
    if (earlier) this.forget(earlier);
    this.#insert(entry);
  }

  /** Weighs an entry again, after something was learnt about it. */
  reweigh(entry: Entry): void {
    if (this.#remove(entry)) this.#insert(entry);
  }

  /** Drops an entry with its bodies. */
  forget(entry: Entry): void {
    if (!this.#remove(entry)) return;
    for (const state of Object.values(entry.bodies)) if (state?.is === 'cached') this.drop(state.body);
  }

  /** Whether a body of this length would be kept. */
  admits(entry: Entry, length: number): boolean {
    if (!this.#holdsBodies || this.peek(entry.key) !== entry) return false;
    const onProbation = this.#newEntries.calculatedSize;
    const staying =
      entry.requests < 2
        ? onProbation + this.#protectedBodies.calculatedSize
        : Math.min(onProbation, this.#maxBytes * SHARE_FOR_PROBATION);
    return length + BODY_OVERHEAD_BYTES + staying + this.#protectedEntries.calculatedSize <= this.#maxBytes;
  }

  /** Lets other requests share a body that is on its way, and offers it when it has come. */
  async load(
    entry: Entry,
    name: RepresentationName,
    coming: Promise<Body | undefined>,
  ): Promise<Body | undefined> {
    const state = { is: 'loading', body: coming } as const;
    entry.bodies[name] = state;
    try {
      const body = await coming;
      if (body) this.offer(body);
      return body;
    } finally {
      if (entry.bodies[name] === state) entry.bodies[name] = undefined;
    }
  }

  /** Keeps a body in place of any other of its name, if there is room. */
  offer(body: Body): void {
    const { entry, name } = body;
    this.drop(entry.cached(name) ?? body);
    if (this.admits(entry, body.length)) {
      entry.bodies[name] = { is: 'cached', body };
      body.isCached = true;
      const bodies = entry.requests < 2 ? this.#newBodies : this.#protectedBodies;
      bodies.set(body, body, { size: body.length + BODY_OVERHEAD_BYTES });
    } else this.hasBeenFull = true;
    this.reweigh(entry);
  }

  /** Lets a body go. */
  drop(body: Body): void {
    const { entry, name, madeLength: length, recompression } = body;
    if (!this.#newBodies.delete(body)) this.#protectedBodies.delete(body);
    entry.bodies[name] = length === undefined ? undefined : { is: 'evicted', length };
    body.isCached = false;
    if (typeof recompression === 'object') unschedule(recompression);
  }

  #remove(entry: Entry): boolean {
    const { key } = entry;
    return this.peek(key) === entry && (this.#newEntries.delete(key) || this.#protectedEntries.delete(key));
  }

  #insert(entry: Entry): void {
    const entries = entry.requests < 2 ? this.#newEntries : this.#protectedEntries;
    entries.set(entry.key, entry, { size: weightOf(entry) });
    for (; this.#evictOne(); this.#evictions++) this.hasBeenFull = true;
  }

  /** Returns false if all fits. */
  #evictOne(): boolean {
    const entryBytes = this.#newEntries.calculatedSize + this.#protectedEntries.calculatedSize;
    const bodyBytes = this.#newBodies.calculatedSize + this.#protectedBodies.calculatedSize;
    const hasTooManyEntries = entryBytes > this.#maxEntryBytes;
    if (!hasTooManyEntries && entryBytes + bodyBytes <= this.#maxBytes) return false;
    const isProbationFull = this.#newEntries.calculatedSize > this.#maxBytes * SHARE_FOR_PROBATION;
    const body =
      !hasTooManyEntries && (this.#newBodies.oldest ?? (!isProbationFull && this.#protectedBodies.oldest));
    const entry = (isProbationFull ? undefined : this.#protectedEntries.oldest) ?? this.#newEntries.oldest;
    if (body) this.drop(body);
    else if (entry) {
      this.#evicted.add(entry.key);
      this.forget(entry);
    }
    return true;
  }
}
