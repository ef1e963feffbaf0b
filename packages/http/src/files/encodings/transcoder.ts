// Builds the bodies that no file on disk holds. A file is compressed at a quick level first, and later in the
// background at the best level.

import { CODECS, type Coding } from '../../codings/codecs.ts';
import { schedule } from '../../codings/queues/background.ts';
import { type BestLevelInput, compressAtBestLevel } from '../../codings/queues/best-level.ts';
import { costOf, enqueue, inSharedSlots, JobQueue } from '../../codings/queues/queue.ts';
import { collect, type StepRunner } from '../../codings/transform.ts';
import type { MaybeAsync } from '../../util/maybe-async.ts';
import type { FileCache } from '../cache/cache.ts';
import type { Entry } from '../cache/entry.ts';
import { Body } from '../cache/entry.ts';
import { hasRoomFor } from '../cache/uncached-bytes.ts';
import { BLOCK_BYTES } from '../disk/digests.ts';
import { readSlices } from '../disk/read.ts';
import { isSampled } from '../disk/snapshot.ts';
import type { FileSettings } from '../settings.ts';

type Target = Coding | 'decoded';
type Pause = () => Promise<void>;

// In a full cache, only a body that was sent this often stays long enough to be worth seconds of recompression.
const SENDS_WHEN_FULL = 8;

/** Compresses, or decodes, one mount's files into its cache. */
export class Transcoder {
  readonly #settings: FileSettings;
  readonly #cache: FileCache;
  readonly #queue = new JobQueue();

  constructor(settings: FileSettings, cache: FileCache) {
    this.#settings = settings;
    this.#cache = cache;
  }

  /**
   * Returns a compressed or decoded body, building it if needed. Returns undefined if it would be no smaller or cannot
   * be held in memory, and `busy` if the queue is full.
   */
  bodyOf(entry: Entry, name: Target): MaybeAsync<Body | 'busy' | undefined> {
    if (this.#settings.maxFileBytes === 0) entry.bodies[name] = { is: 'too large' };
    const state = entry.bodies[name];
    if (state && state.is !== 'evicted') return 'body' in state ? state.body : undefined;
    if (isSampled(entry.snapshot)) return void this.#buildInBackground(entry, name, state?.length);
    const { size } = entry.snapshot;
    const cost = name === 'decoded' ? size : costOf(name, this.#levelOf(name), size);
    const build = async (): Promise<Body | undefined> =>
      hasRoomFor(size) ? this.#build(entry, name, { runStep: inSharedSlots(cost) }) : undefined;
    const building = enqueue(size, build, cost, this.#queue);
    return building ? this.#cache.load(entry, name, building) : 'busy';
  }

  /** Schedules a body for recompression at the best level, if it has been sent often enough. */
  recompressLater(body: Body): void {
    if (!body.isCached || body.timesSent < (this.#cache.hasBeenFull ? SENDS_WHEN_FULL : 2)) return;
    const job = {
      // The best level saves about a fifth of the quick level's size.
      gain: () => (body.length * body.timesSent) / 5,
      // If recompression fails, the quick level's body stays in use.
      run: (pause: Pause) => this.#recompress(body, pause).catch(() => {}),
    };
    if (schedule(job)) body.recompression = job;
  }

  #levelOf(coding: Coding): number {
    return this.#settings.levels[coding] ?? CODECS[coding].levels.quick;
  }

  async #build(
    entry: Entry,
    name: Target,
    { pause, runStep }: { pause?: Pause; runStep?: StepRunner },
  ): Promise<Body | undefined> {
    const { maxFileBytes, levels } = this.#settings;
    const { snapshot, metadata } = entry;
    const isDecoding = name === 'decoded';
    const codec = isDecoding
      ? CODECS[metadata.storedCoding as Coding].decompressor()
      : CODECS[name].compressor(this.#levelOf(name));
    const maxUsefulBytes = isDecoding ? Number.POSITIVE_INFINITY : snapshot.size - 1;
    const slices = readSlices(snapshot, BLOCK_BYTES, pause);
    const bytes = await collect(codec, slices, Math.min(maxFileBytes, maxUsefulBytes), runStep);
    if (!bytes) {
      if (!entry.cached(name))
        entry.bodies[name] = { is: maxUsefulBytes <= maxFileBytes ? 'no gain' : 'too large' };
      return undefined;
    }
    const body = new Body(entry, name, bytes, bytes.length);
    if (!isDecoding && levels[name] === undefined && !isSampled(snapshot)) body.recompression = 'possible';
    return body;
  }

  /** Caches a body built in the background. It counts as sent, so that its first response is reported as `memory`. */
  #offerFromBackground(body: Body): void {
    body.timesSent++;
    this.#cache.offer(body);
  }

  /** Builds a very large file's body in the background, since no request should wait that long. */
  #buildInBackground(entry: Entry, name: Target, length = 0): void {
    if (entry.isRecentlyChanged || !this.#cache.admits(entry, length)) return;
    const run = async (pause: Pause): Promise<void> => {
      const body =
        this.#cache.peek(entry.key) === entry && (await this.#build(entry, name, { pause }).catch(() => {}));
      if (body) this.#offerFromBackground(body);
      else if (entry.bodies[name]?.is === 'in the background') entry.bodies[name] = undefined;
    };
    // The job is urgent: it saves a compression on every request, which outweighs any recompression.
    if (schedule({ gain: () => entry.snapshot.size, run }, true))
      entry.bodies[name] = { is: 'in the background' };
  }

  async #recompress(body: Body, pause: Pause): Promise<void> {
    const { entry, name } = body;
    const input: BestLevelInput = {
      size: entry.snapshot.size,
      slices: (sliceBytes, between) => readSlices(entry.snapshot, sliceBytes, between),
      isWanted: () => body.isCached,
    };
    const best = await compressAtBestLevel(name as Coding, input, body.length - 1, pause);
    if (best && body.isCached) this.#offerFromBackground(new Body(entry, name, best, body.length));
  }
}
