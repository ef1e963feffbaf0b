// The plan for compressing a handler's body, and its execution for a whole body. body-encoder.ts handles streams.
import type { Trace } from '../diagnostics/trace.ts';
import { andThen, type MaybeAsync } from '../util/maybe-async.ts';
import { type CodecOptions, type Coding, compress, ENCODERS, type LiveCoding } from './codecs.ts';
import { copyOf, free } from './copies.ts';
import type { Accepted } from './negotiate.ts';
import type { CompressSettings } from './options.ts';
import { costOf, enqueue } from './queues/queue.ts';
import { type Encode, encodeCached, MAX_BODY_BYTES } from './repeated-bodies.ts';

/** How a response is to be compressed, provided that its body proves long enough. */
export interface Plan<Offered extends LiveCoding = Coding> {
  coding: Offered;
  /** Every coding that the client accepts, as fallbacks for when no encoder is free for `coding`. */
  accepted: Accepted<Offered>;
  levels: CompressSettings['levels'];
  codecOptions: CompressSettings['codecOptions'];
  /** The size in bytes of the smallest body to compress. */
  threshold: number;
  /** The length that the handler declared, if it did. */
  length: number | undefined;
  /** Whether the request is a HEAD, whose response names the coding but has no body. */
  isHead: boolean;
  /** Whether the cache of repeated bodies may be used for this response. */
  mayShare: boolean;
  trace?: Trace | undefined;
}

// Up to this size, at the default levels, compression takes under 0.5 ms, which is about what the thread pool adds.
const MAX_SYNC_BYTES = 16_384;

/** Returns the plan's level for a coding, or the default level. */
export function levelFor(plan: Plan<LiveCoding>, coding: LiveCoding): number {
  return plan.levels[coding] ?? ENCODERS[coding].levels.dynamic;
}

/** Returns a cache key for the settings that affect the output, or undefined if they include a dictionary. */
function settingsKeyOf(
  coding: LiveCoding,
  level: number,
  options: CodecOptions | undefined,
): string | undefined {
  if (!options) return ` ${coding} ${level}`;
  const { params, strategy, windowBits, memLevel, flush, finishFlush, dictionary } = options;
  if (dictionary) return undefined;
  return JSON.stringify([
    coding,
    level,
    options.level,
    params,
    strategy,
    windowBits,
    memLevel,
    flush,
    finishFlush,
  ]);
}

/**
 * Compresses a whole body, synchronously if it is small. The result for a HEAD has no bytes. Returns undefined if the
 * body is to be sent uncompressed: it is too short, the queue is full, or `isWanted` is false when its turn comes.
 */
export function encodeWhole(
  plan: Plan<LiveCoding>,
  body: Uint8Array,
  isWanted: () => boolean,
): MaybeAsync<{ bytes?: Buffer } | undefined> {
  const { coding, threshold, length, trace } = plan;
  // A handler may leave out the body of a HEAD.
  if (plan.isHead) return (length ?? (body.length || threshold)) >= threshold ? {} : undefined;
  if (body.length < threshold) return void trace?.note('below threshold');
  // A body that differs from its declared length is sent unchanged, so that the client can notice.
  if (body.length !== (length ?? body.length)) return undefined;
  const [level, options] = [levelFor(plan, coding), plan.codecOptions?.[coding]];
  let isRepeated = true;
  const encode: Encode = (input, isStillWanted, isCopy) => {
    isRepeated = false;
    if (input.length <= MAX_SYNC_BYTES && level <= ENCODERS[coding].levels.dynamic)
      return ENCODERS[coding].compressSync(input, level, options);
    // The body is copied because an app may reuse its buffer after ending the response. Without compression, the socket
    // would usually have taken the bytes by then.
    const copy = !isCopy && input.length <= MAX_BODY_BYTES ? copyOf(input) : undefined;
    const run = async (): Promise<Buffer | undefined> => {
      const bytes = isStillWanted() ? await compress(coding, level, copy ?? input, options) : undefined;
      if (copy) free(copy);
      return bytes;
    };
    return enqueue(input.length, run, costOf(coding, level, input.length)) ?? void trace?.note('queue full');
  };
  const settingsKey = plan.mayShare && settingsKeyOf(coding, level, options);
  // A drop-in's `level` applies only to zlib, but an app that sets it has chosen how much CPU to spend on any coding.
  const isLevelSetByApp =
    plan.levels[coding] !== undefined || Object.values(plan.codecOptions ?? {}).some(Boolean);
  const recompressCoding = isLevelSetByApp || coding === 'deflate' ? undefined : coding;
  const encoded = settingsKey
    ? encodeCached(settingsKey + (recompressCoding ?? ''), body, isWanted, encode, recompressCoding)
    : encode(body, isWanted);
  if (isRepeated) trace?.note('repeated body');
  return andThen(encoded, (bytes) => bytes && { bytes });
}
