import { LRUCache } from 'lru-cache';
import type { OpenFile } from './disk.ts';
import { FileCache } from './file-cache.ts';
import { fileNameOf } from './file-name.ts';
import { locate } from './locate.ts';
import type { Settings } from './options.ts';
import type { ServedFile } from './representation.ts';
import { openStreamed } from './streamed-file.ts';

/** What a URL path leads to: a file, a directory to redirect to, nothing, or a refusal's status. */
export type Found = ServedFile | 'directory' | 'missing' | 400 | 403 | 404;

/** A recent answer. It names its file without holding it, so that the cache alone decides what stays in memory. */
interface Route {
  name: string;
  answer: 'file' | 'directory' | 'missing';
  trustedUntil: number;
}

const MAX_ROUTE_BYTES = 4_194_304;
const ROUTE_OVERHEAD_BYTES = 256;

/** Finds files by URL path, and trusts each answer for `revalidate` milliseconds. */
export class Finder {
  readonly #settings: Settings;
  readonly #files: FileCache;
  readonly #routes = new LRUCache<string, Route>({
    maxSize: MAX_ROUTE_BYTES,
    sizeCalculation: (route, rawPath) => rawPath.length + route.name.length * 2 + ROUTE_OVERHEAD_BYTES,
  });

  constructor(settings: Settings) {
    this.#settings = settings;
    this.#files = new FileCache(settings);
  }

  /** The fast path: a trusted answer for a file in memory, or for a miss, comes without a promise. */
  find(rawPath: string, closeLater: (file: OpenFile) => void): Found | Promise<Found> {
    const route = this.#routes.get(rawPath);
    const isTrusted = route !== undefined && performance.now() < route.trustedUntil;
    const known = isTrusted && (route.answer === 'file' ? this.#files.peek(route.name) : route.answer);
    if (known) return known;
    const name = fileNameOf(rawPath, this.#settings.dotfiles);
    return typeof name === 'number' ? name : this.findOnDisk(name, closeLater, rawPath);
  }

  /** Looks for a name on disk, and remembers the answer under `rawPath` if one is given. */
  async findOnDisk(name: string, closeLater: (file: OpenFile) => void, rawPath?: string): Promise<Found> {
    const settings = this.#settings;
    const trustedUntil = performance.now() + settings.revalidate;
    const remember = (answer: Route['answer'], found: string): void => {
      if (rawPath === undefined || settings.revalidate === 0 || settings.maxBytes === 0) return;
      // A copy, since a slice of the URL would keep its whole query in memory.
      const copy = (text: string): string => Buffer.from(text).toString();
      this.#routes.set(copy(rawPath), { name: copy(found), answer, trustedUntil });
    };
    const location = await locate(settings, name);
    if (location.kind !== 'file') {
      this.#files.forget(name);
      remember(location.kind, '');
      return location.kind;
    }
    const inMemory =
      location.stats.size <= settings.maxFileBytes &&
      (await this.#files.current(location.name, location.stats));
    if (inMemory) {
      remember('file', location.name);
      return inMemory;
    }
    this.#files.forget(location.name);
    return (await openStreamed(settings, location.name, closeLater)) ?? 'missing';
  }
}
