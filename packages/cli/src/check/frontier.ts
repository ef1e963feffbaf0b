// The URLs that a crawl has found and not yet loaded. What a page cannot do without is loaded first.
import type { Target } from './inspect.ts';
import type { Reference, Use } from './scan/reference.ts';

const CODE = /script|module|worker|wasm|style/;

const priorityOf = (use: Use): number => (CODE.test(use) ? 0 : use === 'font' ? 1 : 2);

/** Hands out each URL once for each way in which it is loaded, until `maxUrls` different URLs have been handed out. */
export class Frontier {
  readonly #maxUrls: number;
  readonly #seen = new Set<string>();
  readonly #known = new Set<string>();
  readonly #taken = new Set<string>();
  readonly #waiting: Omit<Target, 'isAlreadyInspected'>[][] = [[], [], []];

  constructor(maxUrls: number) {
    this.#maxUrls = maxUrls;
  }

  /** The number of URLs that have been or will be handed out, as far as they are known. */
  get size(): number {
    return Math.min(this.#known.size, this.#maxUrls);
  }

  /** The number of URLs that are beyond the limit. */
  get overLimit(): number {
    return this.#known.size - this.size;
  }

  /** Adds a reference, unless its URL was already added for the same kind of request. */
  add(reference: Reference, referrer: URL | undefined): void {
    const { url, use, crossOrigin = '', mayBeUnused = false } = reference;
    // Only a page on another origin makes `crossorigin` matter.
    const key = `${use} ${mayBeUnused} ${url.origin === referrer?.origin ? '' : crossOrigin} ${url.href}`;
    if (this.#seen.has(key)) return;
    this.#seen.add(key);
    this.#known.add(url.href);
    this.#waiting[priorityOf(use)]?.push({ ...reference, referrer });
  }

  /** Removes and returns the waiting targets of the highest priority, or none if the crawl is over. */
  take(): Target[] {
    for (const waiting of this.#waiting) {
      const targets = waiting.splice(0).flatMap((target) => {
        const isAlreadyInspected = this.#taken.has(target.url.href);
        if (!isAlreadyInspected && this.#taken.size >= this.#maxUrls) return [];
        this.#taken.add(target.url.href);
        return { ...target, isAlreadyInspected };
      });
      if (targets.length > 0) return targets;
    }
    return [];
  }
}
