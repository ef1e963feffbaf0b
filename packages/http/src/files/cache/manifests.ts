// Reads and caches the build manifests in a root, which list the files that have a content hash in their name.
import { readdir } from 'node:fs/promises';
import { performance } from 'node:perf_hooks';
import { inspect } from 'node:util';
import {
  MANIFEST_NAMES,
  namesInManifest,
  SPROCKETS_MANIFEST,
} from '../../policy/fingerprints/build-manifests.ts';
import type { MaybeAsync } from '../../util/maybe-async.ts';
import { readPart } from '../disk/read.ts';
import { Root } from '../disk/root.ts';
import { isCurrent, type Snapshot, takeSnapshot } from '../disk/snapshot.ts';

const MAX_MANIFEST_BYTES = 16_777_216;
// Finding the manifests takes a dozen system calls, so the result is reused for at least this long. That is safe
// because they only confirm names, and are read again as soon as any file has changed.
const MIN_VALID_MS = 1000;

interface Manifest {
  snapshot: Snapshot;
  names: string[];
  isInvalid: boolean;
}

/** Rethrows a transient error, such as EMFILE, which must not make a manifest's files look unlisted. */
function rethrowIfTransient(error: NodeJS.ErrnoException): undefined {
  if (['EMFILE', 'ENFILE', 'ENOMEM', 'EIO', 'EAGAIN'].includes(error.code ?? '')) throw error;
  return undefined;
}

/** The names that the build manifests in a root list. A manifest that cannot be read lists none. */
export class Manifests {
  readonly #root: Root;
  readonly #revalidate: number;
  /** The invalid manifests that have had their warning. One that is repaired and breaks again gets another. */
  readonly #warned = new Set<string>();
  #manifests = new Map<string, Manifest>();
  #listed: ReadonlySet<string> = new Set();
  #validUntil = 0;
  #invalidations = 0;
  #reading: Promise<ReadonlySet<string>> | undefined;

  constructor(root: Root, revalidate: number) {
    this.#root = root;
    this.#revalidate = Math.max(revalidate, MIN_VALID_MS);
  }

  /** Makes the next call of `listed` read the manifests again. */
  invalidate(): void {
    this.#validUntil = 0;
    this.#invalidations++;
  }

  /** Returns the listed names, synchronously if they are cached. Rejects on a transient error, such as EMFILE. */
  listed(): MaybeAsync<ReadonlySet<string>> {
    if (performance.now() < this.#validUntil) return this.#listed;
    this.#reading ??= this.#readAll().finally(() => {
      this.#reading = undefined;
    });
    return this.#reading;
  }

  async #readAll(): Promise<ReadonlySet<string>> {
    const start = performance.now();
    const invalidations = this.#invalidations;
    const found = new Map<string, Manifest>();
    for (const name of [...MANIFEST_NAMES, ...(await this.#sprocketsNames())]) {
      const manifest = await this.#read(name).catch(rethrowIfTransient);
      if (manifest) found.set(name, manifest);
    }
    const isSame =
      found.size === this.#manifests.size &&
      [...found].every(([name, one]) => this.#manifests.get(name) === one);
    if (!isSame) this.#listed = new Set([...found.values()].flatMap(({ names }) => names));
    this.#manifests = found;
    // An invalid manifest may be half written, so it is checked again soon, however long `revalidate` is.
    const validMs = [...found.values()].some(({ isInvalid }) => isInvalid) ? MIN_VALID_MS : this.#revalidate;
    if (invalidations === this.#invalidations) this.#validUntil = start + validMs;
    return this.#listed;
  }

  async #sprocketsNames(): Promise<string[]> {
    const { folders, pattern } = SPROCKETS_MANIFEST;
    const inFolder = async (folder: string): Promise<string[]> => {
      const prefix = folder.replace(/\/?$/, '/');
      const names = (await readdir(this.#root.pathOf(prefix)).catch(rethrowIfTransient)) ?? [];
      return names.filter((name) => pattern.test(name)).map((name) => prefix + name);
    };
    return (await Promise.all(folders.map(inFolder))).flat();
  }

  async #read(name: string): Promise<Manifest | undefined> {
    const stats = await this.#root.stat(name);
    if (!stats?.isFile() || stats.size > MAX_MANIFEST_BYTES) return undefined;
    const cached = this.#manifests.get(name);
    if (cached && isCurrent(cached.snapshot, stats)) return cached;
    const location = await this.#root.locate(name);
    if (!location) return undefined;
    const [snapshot] = await takeSnapshot(location, stats.size);
    let isInvalid = false;
    const names = namesInManifest(name, await readPart(snapshot, 0, snapshot.size), (cause) => {
      isInvalid = true;
      this.#warn(name, cause);
    });
    if (!isInvalid) this.#warned.delete(name);
    return { snapshot, names, isInvalid };
  }

  #warn(name: string, cause: string): void {
    if (this.#warned.has(name)) return;
    this.#warned.add(name);
    process.emitWarning(
      `mimewise: ${inspect(this.#root.pathOf(name))} marks no file as immutable, because it is not valid JSON: ${cause}`,
    );
  }
}

/** Returns the names that the build manifests in a folder list. The folder must be an absolute path. */
export async function namesInManifestsOf(folder: string): Promise<ReadonlySet<string>> {
  return new Manifests(new Root(folder, false), 0).listed();
}
