import { performance } from 'node:perf_hooks';
import { LRUCache } from 'lru-cache';

/**
 * Why a name has no file to serve. A FIFO or a device counts as `missing`, and `outside` means that a symlink leads out
 * of the root.
 */
export type NoFile = 'folder' | 'missing' | 'outside';

const OVERHEAD_BYTES = 192;

/** A negative cache: the names that had no file, each kept for the `revalidate` period. */
export class Misses {
  readonly #names: LRUCache<string, { found: NoFile; validUntil: number }>;

  constructor(maxBytes: number) {
    this.#names = new LRUCache({
      maxSize: Math.ceil(maxBytes),
      sizeCalculation: (_, name) => name.length * 2 + OVERHEAD_BYTES,
    });
  }

  get(name: string): NoFile | undefined {
    const miss = this.#names.get(name);
    return miss && performance.now() < miss.validUntil ? miss.found : undefined;
  }

  set(name: string, found: NoFile, validUntil: number): void {
    this.#names.set(name, { found, validUntil });
  }

  delete(name: string): void {
    this.#names.delete(name);
  }
}
