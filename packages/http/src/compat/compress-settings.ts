// Builds compression settings from a drop-in's options, as leniently as `compression` and koa-compress read them.

import { type CodecOptions, ENCODERS, type LiveCoding } from '../codings/codecs.ts';
import type { Negotiate } from '../codings/negotiate.ts';
import type { CompressSettings } from '../codings/options.ts';
import { isObject } from '../util/check-options.ts';

const UNITS = ['kb', 'mb', 'gb', 'tb', 'pb'];
// `info`, `maxOutputLength` and the stream options are left out, because they change what zlib returns.
const ZLIB_OPTION_NAMES = [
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

/** Picks zlib's options and tries them, so that invalid ones throw at startup rather than during a response. */
function checkedCodecOptions(coding: LiveCoding, given: unknown): CodecOptions | undefined {
  if (!isObject(given)) return undefined;
  const stated = ZLIB_OPTION_NAMES.filter((name) => (given[name] ?? false) !== false);
  if (stated.length === 0) return undefined;
  const options = Object.fromEntries(stated.map((name) => [name, given[name]]));
  const encoder = ENCODERS[coding];
  encoder.compressor(encoder.levels.dynamic, undefined, options).destroy();
  return options;
}

/** Returns settings with zlib's options for each content encoding. An uncompressed body is always acceptable. */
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
