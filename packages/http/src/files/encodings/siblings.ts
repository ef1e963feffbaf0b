// The precompressed files and deltas beside a file. Each version of one is checked once.
import { performance } from 'node:perf_hooks';
import { CODECS, type Coding } from '../../codings/codecs.ts';
import { whenFree } from '../../codings/queue.ts';
import type { MaybeAsync } from '../../maybe-async.ts';
import type { FileCache } from '../cache/cache.ts';
import type { DeltaName, Entry, Sibling, SiblingName } from '../cache/entry.ts';
import type { Root } from '../disk/root.ts';
import { isSameVersion, type Snapshot, takeSnapshot } from '../disk/snapshot.ts';
import { isValidDelta, isValidSibling } from './sibling-check.ts';

// A failure such as EMFILE passes, however long the disk is otherwise trusted.
const MAX_RETRY_MS = 1000;
// A check of this much takes about a second. For a larger file, requests go on without the sibling meanwhile.
const MAX_AWAITED_BYTES = 134_217_728;
const DECODING_SPEEDUP = 8;
// With the same content compressed in memory, a new sibling is no urgent news.
const PATIENCE = 10;

const isCoding = (name: SiblingName): name is Coding => !name.includes('.');
const suffixOf = (name: SiblingName): string => (isCoding(name) ? CODECS[name].suffix : `.${name}`);
const ifValid = (sibling: Sibling): Snapshot | undefined =>
  sibling.is === 'valid' ? sibling.snapshot : undefined;

/** Keeps what is known of one mount's siblings up to date. */
export class Siblings {
  readonly #root: Root;
  readonly #cache: FileCache;
  readonly #revalidate: number;

  constructor(root: Root, cache: FileCache, revalidate: number) {
    this.#root = root;
    this.#cache = cache;
    this.#revalidate = revalidate;
  }

  /** Those of these siblings that a file has, valid or not. Nothing is remembered. */
  async existing<Name extends SiblingName>(
    { name, siblings }: Entry,
    names: readonly Name[],
  ): Promise<Name[]> {
    const exists = async (sibling: Name): Promise<boolean | undefined> =>
      siblings[sibling]?.is === 'valid' ||
      (await this.#root.stat(name + suffixOf(sibling)).catch(() => {}))?.isFile();
    const answers = await Promise.all(names.map(exists));
    return names.filter((_, index) => answers[index]);
  }

  /** A sibling if it is valid; at once while the last look is trusted. One that cannot be read is absent. */
  find(entry: Entry, name: SiblingName, staysValid = false): MaybeAsync<Snapshot | undefined> {
    const known = entry.siblings[name];
    const isTrusted =
      known && ((staysValid && known.is === 'valid') || performance.now() < known.trustedUntil);
    return isTrusted ? ifValid(known) : this.#look(entry, name);
  }

  async #look(entry: Entry, name: SiblingName): Promise<Snapshot | undefined> {
    const lookedAt = performance.now();
    const trustedUntil = Math.floor(lookedAt + this.#revalidate * (entry.cached(name) ? PATIENCE : 1));
    const failed = (): undefined => {
      const retryAt = Math.min(trustedUntil, lookedAt + MAX_RETRY_MS);
      return void this.#record(entry, name, { is: 'absent', trustedUntil: retryAt });
    };
    const stats = await this.#root.stat(entry.name + suffixOf(name)).catch(() => 'failed' as const);
    let known = entry.siblings[name];
    if (known?.is !== 'being checked') {
      if (stats === 'failed') return failed();
      if (!stats?.isFile() || stats.size >= entry.snapshot.size)
        return this.#record(entry, name, { is: 'absent', trustedUntil });
      if (known && known.is !== 'absent' && !known.snapshot.isRacy && isSameVersion(known.snapshot, stats))
        return this.#record(entry, name, { ...known, trustedUntil });
      const checking = this.#check(entry, name, stats.size, known, trustedUntil);
      known = {
        is: 'being checked',
        result: checking.then((found) => this.#record(entry, name, found), failed),
        trustedUntil: 0,
      };
      entry.siblings[name] = known;
    }
    return entry.snapshot.size > MAX_AWAITED_BYTES ? undefined : known.result;
  }

  async #check(
    entry: Entry,
    name: SiblingName,
    size: number,
    known: Sibling | undefined,
    trustedUntil: number,
  ): Promise<Sibling> {
    const location = await this.#root.locate(entry.name + suffixOf(name));
    if (!location) return { is: 'absent', trustedUntil };
    const [snapshot] = await takeSnapshot(location, size);
    // A delta cannot be decoded here, so only time tells half a copy from the whole.
    if (!isCoding(name) && this.#root.isSettling(snapshot)) return { is: 'absent', trustedUntil: 0 };
    const isChecked = known && 'snapshot' in known && isSameVersion(known.snapshot, snapshot);
    if (isChecked && known.snapshot.digests === snapshot.digests) return { ...known, snapshot, trustedUntil };
    const isValid = isCoding(name)
      ? await whenFree(entry.snapshot.size / DECODING_SPEEDUP, () =>
          isValidSibling(name, snapshot, entry.snapshot),
        )
      : await isValidDelta(name as DeltaName, snapshot, entry.snapshot);
    // It is likely to be smaller than what was compressed here.
    const superseded = isValid && entry.cached(name);
    if (superseded) this.#cache.drop(superseded);
    return { is: isValid ? 'valid' : 'invalid', snapshot, trustedUntil };
  }

  #record(entry: Entry, name: SiblingName, sibling: Sibling): Snapshot | undefined {
    const isNews = entry.siblings[name]?.is !== sibling.is;
    entry.siblings[name] = sibling;
    if (isNews) this.#cache.reweigh(entry);
    return ifValid(sibling);
  }
}
