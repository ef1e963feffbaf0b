// The call shape of koa-compress 5.2.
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

/** koa-compress's options. `ctx.compress` may hold `threshold` and the codings for one response. */
export interface CompressOptions {
  /** Says whether a type is compressed. Default: whether it is worth it, or `application/octet-stream`. */
  filter?: ((type: string) => boolean) | undefined;
  /** Bodies known to be smaller go out as they are: bytes, or a size such as `1kb`. Default: 1024. */
  threshold?: PerResponse<number | string> | undefined;
  /** What a request without Accept-Encoding is taken to accept. Default: `identity`. */
  defaultEncoding?: string | undefined;
  /** What `Accept-Encoding: *` is taken to accept. Default: `gzip`. */
  wildcardAcceptEncoding?: string | undefined;
  /** The order that breaks ties. Default: zstd, br, gzip, deflate, identity. */
  encodingPreference?: readonly string[] | undefined;
  /** zlib's options for this coding; false or null not to offer it. */
  gzip?: PerResponse<ZlibOptions | boolean | null> | undefined;
  /** As `gzip`. */
  deflate?: PerResponse<ZlibOptions | boolean | null> | undefined;
  /** As `gzip`. Default: quality 4. */
  br?: PerResponse<BrotliOptions | boolean | null> | undefined;
  /** As `gzip`. It needs a Node that has zstd. */
  zstd?: PerResponse<BrotliOptions | boolean | null> | undefined;
}

/** The middleware, which shows what it offers. */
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

function whyUnwanted({ compress, response }: Context, filter: CompressOptions['filter']): Reason | undefined {
  if (response.get('Content-Encoding')) return 'already encoded';
  if (typeof compress === 'boolean') return compress ? undefined : 'ruled out by the app';
  if (filter) return filter(response.type) ? undefined : 'ruled out by the app';
  return passesDefaultFilter(response.type) ? undefined : 'type not compressible';
}

function acceptedBy(header: string | undefined, options: CompressOptions): string {
  const stated = header || options.defaultEncoding || 'identity';
  const wildcard = options.wildcardAcceptEncoding;
  if (stated !== '*') return stated;
  return wildcard && wildcard !== '*' ? wildcard : 'gzip';
}

/** Has the body compressed, or says why not. */
function compressBody(ctx: Context, options: CompressOptions, names: string[]): Reason | undefined {
  const own: CompressOptions = typeof ctx.compress === 'object' ? { ...options, ...ctx.compress } : options;
  const threshold = own.threshold === undefined ? 1024 : (byteCountOf(valueFor(ctx, own.threshold)) ?? 0);
  if (Number(ctx.res.getHeader('content-length')) < threshold) return 'below threshold';
  const offers = names
    .filter(isAvailable)
    .map((coding) => [coding, valueFor(ctx, own[coding])] as const)
    .filter(([, value]) => value !== false && value !== null);
  const accepted = rankCodings(
    offers.map(([coding]) => coding),
    acceptedBy(ctx.req.headers['accept-encoding'], options),
    options.encodingPreference ?? PREFERENCE,
  );
  if ((accepted[0] ?? 'identity') === 'identity') return 'not accepted by the client';
  const usable = offers.filter(([coding]) => accepted.includes(coding));
  const settings = compatCompressSettings(() => accepted, threshold, Object.fromEntries(usable));
  return void compressByFilter(ctx.req, ctx.res, settings, () => true);
}

/** Compresses the bodies that later middleware sets, as koa-compress does. */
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
    // Asking for the body of a file that is already compressed would only make a stream that nobody reads.
    if ((ctx.compress !== false && !ctx.body) || ctx.res.headersSent || !ctx.writable) return;
    const reason = whyUnwanted(ctx, given.filter) ?? compressBody(ctx, given, middleware.preferredEncodings);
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
