// Compresses a body that handlers send again and again only once. The handler always runs and a body is known by its
// bytes alone, so what comes out of here is never stale and never another user's.
import crypto from 'node:crypto';
import { LRUCache } from 'lru-cache';
import { andThen, isPending, type MaybeAsync } from '../maybe-async.ts';
import { copyOf } from './copies.ts';

/**
 * Compresses a body as it is at the call, or other content would be filed under its hash. Undefined if the queue is
 * full, or nobody wants it any more in its turn.
 */
export type Encode = (body: Uint8Array, isWanted: () => boolean) => MaybeAsync<Buffer | undefined>;

const MAX_BYTES = 16_777_216;
/** The largest body to hash or copy, which takes the event loop: for this much, 4 to 20 ms. */
export const MAX_BODY_BYTES = 8_388_608;
const ENTRY_BYTES = 512;
const SIGHTING_SLOTS = 16_384;

/** The start of the hash of each body that was seen once. It only says when to keep one, so it may forget or err. */
const sightings = new Int32Array(SIGHTING_SLOTS);
const kept = new LRUCache<string, Buffer>({
  maxSize: MAX_BYTES - sightings.byteLength,
  maxEntrySize: MAX_BYTES / 4,
  sizeCalculation: (bytes) => bytes.length + ENTRY_BYTES,
});
/** The queue bounds these. */
const jobs = new Map<string, { result: Promise<Buffer | undefined>; wishes: (() => boolean)[] }>();

/** As text of one byte a character. `crypto.hash`, from Node 20.12 on, leaves no object for the collector. */
function sha256(body: Uint8Array): string {
  return crypto.hash?.('sha256', body, 'binary') ?? crypto.createHash('sha256').update(body).digest('binary');
}

function wasSeen(hash: string): boolean {
  const pairAt = (index: number): number => hash.charCodeAt(index) | (hash.charCodeAt(index + 1) << 8);
  const [slot, mark] = [pairAt(0) % SIGHTING_SLOTS, pairAt(2) | (pairAt(4) << 16)];
  const earlier = sightings[slot];
  sightings[slot] = mark;
  return earlier === mark;
}

/** What `encode` gives for a body, from memory if it has been seen twice. `settings` names all that `encode` goes by. */
export function encodeOnce(
  settings: string,
  body: Uint8Array,
  isWanted: () => boolean,
  encode: Encode,
): MaybeAsync<Buffer | undefined> {
  if (body.length > MAX_BODY_BYTES) return encode(body, isWanted);
  const hash = sha256(body);
  const key = hash + settings;
  const [known, job] = [kept.get(key), jobs.get(key)];
  job?.wishes.push(isWanted);
  if (known ?? job) return known ?? job?.result;
  const isRepeated = wasSeen(hash);
  const wishes = [isWanted];
  const coming = encode(body, () => wishes.some((wish) => wish()));
  const result = andThen(coming, (bytes) => {
    if (bytes && (isRepeated || wishes.length > 1)) kept.set(key, copyOf(bytes));
    jobs.delete(key);
    return bytes;
  });
  if (!isPending(result)) return result;
  jobs.set(key, { result, wishes });
  result.catch(() => jobs.delete(key));
  return result;
}
