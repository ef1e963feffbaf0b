// The table of content codings: each one's file suffix, levels, compressor and decompressor.
import type { Transform } from 'node:stream';
import zlib from 'node:zlib';
import { RUNTIME } from '../util/runtime.ts';
import { readingWholeFrames } from './formats/zstd-frames.ts';

/** A content coding that mimewise can produce. zstd needs a Node that has it. */
export type Coding = 'br' | 'zstd' | 'gzip';

/** A coding for a handler's response. Only the drop-ins offer deflate, and no file is stored in it. */
export type LiveCoding = Coding | 'deflate';

/** zlib's own options for a coding, which a drop-in passes on. They override the level. */
export type CodecOptions = zlib.ZlibOptions & zlib.BrotliOptions;

/** A zlib stream that can be flushed. */
export type Compressor = Transform & zlib.Zlib;

/** The settings and functions that compress in one coding. */
export interface Encoder {
  /** The levels for per-request output, for a static file's first response, and for its later recompression. */
  levels: { dynamic: number; quick: number; best: number };
  /** The flush mode that makes all input so far decodable and keeps the dictionary. */
  flush: number;
  /** The flush mode that ends the stream. */
  finish: number;
  /** Creates a compressor. `windowLog` limits its window and so its memory; gzip's window is small anyway. */
  compressor(level: number, windowLog?: number, options?: CodecOptions): Compressor;
  /** Compresses synchronously, which suits only small bodies. */
  compressSync(bytes: Uint8Array, level: number, options?: CodecOptions): Buffer;
  /** Returns the level that these zlib options set, if any. */
  levelIn(options: CodecOptions): number | undefined;
}

/** An encoder for a coding that files can also be stored in and decompressed from. */
export interface Codec extends Encoder {
  /** The extension of a precompressed file, with its dot. */
  suffix: string;
  decompressor(): Compressor;
}

// Node 20 and its type declarations lack zstd.
const zstd = zlib as unknown as {
  createZstdCompress(options: object): Compressor;
  zstdCompressSync(bytes: Uint8Array, options: object): Buffer;
  createZstdDecompress(options: object): Compressor;
  constants: Record<'ZSTD_c_compressionLevel' | 'ZSTD_c_windowLog' | 'ZSTD_e_flush' | 'ZSTD_e_end', number>;
};

// The output buffer is large, because each time it fills costs a round trip to the thread pool.
const DECOMPRESS_OPTIONS = { chunkSize: 65_536 };

/** The keys of the level and the window in a coding's `params`, and its default window. */
interface ParamKeys {
  level: number;
  window: number;
  defaultWindow: number;
}

const BROTLI: ParamKeys = {
  level: zlib.constants.BROTLI_PARAM_QUALITY,
  window: zlib.constants.BROTLI_PARAM_LGWIN,
  defaultWindow: zlib.constants.BROTLI_DEFAULT_WINDOW,
};
// A window of 0 lets zstd choose one from the level.
const ZSTD: ParamKeys = {
  level: zstd.constants.ZSTD_c_compressionLevel,
  window: zstd.constants.ZSTD_c_windowLog,
  defaultWindow: 0,
};

/** Returns zlib options with the level and window set. `windowLog` limits memory, so `options` can only lower it. */
function withParams(keys: ParamKeys, level: number, windowLog?: number, options?: CodecOptions): object {
  const wanted = Number(options?.params?.[keys.window]);
  const window = wanted ? Math.min(wanted, windowLog ?? wanted) : (windowLog ?? keys.defaultWindow);
  return { ...options, params: { [keys.level]: level, ...options?.params, [keys.window]: window } };
}

/** Every coding's codec. */
export const CODECS: Record<Coding, Codec> = {
  br: {
    suffix: '.br',
    levels: { dynamic: 4, quick: 4, best: 11 },
    flush: zlib.constants.BROTLI_OPERATION_FLUSH,
    finish: zlib.constants.BROTLI_OPERATION_FINISH,
    compressor: (...tuning) => zlib.createBrotliCompress(withParams(BROTLI, ...tuning)),
    compressSync: (bytes, level, options) =>
      zlib.brotliCompressSync(bytes, withParams(BROTLI, level, undefined, options)),
    levelIn: ({ params }) => params?.[BROTLI.level] as number | undefined,
    decompressor: () => zlib.createBrotliDecompress(DECOMPRESS_OPTIONS),
  },
  zstd: {
    suffix: '.zst',
    // Above 19 the window outgrows the 8 MiB that RFC 9659 lets HTTP use.
    levels: { dynamic: 3, quick: 3, best: 19 },
    flush: zstd.constants.ZSTD_e_flush,
    finish: zstd.constants.ZSTD_e_end,
    compressor: (...tuning) => zstd.createZstdCompress(withParams(ZSTD, ...tuning)),
    compressSync: (bytes, level, options) =>
      zstd.zstdCompressSync(bytes, withParams(ZSTD, level, undefined, options)),
    levelIn: ({ params }) => params?.[ZSTD.level] as number | undefined,
    decompressor: () => readingWholeFrames(zstd.createZstdDecompress(DECOMPRESS_OPTIONS)),
  },
  gzip: {
    suffix: '.gz',
    levels: { dynamic: 6, quick: 6, best: 9 },
    flush: zlib.constants.Z_SYNC_FLUSH,
    finish: zlib.constants.Z_FINISH,
    compressor: (level, _windowLog, options) => zlib.createGzip({ level, ...options }),
    compressSync: (bytes, level, options) => zlib.gzipSync(bytes, { level, ...options }),
    levelIn: ({ level }) => level,
    decompressor: () => zlib.createGunzip(DECOMPRESS_OPTIONS),
  },
};

/** The encoder of every coding that a handler's response can have. */
export const ENCODERS: Record<LiveCoding, Encoder> = {
  ...CODECS,
  deflate: {
    levels: CODECS.gzip.levels,
    flush: CODECS.gzip.flush,
    finish: CODECS.gzip.finish,
    compressor: (level, _windowLog, options) => zlib.createDeflate({ level, ...options }),
    compressSync: (bytes, level, options) => zlib.deflateSync(bytes, { level, ...options }),
    levelIn: CODECS.gzip.levelIn,
  },
};

/** The codings that this Node has, in the default order of preference. */
export const CODINGS: readonly Coding[] = (Object.keys(CODECS) as Coding[]).filter(
  (coding) => coding !== 'zstd' || 'createZstdCompress' in zlib,
);

/** Compresses a whole body, off the event loop. */
export function compress(
  coding: LiveCoding,
  level: number,
  bytes: Uint8Array,
  options?: CodecOptions,
): Promise<Buffer> {
  const { compressor, finish } = ENCODERS[coding];
  const chunks: Buffer[] = [];
  return new Promise((resolve, reject) => {
    // A write that also finishes the stream saves the second trip to the thread pool that `end` would take. Only Node
    // does this: Deno has had a Brotli that ignores `flush`, where such a write would truncate the body.
    const finishesInWrite = RUNTIME === 'node' && options?.finishFlush === undefined;
    const encoder = compressor(level, undefined, finishesInWrite ? { ...options, flush: finish } : options);
    const done = (error?: Error | null): void => {
      // The `error` event follows and rejects the promise.
      if (error) return;
      // `read` emits any buffered output as `data`.
      while (encoder.read() !== null);
      encoder.destroy();
      resolve(chunks.length === 1 ? (chunks[0] as Buffer) : Buffer.concat(chunks));
    };
    encoder.on('data', (chunk: Buffer) => chunks.push(chunk)).on('error', reject);
    if (finishesInWrite) encoder.write(bytes, done);
    else encoder.on('end', done).end(bytes);
  });
}
