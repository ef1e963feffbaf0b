import type { Content, FileStore, ServedFile } from '../files/store.ts';

/**
 * Statistics of one mount's memory cache. `hits`, `misses`, `evictions` and `bytesSaved` are totals since the mount was
 * created.
 */
export interface AssetStats {
  /** The number of files in the cache, including those whose body is not in memory. */
  files: number;
  /** The current size of the cache in bytes. */
  bytes: number;
  /** The size limit of the cache in bytes. */
  maxBytes: number;
  /** The number of bodies sent from memory. */
  hits: number;
  /** The number of bodies that had to be read or compressed. A missing file is not counted. */
  misses: number;
  /** The number of bodies and files evicted because the cache was full. */
  evictions: number;
  /** The bytes saved by compression, excluding bodies that were compressed while streaming. */
  bytesSaved: number;
}

/** Counts the bodies that one mount sends. */
export class Counters {
  #hits = 0;
  #misses = 0;
  #bytesSaved = 0;

  count({ snapshot: { size } }: ServedFile, { source, representation: { length = size } }: Content): void {
    if (source === 'memory') this.#hits++;
    else this.#misses++;
    this.#bytesSaved += Math.max(size - length, 0);
  }

  /** Returns the counters together with the current usage of a store's cache. */
  statsWith(store: FileStore): AssetStats {
    const { evictions, ...held } = store.usage();
    return { ...held, hits: this.#hits, misses: this.#misses, evictions, bytesSaved: this.#bytesSaved };
  }
}
