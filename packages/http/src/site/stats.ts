import type { Content, FileStore, ServedFile } from '../files/store.ts';

/** How a mount's cache is doing. The last four count from when the mount was made. */
export interface AssetStats {
  /** The files that it knows now, with or without a body in memory. */
  files: number;
  /** What it holds now. */
  bytes: number;
  /** What it may hold. */
  maxBytes: number;
  /** Bodies sent from memory. */
  hits: number;
  /** Bodies that had to be read or compressed. A missing file is not counted. */
  misses: number;
  /** Bodies and files that were dropped for lack of room. */
  evictions: number;
  /** By how much compression shortened the bodies, but for those that were compressed as the client read. */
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

  /** The counts, with the state of a store's cache. */
  statsWith(store: FileStore): AssetStats {
    const { evictions, ...held } = store.usage();
    return { ...held, hits: this.#hits, misses: this.#misses, evictions, bytesSaved: this.#bytesSaved };
  }
}
