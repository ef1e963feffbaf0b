// A drop-in replacement for koa-compress 5.2.
import { type BrotliOptions, constants, type ZlibOptions } from 'node:zlib';
import type { ResponseEvent } from '@mimewise/http';
import {
  byteCountOf,
  CODINGS,
  compatCompressSettings,
  compressByFilter,
  type LiveCoding,
  noteUncompressed,
  passesDefaultFilter,
  rankCodings,
} from '@mimewise/http/compat';
import type { KoaContext, KoaMiddleware } from '../context.ts';

// The build lets this import fail, so a project without Koa's types gets an untyped parameter.
type AppContext = import('koa').Context;

/** A value, or a function that gives one for each response. `size` is undefined for a stream. */
type PerResponse<Value> = Value | ((type: string, size: number, ctx: AppContext) => PerResponse<Value>);

/** koa-compress's options. `ctx.compress` may override `threshold` and the encodings' options for one response. */
export interface CompressOptions {
  /** Decides whether a type is compressed. Default: compressible types and `application/octet-stream`. */
  filter?: ((type: string) => boolean) | undefined;
  /** Bodies known to be smaller than this are sent uncompressed: bytes, or a size such as `1kb`. Default: 1024. */
  threshold?: PerResponse<number | string> | undefined;
  /** What a request without Accept-Encoding is taken to accept. Default: `identity`. */
  defaultEncoding?: string | undefined;
  /** What `Accept-Encoding: *` is taken to accept. Default: `gzip`. */
  wildcardAcceptEncoding?: string | undefined;
  /** The order of encodings that the client accepts equally. Default: zstd, br, gzip, deflate, identity. */
  encodingPreference?: readonly string[] | undefined;
  /** zlib's options for gzip, or false or null to disable it. */
  gzip?: PerResponse<ZlibOptions | boolean | null> | undefined;
  /** zlib's options for deflate, or false or null to disable it. */
  deflate?: PerResponse<ZlibOptions | boolean | null> | undefined;
  /** zlib's options for Brotli, or false or null to disable it. Default: quality 4. */
  br?: PerResponse<BrotliOptions | boolean | null> | undefined;
  /** zlib's options for zstd, or false or null to disable it. It needs a version of Node that has zstd. */
  zstd?: PerResponse<BrotliOptions | boolean | null> | undefined;
}

/** The middleware, with properties that list its encodings and their options. */
export type CompressMiddleware = KoaMiddleware & {
  preferredEncodings: string[];
  encodingOptions: Record<string, ZlibOptions | BrotliOptions | undefined>;
};

type Context = KoaContext & {
  compress?: boolean | CompressOptions;
  writable: boolean;
  response: { type: string; length: number };
  vary(field: string): void;
};

type Reason = ResponseEvent['reasons'][number];

const PREFERENCE = ['zstd', 'br', 'gzip', 'deflate', 'identity'];
const AVAILABLE: readonly string[] = [...CODINGS, 'deflate'];

const isAvailable = (name: string): name is LiveCoding => AVAILABLE.includes(name);

function valueFor(ctx: Context, option: unknown): unknown {
  if (typeof option !== 'function') return option;
  return valueFor(ctx, option(ctx.response.type, ctx.response.length, ctx));
}

function reasonToSkip(
  { compress, response }: Context,
  filter: CompressOptions['filter'],
): Reason | undefined {
  if (response.get('Content-Encoding')) return 'already encoded';
  if (typeof compress === 'boolean') return compress ? undefined : 'ruled out by the app';
  if (filter) return filter(response.type) ? undefined : 'ruled out by the app';
  return passesDefaultFilter(response.type) ? undefined : 'type not compressible';
}

function effectiveAcceptEncoding(header: string | undefined, options: CompressOptions): string {
  const stated = header || options.defaultEncoding || 'identity';
  const wildcard = options.wildcardAcceptEncoding;
  if (stated !== '*') return stated;
  return wildcard && wildcard !== '*' ? wildcard : 'gzip';
}

/** Arranges for the body to be compressed, or returns the reason why it will not be. */
function compressBody(ctx: Context, options: CompressOptions, names: string[]): Reason | undefined {
  const merged: CompressOptions =
    typeof ctx.compress === 'object' ? { ...options, ...ctx.compress } : options;
  const threshold =
    merged.threshold === undefined ? 1024 : (byteCountOf(valueFor(ctx, merged.threshold)) ?? 0);
  if (Number(ctx.res.getHeader('content-length')) < threshold) return 'below threshold';
  const offers = names
    .filter(isAvailable)
    .map((coding) => [coding, valueFor(ctx, merged[coding])] as const)
    .filter(([, value]) => value !== false && value !== null);
  const accepted = rankCodings(
    offers.map(([coding]) => coding),
    effectiveAcceptEncoding(ctx.req.headers['accept-encoding'], options),
    options.encodingPreference ?? PREFERENCE,
  );
  if ((accepted[0] ?? 'identity') === 'identity') return 'not accepted by the client';
  const usable = offers.filter(([coding]) => accepted.includes(coding));
  const settings = compatCompressSettings(() => accepted, threshold, Object.fromEntries(usable));
  return void compressByFilter(ctx.req, ctx.res, settings, () => true);
}

/**
 * Returns middleware that compresses the bodies that later middleware sets, as koa-compress does.
 *
 * @example
 * ```js
 * import Koa from 'koa';
 * import compress from 'mimewise/compat/koa-compress';
 *
 * const app = new Koa();
 * app.use(compress({ threshold: '2kb', deflate: false }));
 * ```
 */
function compress(options?: CompressOptions | null): CompressMiddleware {
  const given = { ...options };
  const preferredEncodings = PREFERENCE.filter((name) => name === 'identity' || isAvailable(name));
  const optionsOf = (name: string): object => ({
    ...(name === 'br' && { params: { [constants.BROTLI_PARAM_QUALITY]: 4 } }),
    ...(given[name as LiveCoding] as object),
  });

  async function compressMiddleware(koaContext: KoaContext, next: () => Promise<unknown>): Promise<void> {
    const ctx = koaContext as Context;
    ctx.vary('Accept-Encoding');
    await next();
    // `ctx.compress` is tested first, since reading the body of an already compressed file creates a needless stream.
    if ((ctx.compress !== false && !ctx.body) || ctx.res.headersSent || !ctx.writable) return;
    const reason = reasonToSkip(ctx, given.filter) ?? compressBody(ctx, given, middleware.preferredEncodings);
    if (reason) noteUncompressed(ctx.req, ctx.res, reason);
  }

  const encodingOptions = Object.fromEntries(preferredEncodings.map((name) => [name, optionsOf(name)]));
  const middleware = Object.assign(compressMiddleware, { preferredEncodings, encodingOptions });
  return middleware;
}

type Options = CompressOptions;
type Middleware = CompressMiddleware;

declare namespace compress {
  export type CompressOptions = Options;
  export type CompressMiddleware = Middleware;
  export type EncodingOptions = Middleware['encodingOptions'];
  export type ThresholdFunction = Extract<Options['threshold'], CallableFunction>;
  export type ZlibOptionsFunction = Extract<Options['gzip'], CallableFunction>;
  export type BrotliOptionsFunction = Extract<Options['br'], CallableFunction>;
  export type ZstdOptionsFunction = Extract<Options['zstd'], CallableFunction>;
}

export default compress;
