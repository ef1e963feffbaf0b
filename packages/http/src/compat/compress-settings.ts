// Compression settings from options as loose as those of the compressors that the facades stand in for.

import { type CodecOptions, ENCODERS, type LiveCoding } from '../codings/codecs.ts';
import type { Negotiate } from '../codings/negotiate.ts';
import type { CompressSettings } from '../codings/options.ts';
import { isObject } from '../util/check-options.ts';

const UNITS = ['kb', 'mb', 'gb', 'tb', 'pb'];
// Not `info`, `maxOutputLength` or a stream's options, which change what zlib returns.
const PASSED_ON = [
  'level',
  'memLevel',
  'strategy',
  'windowBits',
  'chunkSize',
  'flush',
  'finishFlush',
  'dictionary',
  'params',
];

/** Reads a number, or a size such as `1.5kb` as the `bytes` package does; undefined for anything else. */
export function byteCountOf(value: unknown): number | undefined {
  if (typeof value !== 'string') return typeof value === 'number' && !Number.isNaN(value) ? value : undefined;
  const [, amount, unit = ''] = /^([-+]?\d+(?:\.\d+)?) *([kmgtp]b)$/.exec(value.toLowerCase()) ?? [];
  return byteCountOf(
    amount ? Math.floor(Number(amount) * 1024 ** (UNITS.indexOf(unit) + 1)) : Number.parseInt(value, 10),
  );
}

/** Throws what zlib would, now and not in the middle of a response. */
function checkedCodecOptions(coding: LiveCoding, given: unknown): CodecOptions | undefined {
  if (!isObject(given)) return undefined;
  const stated = PASSED_ON.filter((name) => (given[name] ?? false) !== false);
  if (stated.length === 0) return undefined;
  const options = Object.fromEntries(stated.map((name) => [name, given[name]]));
  const encoder = ENCODERS[coding];
  encoder.compressor(encoder.levels.dynamic, undefined, options).destroy();
  return options;
}

/** Settings with zlib's own options for each coding. The plain body always counts as acceptable. */
export function compatCompressSettings(
  negotiate: Negotiate<LiveCoding>,
  threshold: number,
  zlibOptions: Partial<Record<LiveCoding, unknown>>,
): CompressSettings<LiveCoding> {
  const levels: CompressSettings['levels'] = {};
  const codecOptions: CompressSettings['codecOptions'] = {};
  for (const coding of Object.keys(zlibOptions) as LiveCoding[]) {
    const options = checkedCodecOptions(coding, zlibOptions[coding]);
    codecOptions[coding] = options;
    levels[coding] = options && ENCODERS[coding].levelIn(options);
  }
  return { negotiate: (header) => [...negotiate(header), 'identity'], threshold, levels, codecOptions };
}
