// The precompressed files and deltas beside a file. Each version of one is checked once.
import type { Stats } from 'node:fs';
import { performance } from 'node:perf_hooks';
import { CODECS, type Coding } from '../../codings/codecs.ts';
import { inSharedSlots, JobQueue } from '../../codings/queues/queue.ts';
import { andThen, isPending, type MaybeAsync } from '../../util/maybe-async.ts';
import type { FileCache } from '../cache/cache.ts';
import type { Body, DeltaName, Entry, PrecompressedName, PrecompressedState } from '../cache/entry.ts';
import type { Root } from '../disk/root.ts';
import { isSameVersion, type Snapshot, takeSnapshot } from '../disk/snapshot.ts';
import { isValidDelta, isValidPrecompressed } from './validate-precompressed.ts';

// A failure such as EMFILE passes, however long the disk is otherwise trusted.
const MAX_RETRY_MS = 1000;
// A check of this much takes about a second. For a larger file, requests go on without the sibling meanwhile.
const MAX_AWAITED_BYTES = 134_217_728;
const DECODING_SPEEDUP = 8;
// With the same content compressed in memory, a new sibling is no urgent news.
const PATIENCE = 10;
// So a body that has been sent this often spares most of its requests that second `stat`.
const HOT_SENDS = 100;
const HOT_VALID_MS = 1000;

const isCoding = (name: PrecompressedName): name is Coding => !name.includes('.');
const suffixOf = (name: PrecompressedName): string => (isCoding(name) ? CODECS[name].suffix : `.${name}`);
const ifValid = (sibling: PrecompressedState): Snapshot | undefined =>
  sibling.is === 'valid' ? sibling.snapshot : undefined;

/** Keeps what is known of one mount's siblings up to date. */
export class PrecompressedFiles {
  readonly #root: Root;
  readonly #queue = new JobQueue();
  readonly #cache: FileCache;
  readonly #revalidate: number;

  constructor(root: Root, cache: FileCache, revalidate: number) {
    this.#root = root;
    this.#cache = cache;
    this.#revalidate = revalidate;
  }

  /** Those of these siblings that a file has, valid or not. Nothing is remembered. */
  existing<Name extends PrecompressedName>(entry: Entry, names: readonly Name[]): MaybeAsync<Name[]> {
    const exists = (name: Name): MaybeAsync<boolean> =>
      entry.precompressed[name]?.is === 'valid' ||
      andThen(this.#stat(entry, name), (stats) => stats !== 'failed' && !!stats?.isFile());
    const answers = names.map(exists);
    const present = (all: unknown[]): Name[] => names.filter((_, index) => all[index]);
    return answers.some(isPending) ? Promise.all(answers).then(present) : present(answers);
  }

  /** A sibling if it is valid; at once if nothing has to be read or waited for. One that cannot be read is absent. */
  find(entry: Entry, name: PrecompressedName, staysValid = false): MaybeAsync<Snapshot | undefined> {
    const known = entry.precompressed[name];
    const now = performance.now();
    if (known && ((staysValid && known.is === 'valid') || now < known.validUntil)) return ifValid(known);
    return andThen(this.#stat(entry, name), (stats) => this.#update(entry, name, stats, now));
  }

  #validMs(cached: Body | undefined): number {
    if (!cached) return this.#revalidate;
    return Math.max(this.#revalidate * PATIENCE, cached.timesSent >= HOT_SENDS ? HOT_VALID_MS : 0);
  }

  #stat({ name }: Entry, sibling: PrecompressedName): MaybeAsync<Stats | undefined | 'failed'> {
    const stats = this.#root.stat(name + suffixOf(sibling));
    return isPending(stats) ? stats.catch(() => 'failed' as const) : stats;
  }

  #update(
    entry: Entry,
    name: PrecompressedName,
    stats: Stats | undefined | 'failed',
    lookedAt: number,
  ): MaybeAsync<Snapshot | undefined> {
    const validUntil = Math.floor(lookedAt + this.#validMs(entry.cached(name)));
    const failed = (): undefined => {
      const retryAt = Math.min(validUntil, lookedAt + MAX_RETRY_MS);
      return void this.#record(entry, name, { is: 'absent', validUntil: retryAt });
    };
    let known = entry.precompressed[name];
    if (known?.is !== 'being checked') {
      if (stats === 'failed') return failed();
      if (!stats?.isFile() || stats.size >= entry.snapshot.size)
        return this.#record(entry, name, { is: 'absent', validUntil });
      if (known && known.is !== 'absent' && !known.snapshot.isRacy && isSameVersion(known.snapshot, stats))
        return this.#record(entry, name, { ...known, validUntil });
      const checking = this.#check(entry, name, stats.size, known, validUntil);
      known = {
        is: 'being checked',
        result: checking.then((found) => this.#record(entry, name, found), failed),
        validUntil: 0,
      };
      entry.precompressed[name] = known;
    }
    return entry.snapshot.size > MAX_AWAITED_BYTES ? undefined : known.result;
  }

  async #check(
    entry: Entry,
    name: PrecompressedName,
    size: number,
    known: PrecompressedState | undefined,
    validUntil: number,
  ): Promise<PrecompressedState> {
    const location = await this.#root.locate(entry.name + suffixOf(name));
    if (!location) return { is: 'absent', validUntil };
    const [snapshot] = await takeSnapshot(location, size);
    // A delta cannot be decoded here, so only time tells half a copy from the whole.
    if (!isCoding(name) && this.#root.isSettling(snapshot)) return { is: 'absent', validUntil: 0 };
    const isChecked = known && 'snapshot' in known && isSameVersion(known.snapshot, snapshot);
    if (isChecked && known.snapshot.digests === snapshot.digests) return { ...known, snapshot, validUntil };
    const cost = entry.snapshot.size / DECODING_SPEEDUP;
    const isValid = isCoding(name)
      ? await this.#queue.run(cost, () =>
          isValidPrecompressed(name, snapshot, entry.snapshot, inSharedSlots(cost)),
        )
      : await isValidDelta(name as DeltaName, snapshot, entry.snapshot);
    // It is likely to be smaller than what was compressed here.
    const superseded = isValid && entry.cached(name);
    if (superseded) this.#cache.drop(superseded);
    return { is: isValid ? 'valid' : 'invalid', snapshot, validUntil };
  }

  #record(entry: Entry, name: PrecompressedName, sibling: PrecompressedState): Snapshot | undefined {
    const isNews = entry.precompressed[name]?.is !== sibling.is;
    entry.precompressed[name] = sibling;
    if (isNews) this.#cache.reweigh(entry);
    return ifValid(sibling);
  }
}
