// Validates the `compress` option and fills in its defaults.
import { type Check, COUNT, checkOptions, FLAG, isObject } from '../util/check-options.ts';
import { CODECS, CODINGS, type CodecOptions, type Coding, type LiveCoding } from './codecs.ts';
import { createNegotiate, type Negotiate } from './negotiate.ts';
import { STORED_CODINGS } from './suffixes.ts';

/** The long form of the `compress` option. */
export interface CompressOptions {
  /** The codings to offer, in order of preference. Default: br, zstd, gzip. zstd is dropped where Node lacks it. */
  encodings?: readonly Coding[] | undefined;
  /** Bodies known to be smaller than this many bytes are sent uncompressed. Default: 1024. */
  threshold?: number | undefined;
  /** One level for all codings, capped at each one's highest, or a level for each. Default: br 4, zstd 3, gzip 6. */
  level?: number | Partial<Record<Coding, number>> | undefined;
  /** Cache the compressed form of a body that is sent repeatedly, within 16 MiB for the process. Default: true. */
  cache?: boolean | undefined;
}

/** The validated compression options. */
export interface CompressSettings<Offered extends LiveCoding = Coding> {
  negotiate: Negotiate<Offered>;
  threshold: number;
  levels: Partial<Record<LiveCoding, number>>;
  /** False turns off the cache of repeated bodies. */
  cache?: boolean | undefined;
  /** zlib's own options for each coding. Only the drop-ins set these. */
  codecOptions?: Partial<Record<LiveCoding, CodecOptions>> | undefined;
}

/** The validator of an `encodings` option. */
export const ENCODINGS_CHECK: Check = [
  (value) => Array.isArray(value) && value.every((coding) => Object.hasOwn(CODECS, coding)),
  `a list of ${STORED_CODINGS.slice(0, -1).join(', ')} and ${STORED_CODINGS.at(-1)}`,
];

function levelUpTo(highest: number): Check {
  return [(value) => COUNT[0](value) && (value as number) <= highest, `a level from 0 to ${highest}`];
}

/** Returns those of the given codings that this version of Node supports. */
export function availableCodings(wanted: readonly Coding[] = CODINGS): Coding[] {
  return [...new Set(wanted)].filter((coding) => CODINGS.includes(coding));
}

/** Checks the `compress` option and fills in its defaults. */
export function compressSettings(options: CompressOptions): CompressSettings {
  const [isLevel, expectation] = levelUpTo(
    Math.max(...STORED_CODINGS.map((coding) => CODECS[coding].levels.best)),
  );
  checkOptions('compress', options, {
    encodings: ENCODINGS_CHECK,
    threshold: COUNT,
    cache: FLAG,
    level: [(value) => isLevel(value) || isObject(value), `${expectation}, or one for each coding`],
  });
  const { encodings, threshold = 1024, level = {}, cache } = options;
  const perCoding = <Value>(value: (highest: number) => Value): Record<string, Value> =>
    Object.fromEntries(Object.entries(CODECS).map(([coding, { levels }]) => [coding, value(levels.best)]));
  const levels = typeof level === 'number' ? perCoding((highest) => Math.min(level, highest)) : level;
  checkOptions('compress.level', levels, perCoding(levelUpTo));
  return { negotiate: createNegotiate(availableCodings(encodings)), threshold, levels, cache };
}
