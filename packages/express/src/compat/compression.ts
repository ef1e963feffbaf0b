// A drop-in replacement for compression 1.8.
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { BrotliOptions, ZlibOptions } from 'node:zlib';
import type { Middleware } from '@mimewise/http';
import {
  byteCountOf,
  compatCompressSettings,
  compressByFilter,
  createNegotiate,
  passesDefaultFilter,
} from '@mimewise/http/compat';

// The build lets these imports fail, so a project without Express's types gets untyped parameters.
type ExpressRequest = import('express').Request;
type ExpressResponse = import('express').Response;

/** Returns whether a response may be compressed. It is called once the headers are complete. */
export type CompressionFilter = (req: ExpressRequest, res: ExpressResponse) => boolean;

interface KnownOptions extends ZlibOptions {
  /** Default: `compression.filter`. */
  filter?: CompressionFilter | undefined;
  /** A body known to be smaller than this is not compressed. In bytes, or a size such as `1kb`. Default: 1024. */
  threshold?: number | string | undefined;
  /** zlib's options for Brotli. Default: quality 4. */
  brotli?: BrotliOptions | undefined;
  /** The content encoding for a request without Accept-Encoding. Default: `identity`. */
  enforceEncoding?: string | undefined;
}

/** compression's options, with zlib's for gzip and deflate. Any other is ignored. */
export interface CompressionOptions extends KnownOptions {
  [other: string]: unknown;
}

const OFFERED = ['br', 'gzip', 'deflate'] as const;
// Between deflate and identity, the client's order decides.
const PREFERRED = ['br', 'gzip'];

/**
 * The default filter: whether the response's Content-Type is worth compressing, or `application/octet-stream`.
 *
 * @example
 * ```js
 * import compression from 'mimewise/compat/compression';
 *
 * compression({ filter: (req, res) => !req.headers['x-no-compression'] && compression.filter(req, res) });
 * ```
 */
export function filter(_req: IncomingMessage, res: ServerResponse): boolean {
  return passesDefaultFilter(res.getHeader('Content-Type'));
}

/**
 * Returns middleware that compresses responses, as `compression` does.
 *
 * @example
 * ```js
 * import express from 'express';
 * import compression from 'mimewise/compat/compression';
 *
 * express().use(compression({ threshold: '2kb' }));
 * ```
 */
function compression(options?: CompressionOptions | KnownOptions | null): Middleware {
  const given = options || {};
  const isWanted = (given.filter || filter) as typeof filter;
  const negotiate = createNegotiate(OFFERED, PREFERRED);
  const enforced = OFFERED.find((coding) => coding === given.enforceEncoding);
  const settings = compatCompressSettings(
    (header) => negotiate(header || enforced),
    byteCountOf(given.threshold) ?? 1024,
    { br: given.brotli, gzip: given, deflate: given },
  );
  // The function is named because routers and tracers show a middleware by its name.
  return function compression(req, res, next) {
    compressByFilter(req, res, settings, () => isWanted(req, res));
    next();
  };
}

type Options = CompressionOptions;
type Filter = CompressionFilter;

declare namespace compression {
  export type CompressionOptions = Options;
  export type CompressionFilter = Filter;
  /** The default filter: whether the response's Content-Type is worth compressing, or `application/octet-stream`. */
  export let filter: (req: IncomingMessage, res: ServerResponse) => boolean;
}
compression.filter = filter;

export default compression;
