import { performance } from 'node:perf_hooks';
import { LRUCache } from 'lru-cache';

/** What a name holds that is no file. A FIFO and a device are as good as missing; a file that a link leads out to is `outside`. */
export type NoFile = 'folder' | 'missing' | 'outside';

const OVERHEAD_BYTES = 192;
const MAX_DEPTH = 8;

/** The first folders on the way to a name, from the top. */
export function foldersAbove(name: string): string[] {
  const folders: string[] = [];
  let end = name.indexOf('/', 1);
  for (; end > 0 && folders.length < MAX_DEPTH; end = name.indexOf('/', end + 1))
    folders.push(name.slice(0, end));
  return folders;
}

/** The names that are trusted to be no files. While a folder is missing, so is all below it. */
export class Misses {
  readonly #names: LRUCache<string, { found: NoFile; trustedUntil: number }>;

  constructor(maxBytes: number) {
    this.#names = new LRUCache({
      maxSize: Math.ceil(maxBytes),
      sizeCalculation: (_, name) => name.length * 2 + OVERHEAD_BYTES,
    });
  }

  get(name: string): NoFile | undefined {
    const miss = this.#names.get(name);
    return miss && performance.now() < miss.trustedUntil ? miss.found : undefined;
  }

  /** The folder above a name that was missing when it was last looked at, however long ago. */
  missingFolderOf(name: string): string | undefined {
    return foldersAbove(name).find((folder) => this.#names.peek(folder)?.found === 'missing');
  }

  set(name: string, found: NoFile, trustedUntil: number): void {
    this.#names.set(name, { found, trustedUntil });
  }

  delete(name: string): void {
    this.#names.delete(name);
  }
}
