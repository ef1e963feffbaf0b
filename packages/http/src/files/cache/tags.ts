// Remembers the tags that `url` has asked for, so that a render costs one `stat` for each file.
import { statSync } from 'node:fs';
import { performance } from 'node:perf_hooks';
import { LRUCache } from 'lru-cache';
import { isAbsence } from '../disk/descriptors.ts';
import { isExcluded } from '../disk/exclude.ts';
import type { Root } from '../disk/root.ts';
import { isCurrent, isSampled } from '../disk/snapshot.ts';
import { readTagSync, type TaggedFile } from '../disk/tag-sync.ts';
import type { FileSettings } from '../settings.ts';

const MAX_FILES = 10_000;

/** A file's tag, or the reason why it has none, as the end of a sentence. */
export type TagResult = { tag: string } | { problem: string; isMissing?: boolean };

const MISSING: TagResult = { problem: 'there is no such file', isMissing: true };
const EXCLUDED: TagResult = { problem: 'it is excluded' };

/** Gives the tags of one root's files synchronously. */
export class Tags {
  readonly #root: Root;
  readonly #settings: FileSettings;
  readonly #files = new LRUCache<string, { file: TaggedFile; validUntil: number }>({
    maxSize: MAX_FILES,
    sizeCalculation: () => 1,
  });

  constructor(root: Root, settings: FileSettings) {
    this.#root = root;
    this.#settings = settings;
  }

  /** Returns the tag of the file with this name. It never throws. */
  of(name: string): TagResult {
    if (isExcluded(this.#settings, name)) return EXCLUDED;
    try {
      const file = this.#current(name);
      return 'rest' in file && file.rest !== name && isExcluded(this.#settings, file.rest) ? EXCLUDED : file;
    } catch (error) {
      return isAbsence(error)
        ? MISSING
        : { problem: `reading it failed with ${(error as NodeJS.ErrnoException).code}` };
    }
  }

  #current(name: string): TaggedFile | TagResult {
    const [known, now] = [this.#files.get(name), performance.now()];
    if (known && now < known.validUntil) return known.file;
    const stats = statSync(this.#root.pathOf(name), { throwIfNoEntry: false });
    if (!stats?.isFile()) return MISSING;
    const validUntil = now + this.#settings.revalidate;
    if (known && isCurrent(known.file, stats)) {
      known.validUntil = validUntil;
      return known.file;
    }
    // The tag of a sampled file does not cover all of its content.
    if (isSampled(stats)) return { problem: 'it is too large to hash' };
    const location = this.#root.locateSync(name);
    if (!location) return { problem: 'a symlink leads out of the root' };
    const file = readTagSync(location, stats.size);
    this.#files.set(name, { file, validUntil: file.isRacy ? 0 : validUntil });
    return file;
  }
}
