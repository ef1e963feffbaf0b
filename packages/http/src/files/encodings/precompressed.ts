// The precompressed files and deltas beside a file. Each version of one is checked once.
import type { Stats } from 'node:fs';
import { performance } from 'node:perf_hooks';
import { CODECS, type Coding } from '../../codings/codecs.ts';
import { inSharedSlots, JobQueue } from '../../codings/queues/queue.ts';
import { andThen, isPending, type MaybeAsync } from '../../util/maybe-async.ts';
import type { FileCache } from '../cache/cache.ts';
import type { Body, DeltaName, Entry, Sibling, SiblingName } from '../cache/entry.ts';
import type { Root } from '../disk/root.ts';
import { isSameVersion, type Snapshot, takeSnapshot } from '../disk/snapshot.ts';
import { isValidDelta, isValidSibling } from './validate-precompressed.ts';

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

const isCoding = (name: SiblingName): name is Coding => !name.includes('.');
const suffixOf = (name: SiblingName): string => (isCoding(name) ? CODECS[name].suffix : `.${name}`);
const ifValid = (sibling: Sibling): Snapshot | undefined =>
  sibling.is === 'valid' ? sibling.snapshot : undefined;

/** Keeps what is known of one mount's siblings up to date. */
export class Siblings {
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
  existing<Name extends SiblingName>(entry: Entry, names: readonly Name[]): MaybeAsync<Name[]> {
    const exists = (name: Name): MaybeAsync<boolean> =>
      entry.siblings[name]?.is === 'valid' ||
      andThen(this.#stat(entry, name), (stats) => stats !== 'failed' && !!stats?.isFile());
    const answers = names.map(exists);
    const present = (all: unknown[]): Name[] => names.filter((_, index) => all[index]);
    return answers.some(isPending) ? Promise.all(answers).then(present) : present(answers);
  }

  /** A sibling if it is valid; at once if nothing has to be read or waited for. One that cannot be read is absent. */
  find(entry: Entry, name: SiblingName, staysValid = false): MaybeAsync<Snapshot | undefined> {
    const known = entry.siblings[name];
    const now = performance.now();
    if (known && ((staysValid && known.is === 'valid') || now < known.trustedUntil)) return ifValid(known);
    return andThen(this.#stat(entry, name), (stats) => this.#update(entry, name, stats, now));
  }

  #validMs(cached: Body | undefined): number {
    if (!cached) return this.#revalidate;
    return Math.max(this.#revalidate * PATIENCE, cached.timesSent >= HOT_SENDS ? HOT_VALID_MS : 0);
  }

  #stat({ name }: Entry, sibling: SiblingName): MaybeAsync<Stats | undefined | 'failed'> {
    const stats = this.#root.stat(name + suffixOf(sibling));
    return isPending(stats) ? stats.catch(() => 'failed' as const) : stats;
  }

  #update(
    entry: Entry,
    name: SiblingName,
    stats: Stats | undefined | 'failed',
    lookedAt: number,
  ): MaybeAsync<Snapshot | undefined> {
    const trustedUntil = Math.floor(lookedAt + this.#validMs(entry.cached(name)));
    const failed = (): undefined => {
      const retryAt = Math.min(trustedUntil, lookedAt + MAX_RETRY_MS);
      return void this.#record(entry, name, { is: 'absent', trustedUntil: retryAt });
    };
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
    const cost = entry.snapshot.size / DECODING_SPEEDUP;
    const isValid = isCoding(name)
      ? await this.#queue.run(cost, () => isValidSibling(name, snapshot, entry.snapshot, inSharedSlots(cost)))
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
