import { performance } from 'node:perf_hooks';
import { LRUCache } from 'lru-cache';

/** What a name holds that is no file. A FIFO and a device are as good as missing; a file that a link leads out to is `outside`. */
export type NoFile = 'folder' | 'missing' | 'outside';

const OVERHEAD_BYTES = 192;

/** The names that were no files, for as long as `revalidate` lets that be believed. */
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
