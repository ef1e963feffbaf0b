import { readdir } from 'node:fs/promises';
import { performance } from 'node:perf_hooks';
import type { MaybeAsync } from '../../maybe-async.ts';
import { MANIFEST_NAMES, namesInManifest, SPROCKETS_MANIFEST } from '../../policy/build-manifests.ts';
import { readPart } from '../disk/read.ts';
import { Root } from '../disk/root.ts';
import { isSameVersion, type Snapshot, takeSnapshot } from '../disk/snapshot.ts';

const MAX_MANIFEST_BYTES = 16_777_216;

interface Manifest {
  snapshot: Snapshot;
  names: string[];
}

/** The names that the build manifests in a root list. A manifest that cannot be read lists none. */
export class Manifests {
  readonly #root: Root;
  readonly #revalidate: number;
  #manifests = new Map<string, Manifest>();
  #listed: ReadonlySet<string> = new Set();
  #trustedUntil = 0;
  #reading: Promise<ReadonlySet<string>> | undefined;

  constructor(root: Root, revalidate: number) {
    this.#root = root;
    this.#revalidate = revalidate;
  }

  /** The names; at once while the last look at the disk is trusted. */
  listed(): MaybeAsync<ReadonlySet<string>> {
    if (performance.now() < this.#trustedUntil) return this.#listed;
    this.#reading ??= this.#readAll();
    return this.#reading;
  }

  async #readAll(): Promise<ReadonlySet<string>> {
    const trustedUntil = performance.now() + this.#revalidate;
    const found = new Map<string, Manifest>();
    for (const name of [...MANIFEST_NAMES, ...(await this.#sprocketsNames())]) {
      const manifest = await this.#read(name).catch(() => undefined);
      if (manifest) found.set(name, manifest);
    }
    const isSame =
      found.size === this.#manifests.size &&
      [...found].every(([name, one]) => this.#manifests.get(name) === one);
    if (!isSame) this.#listed = new Set([...found.values()].flatMap(({ names }) => names));
    this.#manifests = found;
    this.#trustedUntil = trustedUntil;
    this.#reading = undefined;
    return this.#listed;
  }

  async #sprocketsNames(): Promise<string[]> {
    const { folders, pattern } = SPROCKETS_MANIFEST;
    const inFolder = async (folder: string): Promise<string[]> => {
      const prefix = folder.replace(/\/?$/, '/');
      const names = await readdir(this.#root.pathOf(prefix)).catch(() => []);
      return names.filter((name) => pattern.test(name)).map((name) => prefix + name);
    };
    return (await Promise.all(folders.map(inFolder))).flat();
  }

  async #read(name: string): Promise<Manifest | undefined> {
    const stats = await this.#root.stat(name);
    if (!stats?.isFile() || stats.size > MAX_MANIFEST_BYTES) return undefined;
    const known = this.#manifests.get(name);
    if (known && !known.snapshot.isRacy && isSameVersion(known.snapshot, stats)) return known;
    const location = await this.#root.locate(name);
    if (!location) return undefined;
    const [snapshot] = await takeSnapshot(location, stats.size);
    return { snapshot, names: namesInManifest(name, await readPart(snapshot, 0, snapshot.size)) };
  }
}

/** The names that a server on this folder, given as an absolute path, would find listed. */
export async function namesListedIn(folder: string): Promise<ReadonlySet<string>> {
  return new Manifests(new Root(folder, false), 0).listed();
}
