// Finds the precompressed files and deltas beside a file, and validates each version of them once.
import type { Stats } from 'node:fs';
import { performance } from 'node:perf_hooks';
import { CODECS, type Coding } from '../../codings/codecs.ts';
import { inSharedSlots, JobQueue } from '../../codings/queues/queue.ts';
import { andThen, isPending, type MaybeAsync } from '../../util/maybe-async.ts';
import type { FileCache } from '../cache/cache.ts';
import type { Body, DeltaName, Entry, PrecompressedName, PrecompressedState } from '../cache/entry.ts';
import type { Root } from '../disk/root.ts';
import { isCurrent, isSameVersion, type Snapshot, takeSnapshot } from '../disk/snapshot.ts';
import { isValidDelta, isValidPrecompressed } from './validate-precompressed.ts';

// A failure such as EMFILE is transient, so it is retried after this long even if `revalidate` is longer.
const MAX_RETRY_MS = 1000;
// Validating this many bytes takes about a second. For a larger file, requests do not wait for the result, and are
// served without the precompressed file meanwhile.
const MAX_AWAITED_BYTES = 134_217_728;
const DECODING_SPEEDUP = 8;
// A new precompressed file is not urgent while a compressed body is cached, so `revalidate` is multiplied by this.
const REVALIDATE_FACTOR_WHEN_CACHED = 10;
// Once a cached body has been sent this often, its precompressed file gets a `stat` at most once in HOT_VALID_MS.
const HOT_SENDS = 100;
const HOT_VALID_MS = 1000;

const isCoding = (name: PrecompressedName): name is Coding => !name.includes('.');
const suffixOf = (name: PrecompressedName): string => (isCoding(name) ? CODECS[name].suffix : `.${name}`);
const ifValid = (state: PrecompressedState): Snapshot | undefined =>
  state.is === 'valid' ? state.snapshot : undefined;

/** Tracks which of one mount's precompressed files exist and are valid. */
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

  /** Returns those of `names` that exist beside a file, whether valid or not. The result is not cached. */
  existing<Name extends PrecompressedName>(entry: Entry, names: readonly Name[]): MaybeAsync<Name[]> {
    const exists = (name: Name): MaybeAsync<boolean> =>
      entry.precompressed[name]?.is === 'valid' ||
      andThen(this.#stat(entry, name), (stats) => stats !== 'failed' && !!stats?.isFile());
    const answers = names.map(exists);
    const present = (all: unknown[]): Name[] => names.filter((_, index) => all[index]);
    return answers.some(isPending) ? Promise.all(answers).then(present) : present(answers);
  }

  /**
   * Returns a precompressed file's snapshot if it is valid, synchronously if no I/O is awaited. An unreadable file
   * counts as absent. With `staysValid`, one that was found valid before is returned without a new `stat`.
   */
  find(entry: Entry, name: PrecompressedName, staysValid = false): MaybeAsync<Snapshot | undefined> {
    const previous = entry.precompressed[name];
    const now = performance.now();
    if (previous && ((staysValid && previous.is === 'valid') || now < previous.validUntil))
      return ifValid(previous);
    return andThen(this.#stat(entry, name), (stats) => this.#update(entry, name, stats, now));
  }

  #validMs(cached: Body | undefined): number {
    if (!cached) return this.#revalidate;
    return Math.max(
      this.#revalidate * REVALIDATE_FACTOR_WHEN_CACHED,
      cached.timesSent >= HOT_SENDS ? HOT_VALID_MS : 0,
    );
  }

  #stat({ name }: Entry, precompressed: PrecompressedName): MaybeAsync<Stats | undefined | 'failed'> {
    const stats = this.#root.stat(name + suffixOf(precompressed));
    return isPending(stats) ? stats.catch(() => 'failed' as const) : stats;
  }

  #update(
    entry: Entry,
    name: PrecompressedName,
    stats: Stats | undefined | 'failed',
    checkedAt: number,
  ): MaybeAsync<Snapshot | undefined> {
    const validUntil = Math.floor(checkedAt + this.#validMs(entry.cached(name)));
    const failed = (): undefined => {
      const retryAt = Math.min(validUntil, checkedAt + MAX_RETRY_MS);
      return void this.#record(entry, name, { is: 'absent', validUntil: retryAt });
    };
    let state = entry.precompressed[name];
    if (state?.is !== 'being checked') {
      if (stats === 'failed') return failed();
      if (!stats?.isFile() || stats.size >= entry.snapshot.size)
        return this.#record(entry, name, { is: 'absent', validUntil });
      if (state && state.is !== 'absent' && isCurrent(state.snapshot, stats))
        return this.#record(entry, name, { ...state, validUntil });
      const checking = this.#check(entry, name, stats.size, state, validUntil);
      state = {
        is: 'being checked',
        result: checking.then((found) => this.#record(entry, name, found), failed),
        validUntil: 0,
      };
      entry.precompressed[name] = state;
    }
    return entry.snapshot.size > MAX_AWAITED_BYTES ? undefined : state.result;
  }

  async #check(
    entry: Entry,
    name: PrecompressedName,
    size: number,
    previous: PrecompressedState | undefined,
    validUntil: number,
  ): Promise<PrecompressedState> {
    const location = await this.#root.locate(entry.name + suffixOf(name));
    if (!location) return { is: 'absent', validUntil };
    const [snapshot] = await takeSnapshot(location, size);
    // A delta cannot be decoded without its dictionary, so only its age shows that it has been copied completely.
    if (!isCoding(name) && this.#root.isRecentlyChanged(snapshot)) return { is: 'absent', validUntil: 0 };
    const isChecked = previous && 'snapshot' in previous && isSameVersion(previous.snapshot, snapshot);
    if (isChecked && previous.snapshot.digests === snapshot.digests)
      return { ...previous, snapshot, validUntil };
    const cost = entry.snapshot.size / DECODING_SPEEDUP;
    const isValid = isCoding(name)
      ? await this.#queue.run(cost, () =>
          isValidPrecompressed(name, snapshot, entry.snapshot, inSharedSlots(cost)),
        )
      : await isValidDelta(name as DeltaName, snapshot, entry.snapshot);
    // The precompressed file is probably smaller than the body that this process compressed, so it replaces it.
    const superseded = isValid && entry.cached(name);
    if (superseded) this.#cache.drop(superseded);
    return { is: isValid ? 'valid' : 'invalid', snapshot, validUntil };
  }

  #record(entry: Entry, name: PrecompressedName, state: PrecompressedState): Snapshot | undefined {
    const hasChanged = entry.precompressed[name]?.is !== state.is;
    entry.precompressed[name] = state;
    if (hasChanged) this.#cache.reweigh(entry);
    return ifValid(state);
  }
}
