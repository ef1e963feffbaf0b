import type { Transform } from 'node:stream';
import zlib from 'node:zlib';
import { RUNTIME } from '../util/runtime.ts';
import { readingWholeFrames } from './formats/zstd-frames.ts';

/** A content coding that mimewise can produce. zstd needs a Node that has it. */
export type Coding = 'br' | 'zstd' | 'gzip';

/** A coding for a handler's response. Only the facades offer deflate, which no file is kept in. */
export type LiveCoding = Coding | 'deflate';

/** zlib's own options for a coding, which a facade passes on. They win over the level. */
export type CodecOptions = zlib.ZlibOptions & zlib.BrotliOptions;

/** A zlib stream that can be flushed. */
export type Compressor = Transform & zlib.Zlib;

/** How one coding is made. */
export interface Encoder {
  /** For output that is made for each request, for a static file's first answer, and for its steady state. */
  levels: { dynamic: number; quick: number; best: number };
  /** The flush that makes all input so far decodable and keeps the dictionary. */
  flush: number;
  /** The flush that ends the stream. */
  finish: number;
  /** `windowLog` bounds how far back it looks, and so its memory; gzip's window is small anyway. */
  compressor(level: number, windowLog?: number, options?: CodecOptions): Compressor;
  /** Compresses on this thread, which is for small bodies only. */
  compressSync(bytes: Uint8Array, level: number, options?: CodecOptions): Buffer;
  /** The level that zlib's options name, if they do. */
  levelIn(options: CodecOptions): number | undefined;
}

/** How one coding is made, stored and read. */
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

// Each time that an output buffer fills, the work makes a trip to the thread pool and back.
const DECODING = { chunkSize: 65_536 };

/** Where a coding's `params` hold its level and its window, and the window that it has unless told. */
interface Keys {
  level: number;
  window: number;
  usualWindow: number;
}

const BROTLI: Keys = {
  level: zlib.constants.BROTLI_PARAM_QUALITY,
  window: zlib.constants.BROTLI_PARAM_LGWIN,
  usualWindow: zlib.constants.BROTLI_DEFAULT_WINDOW,
};
// A window of 0 leaves it to the level.
const ZSTD: Keys = {
  level: zstd.constants.ZSTD_c_compressionLevel,
  window: zstd.constants.ZSTD_c_windowLog,
  usualWindow: 0,
};

/** `windowLog` is a bound on memory, so the options can only narrow it. */
function withParams(keys: Keys, level: number, windowLog?: number, options?: CodecOptions): object {
  const wanted = Number(options?.params?.[keys.window]);
  const window = wanted ? Math.min(wanted, windowLog ?? wanted) : (windowLog ?? keys.usualWindow);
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
    decompressor: () => zlib.createBrotliDecompress(DECODING),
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
    decompressor: () => readingWholeFrames(zstd.createZstdDecompress(DECODING)),
  },
  gzip: {
    suffix: '.gz',
    levels: { dynamic: 6, quick: 6, best: 9 },
    flush: zlib.constants.Z_SYNC_FLUSH,
    finish: zlib.constants.Z_FINISH,
    compressor: (level, _windowLog, options) => zlib.createGzip({ level, ...options }),
    compressSync: (bytes, level, options) => zlib.gzipSync(bytes, { level, ...options }),
    levelIn: ({ level }) => level,
    decompressor: () => zlib.createGunzip(DECODING),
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
export const CODINGS: readonly Coding[] =
  'createZstdCompress' in zlib ? ['br', 'zstd', 'gzip'] : ['br', 'gzip'];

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
    // `end` takes a second trip to the thread pool, which a write that finishes the stream saves.
    // Deno has had a Brotli that ignores `flush`, and such a write would leave the body cut.
    const finishesInWrite = RUNTIME === 'node' && options?.finishFlush === undefined;
    const encoder = compressor(level, undefined, finishesInWrite ? { ...options, flush: finish } : options);
    const done = (error?: Error | null): void => {
      // The `error` event follows.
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
