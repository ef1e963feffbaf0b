// A drop-in replacement for koa-static 5, which passes its options to koa-send 5.
import assert from 'node:assert';
import type { Stats } from 'node:fs';
import type { ServerResponse } from 'node:http';
import { posix, win32 } from 'node:path';
import { type Handler, type Outcome, Site } from '@mimewise/http/adapter';
import {
  andThen,
  type CompatOptions,
  compatSiteSettings,
  statusError,
  withoutSuffixOf,
} from '@mimewise/http/compat';
import type { KoaMiddleware } from '../context.ts';
import { siteMiddleware } from '../site-middleware.ts';

/** koa-static's options. Any other is ignored. */
export interface Options {
  /** How long clients may keep a file, in milliseconds. Default: 0. */
  maxage?: number | undefined;
  /** An alias of `maxage`. */
  maxAge?: number | undefined;
  /** Add `immutable` to Cache-Control. Default: false. */
  immutable?: boolean | undefined;
  /** Serve dotfiles. Default: false. */
  hidden?: boolean | undefined;
  /** Ignored: the first argument is the root. */
  root?: string | undefined;
  /** The file for a directory, or false. Default: `index.html`. */
  index?: string | false | undefined;
  /** Offer gzip, and serve `name.gz` for `name` even if only the former exists. Default: true. */
  gzip?: boolean | undefined;
  /** Offer Brotli, and serve `name.br` for `name` even if only the former exists. Default: true. */
  brotli?: boolean | undefined;
  /** Serve a directory's index even if the URL has no trailing slash. Default: true. */
  format?: boolean | undefined;
  /** Sets headers for a file, given its path on disk. They win over the defaults. */
  setHeaders?: ((res: ServerResponse, path: string, stats: Stats) => unknown) | undefined;
  /** Extensions to try first for a name without a dot. Default: none. */
  extensions?: readonly string[] | false | undefined;
  /** Let later middleware answer first. Default: false. */
  defer?: boolean | undefined;
}

const NEXT: Outcome = { kind: 'next' };

const hasNoDot = (name: string): boolean => !posix.basename(name).includes('.');

function indexNames({ index }: Options, extensions: readonly string[]): string[] {
  if (index === false) return [];
  const name = String(index || 'index.html');
  const withExtensions = hasNoDot(name)
    ? extensions.map((extension) => name + extension.replace(/^\.?/, '.'))
    : [];
  return [...withExtensions, name];
}

function createSite(root: string, options: Options, files: 'as named' | 'encoded'): Site {
  const { setHeaders, gzip, brotli } = options;
  const extensions: string[] = Array.isArray(options.extensions) ? options.extensions : [];
  if (setHeaders && typeof setHeaders !== 'function')
    throw new TypeError('option setHeaders must be function');
  if (extensions.some((extension) => typeof extension !== 'string'))
    throw new TypeError('option extensions must be array of strings or false');
  const encodings = (['br', 'gzip'] as const).filter((coding) => (coding === 'br' ? brotli : gzip) !== false);
  const isPrecompressed = (name: string): boolean =>
    encodings.some((coding) => withoutSuffixOf(coding, name) !== name);
  const translated: CompatOptions = {
    dotfiles: options.hidden ? 'allow' : 'ignore',
    encodings,
    extensions,
    fallthrough: false,
    index: indexNames(options, extensions),
    preEncoded: files === 'encoded' && isPrecompressed,
    setHeaders: setHeaders || undefined,
  };
  const settings = compatSiteSettings(root, translated, {
    takesExtensions: hasNoDot,
    extensionsOutrank: 'files',
    isPublic: false,
    yieldsRanges: true,
  });
  const seconds = Math.max(((options.maxage || options.maxAge || 0) / 1000) | 0, 0);
  return new Site({
    ...settings,
    defaultCacheControl: `max-age=${seconds}${options.immutable ? ',immutable' : ''}`,
    folderWithoutSlash: options.format === false ? 'miss' : 'index',
  });
}

/** Returns koa-send's error message for a path that it rejects with a 400, or undefined for any other path. */
function badPathMessage(rawPath: string): string | undefined {
  try {
    const path = decodeURIComponent(rawPath.slice(1));
    return path.includes('\0') || win32.isAbsolute(path) ? 'Malicious Path' : undefined;
  } catch {
    return 'failed to decode';
  }
}

const isMiss = (outcome: Outcome): boolean =>
  outcome.kind === 'error' && (outcome.error as { status?: number } | undefined)?.status === 404;

function createHandler(root: string, options: Options): Handler {
  // Two sites are needed, since `app.js.gz` is an archive under its own name and a script under `app.js`.
  const [asNamed, encoded] = [createSite(root, options, 'as named'), createSite(root, options, 'encoded')];
  return {
    answer(given, app) {
      if (given.method !== 'GET' && given.method !== 'HEAD') return NEXT;
      // A mount point is `/` with or without its slash. With no index, that names the root, which may be a file.
      const rawPath = given.address.path || '/';
      const message = badPathMessage(rawPath);
      if (message) return { kind: 'error', error: statusError(400, undefined, message) };
      const path = options.index === false && rawPath === '/' ? '/.' : rawPath;
      const request = { ...given, address: { ...given.address, path } };
      return andThen(asNamed.answer(request, app), (outcome) =>
        isMiss(outcome)
          ? andThen(encoded.answer(request, app), (last) => (isMiss(last) ? NEXT : last))
          : outcome,
      );
    },
  };
}

/**
 * Returns middleware that serves the files under `root`, as koa-static does.
 *
 * @example
 * ```js
 * import Koa from 'koa';
 * import serve from 'mimewise/compat/koa-static';
 *
 * const app = new Koa();
 * app.use(serve('public', { maxage: 60_000 }));
 * ```
 */
function serve(root: string, options?: Options | null): KoaMiddleware {
  assert(root, 'root directory is required to serve files');
  const given = { ...options };
  const middleware = siteMiddleware(createHandler(root, given), given.setHeaders, Boolean(given.defer));
  // Koa's debug log and tracers show a middleware by its name.
  return async function serve(ctx, next) {
    await middleware(ctx, next);
  };
}

type StaticOptions = Options;

declare namespace serve {
  export type Options = StaticOptions;
}

export default serve;
