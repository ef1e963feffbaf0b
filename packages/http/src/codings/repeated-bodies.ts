// Caches the compressed form of bodies that handlers send repeatedly. The handler always runs and a body is identified
// by its bytes alone, so a cached result is never stale and never another user's.
import crypto from 'node:crypto';
import zlib from 'node:zlib';
import { LRUCache } from 'lru-cache';
import { andThen, isPending, type MaybeAsync } from '../util/maybe-async.ts';
import { CODECS, type Coding } from './codecs.ts';
import { copyOf, free } from './copies.ts';
import { type BackgroundJob, schedule, unschedule } from './queues/background.ts';
import { type BestLevelInput, compressAtBestLevel } from './queues/best-level.ts';
import { collect } from './transform.ts';

/**
 * Compresses a body as it is at the time of the call. `isCopy` promises that nothing changes it meanwhile. Returns
 * undefined if the queue is full, or if `isWanted` is false when its turn comes.
 */
export type Encode = (
  body: Uint8Array,
  isWanted: () => boolean,
  isCopy?: boolean,
) => MaybeAsync<Buffer | undefined>;

const MAX_CACHE_BYTES = 16_777_216;
/** The size of the largest body to hash or copy. Both block the event loop, for 4 to 20 ms at this size. */
export const MAX_BODY_BYTES = 8_388_608;
// Up to this size the original is cached too and compared byte by byte, which is ten times faster than SHA-256. Larger
// originals would fill the cache.
const MAX_COMPARED_BYTES = 262_144;
const ENTRY_OVERHEAD_BYTES = 512;
const CHECKSUM_SLOTS = 16_384;
// The best level takes fifty times as long, so it is used only for a body with this many cache hits.
const HITS_FOR_BEST_LEVEL = 8;

/** A body that is cached or being compressed. If `original` is undefined, its key is a SHA-256 that identifies it. */
interface KnownBody {
  original: Buffer | undefined;
}

interface CacheEntry extends KnownBody {
  encoded: Buffer;
  hits: number;
  recompression?: BackgroundJob | undefined;
}

interface Job extends KnownBody {
  result: Promise<Buffer | undefined>;
  waiters: (() => boolean)[];
}

/** The checksums of bodies seen before. They only decide when to cache a body, so collisions are harmless. */
let seenChecksums: Int32Array | undefined;
let cache: LRUCache<string, CacheEntry> | undefined;
/** The compressions in progress, by key. The queue's limit bounds their number. */
const jobs = new Map<string, Job>();

function addToCache(key: string, entry: CacheEntry): void {
  cache ??= new LRUCache<string, CacheEntry>({
    maxSize: MAX_CACHE_BYTES - CHECKSUM_SLOTS * Int32Array.BYTES_PER_ELEMENT,
    maxEntrySize: MAX_CACHE_BYTES / 4,
    sizeCalculation: ({ original, encoded }) =>
      (original?.length ?? 0) + encoded.length + ENTRY_OVERHEAD_BYTES,
    dispose: ({ recompression }) => recompression && unschedule(recompression),
  });
  cache.set(key, entry);
}

/** Returns a body's cache key and a 32-bit checksum. `isExact` is true if no other body can have that key. */
function identify(body: Uint8Array): { key: string; checksum: number; isExact: boolean } {
  // Node has `crc32` from 20.15 on.
  if (body.length <= MAX_COMPARED_BYTES && zlib.crc32) {
    const checksum = zlib.crc32(body) | 0;
    return { key: `${checksum}:${body.length}`, checksum, isExact: false };
  }
  const hash = crypto.createHash('sha256').update(body).digest();
  return { key: hash.toString('base64'), checksum: hash.readInt32LE(), isExact: true };
}

function wasSeen(checksum: number): boolean {
  seenChecksums ??= new Int32Array(CHECKSUM_SLOTS);
  const slot = (checksum >>> 0) % CHECKSUM_SLOTS;
  const earlier = seenChecksums[slot];
  seenChecksums[slot] = checksum;
  return earlier === checksum;
}

async function recompress(
  key: string,
  entry: CacheEntry,
  coding: Coding,
  pause: () => Promise<void>,
): Promise<void> {
  const isWanted = (): boolean => cache?.peek(key) === entry;
  const content =
    entry.original ?? (await collect(CODECS[coding].decompressor(), [entry.encoded], MAX_BODY_BYTES));
  if (!content) return;
  const slices: BestLevelInput['slices'] = async function* (sliceBytes, between) {
    for (let start = 0; start < content.length; start += sliceBytes) {
      if (start > 0) await between();
      yield content.subarray(start, start + sliceBytes);
    }
  };
  const best = await compressAtBestLevel(
    coding,
    { size: content.length, slices, isWanted },
    entry.encoded.length - 1,
    pause,
  );
  // The cache goes on counting the entry at its earlier, larger size.
  if (best) entry.encoded = best;
}

function recordHit(key: string, entry: CacheEntry, recompressCoding: Coding | undefined): void {
  if (++entry.hits < HITS_FOR_BEST_LEVEL || entry.recompression || !recompressCoding) return;
  const job: BackgroundJob = {
    // The best level saves about a fifth of the size.
    gain: () => (entry.encoded.length * entry.hits) / 5,
    // If recompression fails, the entry keeps its existing bytes.
    run: (pause) => recompress(key, entry, recompressCoding, pause).catch(() => {}),
  };
  if (schedule(job)) entry.recompression = job;
}

/**
 * Returns the result of `encode` for a body, from the cache once the body has been seen twice. `settingsKey` must cover
 * every setting that affects `encode`. With `recompressCoding`, a frequent body is recompressed in the background at
 * that coding's best level.
 */
export function encodeCached(
  settingsKey: string,
  body: Uint8Array,
  isWanted: () => boolean,
  encode: Encode,
  recompressCoding?: Coding,
): MaybeAsync<Buffer | undefined> {
  if (body.length > MAX_BODY_BYTES) return encode(body, isWanted);
  const { key: bodyKey, checksum, isExact } = identify(body);
  const key = bodyKey + settingsKey;
  const isThisBody = <Candidate extends KnownBody>(
    candidate: Candidate | undefined,
  ): candidate is Candidate =>
    candidate !== undefined && (isExact || (candidate.original as Buffer).equals(body));
  const [entry, job] = [cache?.get(key), jobs.get(key)];
  if (isThisBody(entry)) {
    recordHit(key, entry, recompressCoding);
    return entry.encoded;
  }
  if (isThisBody(job)) {
    job.waiters.push(isWanted);
    return job.result;
  }
  // Another body with the same checksum is being compressed.
  if (job) return encode(body, isWanted);
  const isRepeated = wasSeen(checksum);
  const original = isExact ? undefined : copyOf(body);
  const waiters = [isWanted];
  const encoding = encode(original ?? body, () => waiters.some((wants) => wants()), !isExact);
  const result = andThen(encoding, (bytes) => {
    jobs.delete(key);
    if (bytes && (isRepeated || waiters.length > 1))
      addToCache(key, { original, encoded: copyOf(bytes), hits: 0 });
    else if (original) free(original);
    return bytes;
  });
  if (!isPending(result)) return result;
  jobs.set(key, { original, result, waiters });
  result.catch(() => jobs.delete(key));
  return result;
}
