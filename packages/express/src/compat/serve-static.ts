// A drop-in replacement for serve-static 2.
import type { Stats } from 'node:fs';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { extname } from 'node:path';
import { addressBelow, type SetHeaders, Site } from '@mimewise/http/adapter';
import {
  andThen,
  type CompatFlags,
  type CompatOptions,
  compatSiteSettings,
  millisecondsOf,
  siteMiddleware,
} from '@mimewise/http/compat';
import { asServeStatic } from './serve-static-outcomes.ts';

/** serve-static's options. Any other is ignored. */
export interface ServeStaticOptions<Res extends ServerResponse = ServerResponse> {
  /** Answer range requests. Default: true. */
  acceptRanges?: boolean | undefined;
  /** Send Cache-Control. Default: true. */
  cacheControl?: boolean | undefined;
  /** How to treat a name that starts with a dot: `ignore` (404), `deny` (403) or `allow`. Default: `ignore`. */
  dotfiles?: string | undefined;
  /** Send ETag. Default: true. */
  etag?: boolean | undefined;
  /** Extensions to try for a missing name that has none. Default: none. */
  extensions?: string | readonly string[] | false | undefined;
  /** Leave a miss or a bad request to the next middleware, instead of raising an error. Default: true. */
  fallthrough?: boolean | undefined;
  /** Add `immutable` to Cache-Control. Default: false. */
  immutable?: boolean | undefined;
  /** The files to try for a directory, or false. Default: `index.html`. */
  index?: boolean | string | readonly string[] | undefined;
  /** Send Last-Modified. Default: true. */
  lastModified?: boolean | undefined;
  /** How long clients may keep a file, in milliseconds or as `1d`; at most a year. Default: 0. */
  maxAge?: number | string | undefined;
  /** An alias of `maxAge`. */
  maxage?: number | string | undefined;
  /** Redirect a directory to its name with a slash. Default: true. */
  redirect?: boolean | undefined;
  /** Sets headers for a file, given its path on disk. They win over the defaults. */
  setHeaders?: ((res: Res, path: string, stat: Stats) => unknown) | undefined;
}

/** An error in the shape of http-errors. One from the file system has its `code`. */
interface HttpError extends NodeJS.ErrnoException {
  status: number;
  statusCode: number;
  expose: boolean;
  headers?: Record<string, string> | undefined;
}

/** Middleware for Express, Connect and node:http. */
export type RequestHandler<Res extends ServerResponse = ServerResponse> = (
  request: IncomingMessage,
  response: Res,
  next: (error?: HttpError) => void,
) => void;

/** The type of `serveStatic` itself. */
export type RequestHandlerConstructor<Res extends ServerResponse = ServerResponse> = (
  root: string,
  options?: ServeStaticOptions<Res>,
) => RequestHandler<Res>;

const isOn = (value: unknown): boolean => value === undefined || Boolean(value);

function listOf(name: string, value: unknown): string[] {
  const list = [value || []].flat();
  if (list.every((item) => typeof item === 'string')) return list;
  throw new TypeError(`${name} option must be array of strings or false`);
}

function siteOf(root: string, options: ServeStaticOptions<never>): Site {
  const { index = true, setHeaders } = options;
  const dotfiles = options.dotfiles || 'ignore';
  const maxAge = options.maxAge || options.maxage;
  if (setHeaders && typeof setHeaders !== 'function')
    throw new TypeError('option setHeaders must be function');
  if (dotfiles !== 'allow' && dotfiles !== 'deny' && dotfiles !== 'ignore')
    throw new TypeError('dotfiles option must be "allow", "deny", or "ignore"');
  const flags: Partial<CompatFlags> = {
    takesExtensions: (name) => extname(name) === '',
    extensionsOutrank: 'nothing',
    explainsMisses: true,
  };
  const translated: CompatOptions = {
    acceptRanges: isOn(options.acceptRanges),
    cacheControl: isOn(options.cacheControl),
    dotfiles,
    etag: isOn(options.etag),
    extensions: listOf('extensions', options.extensions),
    fallthrough: options.fallthrough !== false,
    immutable: Boolean(options.immutable),
    index: index === true ? ['index.html'] : listOf('index', index),
    lastModified: isOn(options.lastModified),
    maxAge: millisecondsOf(typeof maxAge === 'string' ? maxAge : Number(maxAge)),
    setHeaders: setHeaders || undefined,
  };
  return new Site({
    ...compatSiteSettings(root, translated, flags),
    folderWithoutSlash: options.redirect === false ? 'miss' : 'redirect any',
  });
}

/**
 * Returns middleware that serves the files under `root`, as serve-static and `express.static` do.
 *
 * @example
 * ```js
 * import express from 'express';
 * import serveStatic from 'mimewise/compat/serve-static';
 *
 * express().use(serveStatic('public', { maxAge: '1d' }));
 * ```
 */
function serveStatic<Res extends ServerResponse = ServerResponse>(
  root: string,
  options?: ServeStaticOptions<Res> | null,
): RequestHandler<Res> {
  if (!root) throw new TypeError('root path required');
  if (typeof root !== 'string') throw new TypeError('root path must be a string');
  const site = siteOf(root, options || {});
  const setHeaders = options?.setHeaders as SetHeaders | undefined;
  // The function is named because routers and tracers show a middleware by its name.
  return function serveStatic(req, res, next) {
    const answer: Site['answer'] = (request, app) => {
      // As in serve-static, any URL that was rewritten to `/` counts as a mount point, whatever `baseUrl` says.
      const { path } = addressBelow(request.address.sent, undefined, req.url ?? '/');
      const address = { ...request.address, path };
      return andThen(site.answer({ ...request, address }, app), (outcome) => asServeStatic(outcome, res));
    };
    return siteMiddleware({ answer }, setHeaders)(req, res, next as (error?: unknown) => void);
  };
}

type Options<Res extends ServerResponse> = ServeStaticOptions<Res>;
type Handler<Res extends ServerResponse> = RequestHandler<Res>;
type Constructor<Res extends ServerResponse> = RequestHandlerConstructor<Res>;

declare namespace serveStatic {
  export type ServeStaticOptions<Res extends ServerResponse = ServerResponse> = Options<Res>;
  export type RequestHandler<Res extends ServerResponse = ServerResponse> = Handler<Res>;
  export type RequestHandlerConstructor<Res extends ServerResponse = ServerResponse> = Constructor<Res>;
}

export default serveStatic;
