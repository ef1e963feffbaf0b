import type { IncomingHttpHeaders } from 'node:http';
import { posix } from 'node:path';
import type { Coding } from '../codings/codecs.ts';
import { createNegotiate, type Negotiate } from '../codings/negotiate.ts';
import { availableCodings, ENCODINGS_CHECK } from '../codings/options.ts';
import { assertFactoryWasCalled } from '../diagnostics/usage-errors.ts';
import type { FileSettings, FileStats } from '../files/store.ts';
import { absolutePathOf, checkedRoot, checkPageName, isPathOrUrl } from '../files/store.ts';
import { createPolicy, MIME_CHECKS, type MimeOptions, type Policy } from '../policy/options.ts';
import {
  CALLBACK,
  type Check,
  COUNT,
  checkOptions,
  FLAG,
  FLAG_OR_CALLBACK,
  isObject,
} from '../util/check-options.ts';
import { millisecondsOf } from '../util/duration.ts';
import { type CompatFlags, NATIVE_FLAGS } from './compat-flags.ts';
import { Variants } from './resolve/variants.ts';

/** Rewrites an HTML file for one request. `Args` are the framework's own objects, such as `req` and `res`. */
export type TransformHtml<Args extends unknown[]> = (
  html: string,
  ...args: Args
) => string | undefined | PromiseLike<string | undefined>;

/**
 * Options of `staticAssets`: those of serve-static and `mimeMiddleware`, plus its own. `Res` is the response that
 * `setHeaders` receives, and `Args` are the framework's objects that `transformHtml` receives.
 */
export interface SiteOptions<Res, Args extends unknown[] = never> extends MimeOptions {
  /** The files to try for a directory, or false. Default: `index.html`. */
  index?: string | readonly string[] | false | undefined;
  /** Extensions to try when no file has the requested name, so that `/about` serves `about.html`. Default: none. */
  extensions?: string | readonly string[] | false | undefined;
  /** The max-age of Cache-Control, in milliseconds or as a string such as `1d`. It is capped at a year. Default: 0. */
  maxAge?: number | string | undefined;
  /** An alias of `maxAge`. */
  maxage?: number | string | undefined;
  /**
   * `'auto'` gives fingerprinted files a max-age of one year and `immutable`, and all other files `maxAge`. A function
   * selects the fingerprinted files by their path inside the root. `true` adds `immutable` to every file's `maxAge`.
   * Default: false.
   */
  immutable?: boolean | 'auto' | ((path: string) => boolean | undefined) | undefined;
  /** Send returning browsers the deltas that `mimewise precompress --previous` made. Needs `immutable`. Default: false. */
  dictionaries?: boolean | undefined;
  /** Send Cache-Control. Default: true. */
  cacheControl?: boolean | undefined;
  /** Send ETag. Default: true. */
  etag?: boolean | undefined;
  /** Send Last-Modified. Default: true. */
  lastModified?: boolean | undefined;
  /** Answer range requests. Default: true. */
  acceptRanges?: boolean | undefined;
  /** How to answer for a name that starts with a dot: `ignore` (404), `deny` (403) or `allow`. Default: `ignore`. */
  dotfiles?: 'allow' | 'deny' | 'ignore' | undefined;
  /** Redirect a directory that has an index to its name with a slash. Default: true. */
  redirect?: boolean | undefined;
  /**
   * For a directory requested without a trailing slash, true serves its index and false treats it as not found.
   * Default: `redirect` decides.
   */
  format?: boolean | undefined;
  /**
   * Pass a request for a missing file or an invalid path to the next middleware, instead of raising an error. Default:
   * true.
   */
  fallthrough?: boolean | undefined;
  /** Sets headers for a file, given its path on disk. They override the default headers. */
  setHeaders?: ((res: Res, path: string, stats: FileStats) => void) | undefined;
  /** The file that answers a navigation to a missing page, for single-page apps. Default: none. */
  fallback?: string | undefined;
  /**
   * Decides whether a missing path gets `fallback`. The function receives the decoded path below the mount point, and
   * may return undefined to apply the default rule. `'path'` decides by the path alone, for a CDN that drops request
   * headers or ignores Vary.
   */
  fallbackWhen?: 'path' | ((path: string, headers: IncomingHttpHeaders) => boolean | undefined) | undefined;
  /** The file that answers a navigation to a missing page with 404. Default: none. */
  notFound?: string | undefined;
  /** The folders of earlier releases, where a missing fingerprinted file is looked for. Default: none. */
  previous?: string | URL | readonly (string | URL)[] | undefined;
  /**
   * The extensions of alternative formats that may be sent instead of an image or HTML file, best first. Default: none.
   */
  variants?: readonly string[] | undefined;
  /** The content encodings to offer, in order of preference. Default: br, zstd, gzip. */
  encodings?: readonly Coding[] | undefined;
  /**
   * Serve `game.wasm.br` as wasm with `Content-Encoding: br`, also at `/game.wasm`. `true` applies to all such files,
   * and a function selects them by path. Default: false.
   */
  preEncoded?: boolean | ((path: string) => boolean) | undefined;
  /** The memory cache's limits, or false to disable it. Default: 64 MiB in total and 4 MiB per body. */
  cache?: { maxBytes?: number | undefined; maxFileBytes?: number | undefined } | boolean | undefined;
  /** For how many milliseconds a file or a miss is remembered without a `stat`. Default: 0. */
  revalidate?: number | undefined;
  /** Follow symbolic links that lead out of the root. Default: false. */
  followSymlinks?: boolean | undefined;
  /** Treats a file as missing, given its path inside the root, such as `/js/app.js.map`. So does an error. Default: none. */
  exclude?: ((path: string) => boolean | undefined) | undefined;
  /** With false, a root that does not exist yet has no files, instead of being an error. Default: true. */
  requireRoot?: boolean | undefined;
  /** The URL at which browsers reach this mount, such as `/static/` or a CDN's origin. It enables `url`. Default: none. */
  publicPath?: string | undefined;
  /** Returns the text to send in place of an HTML file, for each request, or undefined to send the file. Default: none. */
  transformHtml?: TransformHtml<Args> | undefined;
}

/** The validated options with their defaults, and the settings that only adapters and drop-ins change. */
export interface SiteSettings {
  files: FileSettings;
  policy: Policy;
  index: string[];
  extensions: string[];
  cacheControl: boolean;
  /** The Cache-Control of a file that is not fingerprinted, without `public`. */
  defaultCacheControl: string;
  immutable: NonNullable<SiteOptions<never>['immutable']>;
  dictionaries: boolean;
  etag: boolean;
  lastModified: boolean;
  acceptRanges: boolean;
  dotfiles: 'allow' | 'deny' | 'ignore';
  /** How to answer for a folder requested without a trailing slash. `redirect` applies only if it has an index file. */
  folderWithoutSlash: 'redirect' | 'redirect any' | 'miss' | 'index';
  fallthrough: boolean;
  fallback: string | undefined;
  fallbackWhen: SiteOptions<never>['fallbackWhen'];
  notFound: string | undefined;
  /** Whether to emit a warning if the `fallback` or `notFound` file does not exist. */
  warnsOfAbsentPages: boolean;
  /** The absolute paths of the folders of earlier releases. */
  previous: string[];
  variants: Variants | undefined;
  hasPreEncoded: boolean;
  /** The `publicPath` option, with a trailing slash. */
  publicPath: string | undefined;
  transformHtml: TransformHtml<unknown[]> | undefined;
  /**
   * Whether the app set `compress` explicitly. Files are then compressed even if other middleware seems to read the
   * body.
   */
  isCompressionExplicit: boolean;
  negotiate: Negotiate;
  compat: CompatFlags;
}

const MIB = 1_048_576;
const YEAR_MS = 31_536_000_000;

/** Whether a value is a name that cannot lead out of its folder. */
export function isNameInside(value: unknown): boolean {
  return typeof value === 'string' && value !== '' && !/\0|(?:^|[/\\])\.\.(?:[/\\]|$)/.test(value);
}

const NAMES: Check = [
  (value) => value === false || [value].flat().every(isNameInside),
  'a name, a list of names, or false',
];
const PAGE: Check = [isNameInside, 'the name of a file inside the root'];
const DURATION: Check = [
  (value) => millisecondsOf(value) !== undefined,
  "milliseconds, or a time such as '1d'",
];

const STATIC_CHECKS: Record<keyof SiteOptions<never>, Check> = {
  ...MIME_CHECKS,
  index: NAMES,
  extensions: NAMES,
  maxAge: DURATION,
  maxage: DURATION,
  immutable: [(value) => value === 'auto' || FLAG_OR_CALLBACK[0](value), "true, false, 'auto' or a function"],
  cacheControl: FLAG,
  dictionaries: FLAG,
  etag: FLAG,
  lastModified: FLAG,
  acceptRanges: FLAG,
  dotfiles: [(value) => value === 'allow' || value === 'deny' || value === 'ignore', 'allow, deny or ignore'],
  redirect: FLAG,
  format: FLAG,
  fallthrough: FLAG,
  setHeaders: CALLBACK,
  fallback: PAGE,
  fallbackWhen: [(value) => value === 'path' || CALLBACK[0](value), "'path' or a function"],
  previous: [(value) => [value].flat().every(isPathOrUrl), 'the path of a directory, or a list of them'],
  variants: [
    (value) => Array.isArray(value) && value.every((one) => typeof one === 'string' && /^\.?\w+$/.test(one)),
    "a list of extensions, such as ['avif', 'webp']",
  ],
  notFound: PAGE,
  encodings: ENCODINGS_CHECK,
  preEncoded: FLAG_OR_CALLBACK,
  cache: [(value) => typeof value === 'boolean' || isObject(value), 'false or { maxBytes, maxFileBytes }'],
  revalidate: [(value) => typeof value === 'number' && value >= 0, 'milliseconds from 0'],
  followSymlinks: FLAG,
  exclude: [
    (value) => CALLBACK[0](value) && Object(value)[Symbol.toStringTag] !== 'AsyncFunction',
    'a synchronous function',
  ],
  requireRoot: FLAG,
  publicPath: [
    // Other characters are refused so that every URL is safe inside an HTML attribute.
    (value) => typeof value === 'string' && /^(?:https?:\/\/(?!\/|$)|\/)[\w.~:@%+,!$*/[\]-]*$/.test(value),
    "a path or URL without a query, such as '/static/' or 'https://cdn.example.com/'",
  ],
  transformHtml: CALLBACK,
};

function cacheLimits(
  cache: SiteOptions<never>['cache'] = true,
): Pick<FileSettings, 'maxBytes' | 'maxFileBytes'> {
  // Without a cache, small files are still compressed whole, to get a Content-Length.
  if (cache === false) return { maxBytes: 0, maxFileBytes: MIB };
  const limits = cache === true ? {} : cache;
  checkOptions('staticAssets cache', limits, { maxBytes: COUNT, maxFileBytes: COUNT });
  const { maxBytes = 64 * MIB, maxFileBytes = 4 * MIB } = limits;
  // The limit per body is at most half of the cache, so that one body cannot evict all the others.
  return { maxBytes, maxFileBytes: Math.min(maxFileBytes, Math.floor(maxBytes / 2)) };
}

function fileSettings(root: string, options: SiteOptions<never>, policy: Policy): FileSettings {
  const { compress = true, preEncoded = false } = options;
  const tuning = typeof compress === 'object' ? compress : {};
  const limits = cacheLimits(options.cache);
  const revalidate = options.revalidate ?? 0;
  return {
    root,
    followSymlinks: options.followSymlinks ?? false,
    exclude: options.exclude,
    policy,
    codings: availableCodings(options.encodings ?? tuning.encodings),
    compressionThreshold: compress ? (tuning.threshold ?? 0) : Number.POSITIVE_INFINITY,
    levels: policy.compress ? policy.compress.levels : {},
    preEncoded: typeof preEncoded === 'function' ? preEncoded : () => preEncoded,
    ...limits,
    revalidate: limits.maxBytes > 0 ? revalidate : 0,
    keepsStats: options.setHeaders !== undefined,
  };
}

/** Checks the root and the options, and fills in the defaults. */
export function siteSettings(root: string | URL, options: SiteOptions<never> = {}): SiteSettings {
  assertFactoryWasCalled('staticAssets', "'public'", root);
  checkOptions('staticAssets', options, STATIC_CHECKS);
  const path = checkedRoot(root, options.requireRoot ?? true);
  for (const option of ['fallback', 'notFound'] as const) checkPageName(path, option, options[option]);
  return settingsAt(path, options);
}

/** Builds the settings from validated options and an absolute root path. It does not check that the root exists. */
export function settingsAt(root: string, options: SiteOptions<never>): SiteSettings {
  const {
    index = 'index.html',
    extensions = false,
    fallback,
    fallbackWhen,
    notFound,
    format,
    variants,
  } = options;
  if (fallbackWhen && !fallback && !notFound)
    throw new TypeError('staticAssets: fallbackWhen needs a page to send: set fallback or notFound');
  if (options.dictionaries && (!options.immutable || options.cacheControl === false))
    throw new TypeError(
      "staticAssets: dictionaries needs immutable, such as 'auto', and cacheControl: a browser offers a file as a dictionary only while its cache holds it as fresh",
    );
  const policy = createPolicy(
    Object.fromEntries(Object.entries(options).filter(([name]) => name in MIME_CHECKS)),
  );
  const files = fileSettings(root, options, policy);
  const maxAge = Math.min(millisecondsOf(options.maxAge ?? options.maxage) ?? 0, YEAR_MS);
  return {
    files,
    policy,
    index: index ? [index].flat().map((name) => posix.join('/', name).slice(1)) : [],
    extensions: extensions ? [extensions].flat().map((extension) => extension.replace(/^\./, '')) : [],
    cacheControl: options.cacheControl ?? true,
    defaultCacheControl: `max-age=${Math.floor(maxAge / 1000)}${options.immutable === true ? ', immutable' : ''}`,
    immutable: options.immutable ?? false,
    dictionaries: options.dictionaries ?? false,
    etag: options.etag ?? true,
    lastModified: options.lastModified ?? true,
    acceptRanges: options.acceptRanges ?? true,
    dotfiles: options.dotfiles ?? 'ignore',
    folderWithoutSlash: format ? 'index' : (format ?? options.redirect) === false ? 'miss' : 'redirect',
    fallthrough: options.fallthrough ?? true,
    fallback: fallback && posix.join('/', fallback),
    fallbackWhen,
    notFound: notFound && posix.join('/', notFound),
    warnsOfAbsentPages: true,
    previous: [options.previous ?? []].flat().map(absolutePathOf),
    variants: variants?.length ? new Variants(variants, policy) : undefined,
    hasPreEncoded: Boolean(options.preEncoded),
    publicPath: options.publicPath?.replace(/\/?$/, '/'),
    transformHtml: options.transformHtml as SiteSettings['transformHtml'],
    isCompressionExplicit: Boolean(options.compress),
    negotiate: createNegotiate(files.codings),
    compat: NATIVE_FLAGS,
  };
}
