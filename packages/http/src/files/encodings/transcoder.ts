// Makes the bodies that no file on disk holds, once each: first at a quick level, later at the best.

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
type Rest = () => Promise<void>;

// In a cache that is too small, only a popular body stays long enough to be worth seconds of CPU.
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

  /** A body in memory. Undefined if it is no smaller, or cannot be held; `busy` if the queue is full. */
  bodyOf(entry: Entry, name: Target): MaybeAsync<Body | 'busy' | undefined> {
    if (this.#settings.maxFileBytes === 0) entry.bodies[name] = { is: 'too large' };
    const state = entry.bodies[name];
    if (state && state.is !== 'evicted') return 'body' in state ? state.body : undefined;
    if (isSampled(entry.snapshot)) return void this.#makeLater(entry, name, state?.length);
    const { size } = entry.snapshot;
    const cost = name === 'decoded' ? size : costOf(name, this.#levelOf(name), size);
    const make = async (): Promise<Body | undefined> =>
      hasRoomFor(size) ? this.#make(entry, name, { runStep: inSharedSlots(cost) }) : undefined;
    const making = enqueue(size, make, cost, this.#queue);
    return making ? this.#cache.load(entry, name, making) : 'busy';
  }

  /** Has a quickly compressed body made again at the best level, if it is in demand. */
  recompressLater(body: Body): void {
    if (!body.isCached || body.timesSent < (this.#cache.hasBeenFull ? SENDS_WHEN_FULL : 2)) return;
    const job = {
      // The best level takes off about a fifth.
      gain: () => (body.length * body.timesSent) / 5,
      // Should it fail, the quick body stays.
      run: (rest: Rest) => this.#recompress(body, rest).catch(() => {}),
    };
    if (schedule(job)) body.recompression = job;
  }

  #levelOf(coding: Coding): number {
    return this.#settings.levels[coding] ?? CODECS[coding].levels.quick;
  }

  async #make(
    entry: Entry,
    name: Target,
    { rest, runStep }: { rest?: Rest; runStep?: StepRunner },
  ): Promise<Body | undefined> {
    const { maxFileBytes, levels } = this.#settings;
    const { snapshot, metadata } = entry;
    const isDecoding = name === 'decoded';
    const codec = isDecoding
      ? CODECS[metadata.storedCoding as Coding].decompressor()
      : CODECS[name].compressor(this.#levelOf(name));
    const largestOfUse = isDecoding ? Number.POSITIVE_INFINITY : snapshot.size - 1;
    const slices = readSlices(snapshot, BLOCK_BYTES, rest);
    const bytes = await collect(codec, slices, Math.min(maxFileBytes, largestOfUse), runStep);
    if (!bytes) {
      if (!entry.cached(name))
        entry.bodies[name] = { is: largestOfUse <= maxFileBytes ? 'no gain' : 'too large' };
      return undefined;
    }
    const body = new Body(entry, name, bytes, bytes.length);
    if (!isDecoding && levels[name] === undefined && !isSampled(snapshot)) body.recompression = 'possible';
    return body;
  }

  /** No request waits for a body that was made in the background, so even its first is served from memory. */
  #offerReady(body: Body): void {
    body.timesSent++;
    this.#cache.offer(body);
  }

  /** No request should wait for so large a file. */
  #makeLater(entry: Entry, name: Target, length = 0): void {
    if (entry.isSettling || !this.#cache.admits(entry, length)) return;
    const run = async (rest: Rest): Promise<void> => {
      const body =
        this.#cache.peek(entry.key) === entry && (await this.#make(entry, name, { rest }).catch(() => {}));
      if (body) this.#offerReady(body);
      else if (entry.bodies[name]?.is === 'in the background') entry.bodies[name] = undefined;
    };
    // It saves a compression for each request, which outweighs any better level.
    if (schedule({ gain: () => entry.snapshot.size, run }, true))
      entry.bodies[name] = { is: 'in the background' };
  }

  async #recompress(body: Body, rest: Rest): Promise<void> {
    const { entry, name } = body;
    const input: BestLevelInput = {
      size: entry.snapshot.size,
      slices: (sliceBytes, between) => readSlices(entry.snapshot, sliceBytes, between),
      isWanted: () => body.isCached,
    };
    const best = await compressAtBestLevel(name as Coding, input, body.length - 1, rest);
    if (best && body.isCached) this.#offerReady(new Body(entry, name, best, body.length));
  }
}
