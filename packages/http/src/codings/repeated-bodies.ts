// Compresses a body that handlers send again and again only once. The handler always runs and a body is known by its
// bytes alone, so what comes out of here is never stale and never another user's.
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
 * Compresses a body as it is at the call; with `isCopy`, nobody changes it meanwhile. Undefined if the queue is full,
 * or nobody wants it any more in its turn.
 */
export type Encode = (
  body: Uint8Array,
  isWanted: () => boolean,
  isCopy?: boolean,
) => MaybeAsync<Buffer | undefined>;

const MAX_BYTES = 16_777_216;
/** The largest body to hash or copy, which takes the event loop: for this much, 4 to 20 ms. */
export const MAX_BODY_BYTES = 8_388_608;
// Up to here a body is kept too and compared, which is ten times quicker than SHA-256. A larger one would fill the cache.
const MAX_COMPARED_BYTES = 262_144;
const ENTRY_BYTES = 512;
const SIGHTING_SLOTS = 16_384;
// The best level takes fifty times as long, which a body has to earn.
const HITS_FOR_BEST_LEVEL = 8;

/** A body that is kept, or being compressed. Without `original`, its key is a hash that stands for it alone. */
interface Known {
  original: Buffer | undefined;
}

interface Kept extends Known {
  encoded: Buffer;
  hits: number;
  recompression?: BackgroundJob | undefined;
}

interface Job extends Known {
  result: Promise<Buffer | undefined>;
  waiters: (() => boolean)[];
}

/** The checksum of each body that was seen once. It only says when to keep one, so it may forget or err. */
let sightings: Int32Array | undefined;
let kept: LRUCache<string, Kept> | undefined;
/** The queue bounds these. */
const jobs = new Map<string, Job>();

function keep(key: string, entry: Kept): void {
  kept ??= new LRUCache<string, Kept>({
    maxSize: MAX_BYTES - SIGHTING_SLOTS * Int32Array.BYTES_PER_ELEMENT,
    maxEntrySize: MAX_BYTES / 4,
    sizeCalculation: ({ original, encoded }) => (original?.length ?? 0) + encoded.length + ENTRY_BYTES,
    dispose: ({ recompression }) => recompression && unschedule(recompression),
  });
  kept.set(key, entry);
}

/** A key that picks the candidate, and the checksum that it starts with. `isExact` if no other body has that key. */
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
  sightings ??= new Int32Array(SIGHTING_SLOTS);
  const slot = (checksum >>> 0) % SIGHTING_SLOTS;
  const earlier = sightings[slot];
  sightings[slot] = checksum;
  return earlier === checksum;
}

async function recompress(
  key: string,
  entry: Kept,
  coding: Coding,
  rest: () => Promise<void>,
): Promise<void> {
  const isWanted = (): boolean => kept?.peek(key) === entry;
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
    rest,
  );
  // It stays in the books at its earlier, larger size.
  if (best) entry.encoded = best;
}

function noteHit(key: string, entry: Kept, improvable: Coding | undefined): void {
  if (++entry.hits < HITS_FOR_BEST_LEVEL || entry.recompression || !improvable) return;
  const job: BackgroundJob = {
    // The best level takes off about a fifth.
    gain: () => (entry.encoded.length * entry.hits) / 5,
    // Should it fail, the quick body stays.
    run: (rest) => recompress(key, entry, improvable, rest).catch(() => {}),
  };
  if (schedule(job)) entry.recompression = job;
}

/**
 * What `encode` gives for a body, from memory if it has been seen twice. `settings` names all that `encode` goes by.
 * With `improvable`, a body that keeps coming is made again at that coding's best level.
 */
export function encodeOnce(
  settings: string,
  body: Uint8Array,
  isWanted: () => boolean,
  encode: Encode,
  improvable?: Coding,
): MaybeAsync<Buffer | undefined> {
  if (body.length > MAX_BODY_BYTES) return encode(body, isWanted);
  const { key: bodyKey, checksum, isExact } = identify(body);
  const key = bodyKey + settings;
  const isThisBody = <Candidate extends Known>(candidate: Candidate | undefined): candidate is Candidate =>
    candidate !== undefined && (isExact || (candidate.original as Buffer).equals(body));
  const [entry, job] = [kept?.get(key), jobs.get(key)];
  if (isThisBody(entry)) {
    noteHit(key, entry, improvable);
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
  const coming = encode(original ?? body, () => waiters.some((wants) => wants()), !isExact);
  const result = andThen(coming, (bytes) => {
    jobs.delete(key);
    if (bytes && (isRepeated || waiters.length > 1)) keep(key, { original, encoded: copyOf(bytes), hits: 0 });
    else if (original) free(original);
    return bytes;
  });
  if (!isPending(result)) return result;
  jobs.set(key, { original, result, waiters });
  result.catch(() => jobs.delete(key));
  return result;
}
