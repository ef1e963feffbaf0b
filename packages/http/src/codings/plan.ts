// Carries out the decision to compress a handler's body, whether that comes whole or as a stream.
import type { Trace } from '../diagnostics/trace.ts';
import { andThen, type MaybeAsync } from '../util/maybe-async.ts';
import { type CodecOptions, type Coding, compress, ENCODERS, type LiveCoding } from './codecs.ts';
import { copyOf, free } from './copies.ts';
import type { Accepted } from './negotiate.ts';
import type { CompressSettings } from './options.ts';
import { costOf, enqueue } from './queues/queue.ts';
import { type Encode, encodeOnce, MAX_BODY_BYTES } from './repeated-bodies.ts';

/** How a response is to be compressed, provided that its body proves long enough. */
export interface Plan<Offered extends LiveCoding = Coding> {
  coding: Offered;
  /** All that the client accepts, for when `coding` has no encoder free. */
  accepted: Accepted<Offered>;
  levels: CompressSettings['levels'];
  codecOptions: CompressSettings['codecOptions'];
  /** The smallest body to compress. */
  threshold: number;
  /** The length that the handler declared, if it did. */
  length: number | undefined;
  /** The answer to a HEAD, which names the coding and has no body. */
  isHead: boolean;
  /** Whether the result may be kept for, or taken from, another response with the same body. */
  mayShare: boolean;
  trace?: Trace | undefined;
}

// Up to here, at the usual levels, the work takes under half a millisecond: about what the trip to the thread pool adds.
const MAX_BYTES_AT_ONCE = 16_384;

/** The level that a plan gives a coding. */
export function levelFor(plan: Plan<LiveCoding>, coding: LiveCoding): number {
  return plan.levels[coding] ?? ENCODERS[coding].levels.dynamic;
}

/** All that decides the output besides the body. Undefined for a dictionary, which no text stands for. */
function nameOfSettings(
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
 * Compresses a body that comes whole, at once if it is small; a HEAD gets no bytes. Undefined if it goes out as it
 * is: it is too short, the queue is full, or it is no longer wanted in its turn.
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
  // A body that belies its declared length is left for the client to notice.
  if (body.length !== (length ?? body.length)) return undefined;
  const [level, options] = [levelFor(plan, coding), plan.codecOptions?.[coding]];
  let isRepeated = true;
  const encode: Encode = (input, isStillWanted, isCopy) => {
    isRepeated = false;
    if (input.length <= MAX_BYTES_AT_ONCE && level <= ENCODERS[coding].levels.dynamic)
      return ENCODERS[coding].compressSync(input, level, options);
    // An app may reuse its buffer once it has ended the response: without us, the socket would mostly have taken it.
    const copy = !isCopy && input.length <= MAX_BODY_BYTES ? copyOf(input) : undefined;
    const run = async (): Promise<Buffer | undefined> => {
      const bytes = isStillWanted() ? await compress(coding, level, copy ?? input, options) : undefined;
      if (copy) free(copy);
      return bytes;
    };
    return enqueue(input.length, run, costOf(coding, level, input.length)) ?? void trace?.note('queue full');
  };
  const settings = plan.mayShare && nameOfSettings(coding, level, options);
  // The drop-in's `level` is zlib's alone, yet an app that sets it has chosen how much CPU to spend.
  const isAppsLevel =
    plan.levels[coding] !== undefined || Object.values(plan.codecOptions ?? {}).some(Boolean);
  const improvable = isAppsLevel || coding === 'deflate' ? undefined : coding;
  const coming = settings
    ? encodeOnce(settings + (improvable ?? ''), body, isWanted, encode, improvable)
    : encode(body, isWanted);
  if (isRepeated) trace?.note('repeated body');
  return andThen(coming, (bytes) => bytes && { bytes });
}
