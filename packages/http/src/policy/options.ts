import {
  charset,
  createRegistry,
  extension,
  isCompressible,
  lookup,
  parse,
  type Registry,
  type TypeMap,
} from '@mimewise/core';
import { type CompressOptions, type CompressSettings, compressSettings } from '../codings/options.ts';
import { refuseUncalled } from '../diagnostics/usage-errors.ts';
import {
  CALLBACK,
  type Check,
  checkOptions,
  FLAG,
  FLAG_OR_CALLBACK,
  isObject,
} from '../util/check-options.ts';

/** Options of `mimeMiddleware`. A `path` is the request's whole path, decoded and normalised. */
export interface MimeOptions {
  /** Type → extensions, winning over the built-in types; or a registry. Default: the built-in types. */
  types?: TypeMap | Registry | undefined;
  /**
   * The charset for text that names none: a name (for `text/*` types), false for none, or a function that
   * returns either, or undefined for the default. Strings are always UTF-8. Default: utf-8.
   */
  charset?: string | false | ((type: string, path: string) => string | false | undefined) | undefined;
  /** Whether a response without a type of its own may get one from its URL's extension. Default: true. */
  typeByUrl?: boolean | ((path: string) => boolean | undefined) | undefined;
  /** The type of bytes that nothing else gives a type. Default: they are left as they are. */
  defaultType?: string | undefined;
  /** Overrides whether a type is compressible; return undefined for the built-in answer. */
  compressible?: ((type: string, path: string) => boolean | undefined) | undefined;
  /** Add `Vary: Accept-Encoding`. Default: true. */
  vary?: boolean | undefined;
  /** Add `X-Content-Type-Options: nosniff`. Default: false. */
  nosniff?: boolean | undefined;
  /**
   * Marks uploads, all or by path: nothing in them can run or be loaded as script. A function is asked about
   * every path that a router or file server could take the request for, and one yes is enough. Default: false.
   */
  untrusted?: boolean | ((path: string) => boolean) | undefined;
  /** Type bytes by their content when their name does not tell; never as HTML, SVG, XML or script. Default: false. */
  sniff?: boolean | undefined;
  /** Compress what handlers send. Default: false. */
  compress?: boolean | CompressOptions | undefined;
}

type TypeSource = Pick<Registry, 'lookup' | 'extension' | 'charset' | 'isCompressible'>;

/** Checked options with their defaults. Its functions never throw. */
export interface Policy {
  types: TypeSource;
  charset: string | false | undefined | ((type: string, path: string) => unknown);
  /** Gives false for a path whose extension is to be ignored. */
  typeByUrl: ((path: string) => boolean) | undefined;
  defaultType: string | undefined;
  compressible: ((type: string, path: string) => unknown) | undefined;
  vary: boolean;
  nosniff: boolean;
  untrusted: ((path: string) => boolean) | undefined;
  sniff: boolean;
  compress: CompressSettings | false;
  /** What the options stated, which is what a second mount overrides. */
  stated: Partial<Policy>;
}

/** The policy of `mimeMiddleware()`. */
export const DEFAULT_POLICY: Policy = {
  types: { lookup, extension, charset, isCompressible },
  charset: undefined,
  typeByUrl: undefined,
  defaultType: undefined,
  compressible: undefined,
  vary: true,
  nosniff: false,
  untrusted: undefined,
  sniff: false,
  compress: false,
  stated: {},
};

/** Whether a value can stand as a charset in a header. */
export function isCharsetName(value: unknown): value is string {
  return typeof value === 'string' && /^(?!false$)[\w.+-]{1,40}$/i.test(value);
}

/** The checks of `MimeOptions`. */
export const MIME_CHECKS: Record<keyof MimeOptions, Check> = {
  types: [isObject, 'an object from types to extensions, or a registry'],
  charset: [
    (value) => value === false || typeof value === 'function' || isCharsetName(value),
    'a charset name, false or a function',
  ],
  typeByUrl: FLAG_OR_CALLBACK,
  defaultType: [
    (value) => typeof value === 'string' && /^[ -~]+$/.test(value) && parse(value) !== undefined,
    'a media type',
  ],
  compressible: CALLBACK,
  vary: FLAG,
  nosniff: FLAG,
  untrusted: FLAG_OR_CALLBACK,
  sniff: FLAG,
  compress: [(value) => typeof value === 'boolean' || isObject(value), 'true, false or an object'],
};

/** Callbacks run while headers go out, often inside a stream's event, where a throw would end the process. */
function guarded<Args extends unknown[]>(
  name: string,
  callback: (...args: Args) => unknown,
  onThrow?: unknown,
): (...args: Args) => unknown {
  let hasWarned = false;
  return (...args) => {
    try {
      return callback(...args);
    } catch (error) {
      if (!hasWarned) process.emitWarning(`mimewise: the ${name} option threw: ${String(error)}`);
      hasWarned = true;
      return onThrow;
    }
  };
}

function untrustedTest(option: MimeOptions['untrusted']): Policy['untrusted'] {
  if (typeof option !== 'function') return option ? () => true : undefined;
  const test = guarded('untrusted', option, true);
  return (path) => Boolean(test(path));
}

function typeByUrlTest(option: MimeOptions['typeByUrl']): Policy['typeByUrl'] {
  if (typeof option !== 'function') return option === undefined ? undefined : () => option;
  const test = guarded('typeByUrl', option, false);
  return (path) => Boolean(test(path) ?? true);
}

function typeSource(types: TypeMap | Registry): TypeSource {
  return typeof types.lookup === 'function'
    ? (types as Registry)
    : createRegistry({ types: types as TypeMap });
}

/** Checks options and fills in their defaults. */
export function createPolicy(options: MimeOptions = {}): Policy {
  refuseUncalled('mimeMiddleware', '', options);
  checkOptions('mimeMiddleware', options, MIME_CHECKS);
  const resolved = {
    ...options,
    types: options.types && typeSource(options.types),
    charset: typeof options.charset === 'function' ? guarded('charset', options.charset) : options.charset,
    compressible: options.compressible && guarded('compressible', options.compressible),
    typeByUrl: typeByUrlTest(options.typeByUrl),
    untrusted: untrustedTest(options.untrusted),
    compress: options.compress && compressSettings(options.compress === true ? {} : options.compress),
  };
  const stated: Partial<Policy> = Object.fromEntries(
    Object.entries(resolved).filter(([, value]) => value !== undefined),
  );
  return { ...DEFAULT_POLICY, ...stated, stated };
}

/** The policy under two mounts: the later one's options win, but what either distrusts stays untrusted. */
export function combinePolicies(earlier: Policy, later: Policy): Policy {
  const [first, second] = [earlier.untrusted, later.untrusted];
  const untrusted = first && second ? (path: string) => first(path) || second(path) : (first ?? second);
  return { ...earlier, ...later.stated, untrusted };
}
