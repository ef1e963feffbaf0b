// Validates the options of `mimeMiddleware` and resolves them into a `Policy`.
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
import { assertFactoryWasCalled } from '../diagnostics/usage-errors.ts';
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
  /** A map from types to extensions that overrides the built-in types, or a registry. Default: the built-in types. */
  types?: TypeMap | Registry | undefined;
  /**
   * The charset for text that names none: a name (for `text/*` types), false for none, or a function that
   * returns either, or undefined for the default. Strings are always UTF-8. Default: utf-8.
   */
  charset?: string | false | ((type: string, path: string) => string | false | undefined) | undefined;
  /** Whether a response without a type of its own may get one from its URL's extension. Default: true. */
  typeByUrl?: boolean | ((path: string) => boolean | undefined) | undefined;
  /** The type for a body of bytes that gets none in any other way. Default: its type is left as it is. */
  defaultType?: string | undefined;
  /** Overrides whether a type is compressible; return undefined for the built-in answer. */
  compressible?: ((type: string, path: string) => boolean | undefined) | undefined;
  /** Add `Vary: Accept-Encoding`. Default: true. */
  vary?: boolean | undefined;
  /** Add `X-Content-Type-Options: nosniff`. Default: false. */
  nosniff?: boolean | undefined;
  /**
   * Marks responses as uploads, either all of them or by path, so that nothing in them can run or be loaded as script.
   * A function is called with every path that a router or file server could read the request as, and the response is
   * untrusted if it returns true for any. Default: false.
   */
  untrusted?: boolean | ((path: string) => boolean) | undefined;
  /** Detect the type from the bytes if the name gives none, but never as HTML, SVG, XML or script. Default: false. */
  sniff?: boolean | undefined;
  /** Compress what handlers send. Default: false. */
  compress?: boolean | CompressOptions | undefined;
}

type TypeSource = Pick<Registry, 'lookup' | 'extension' | 'charset' | 'isCompressible'>;

/** The validated options, with defaults filled in. Its callbacks are wrapped so that they never throw. */
export interface Policy {
  types: TypeSource;
  charset: string | false | undefined | ((type: string, path: string) => unknown);
  /** Returns false for a path whose extension is to be ignored. */
  typeByUrl: ((path: string) => boolean) | undefined;
  defaultType: string | undefined;
  compressible: ((type: string, path: string) => unknown) | undefined;
  vary: boolean;
  nosniff: boolean;
  untrusted: ((path: string) => boolean) | undefined;
  sniff: boolean;
  compress: CompressSettings | false;
  /** The options that were set explicitly. Only these override an earlier mount of the middleware. */
  stated: Partial<Policy>;
}

/** The policy of `mimeMiddleware()` without options. */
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

/** Whether a value is safe to use as the `charset` parameter of a header. */
export function isCharsetName(value: unknown): value is string {
  return typeof value === 'string' && /^(?!false$)[\w.+-]{1,40}$/i.test(value);
}

/** The validator for each of the `MimeOptions`. */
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

/**
 * Wraps an option's callback so that it warns once and returns `onThrow` instead of throwing. Callbacks run while
 * headers are written, often in a stream's event handler, where an exception would end the process.
 */
function catchErrors<Args extends unknown[]>(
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
  const test = catchErrors('untrusted', option, true);
  return (path) => Boolean(test(path));
}

function typeByUrlTest(option: MimeOptions['typeByUrl']): Policy['typeByUrl'] {
  if (typeof option !== 'function') return option === undefined ? undefined : () => option;
  const test = catchErrors('typeByUrl', option, false);
  return (path) => Boolean(test(path) ?? true);
}

function typeSource(types: TypeMap | Registry): TypeSource {
  return typeof types.lookup === 'function'
    ? (types as Registry)
    : createRegistry({ types: types as TypeMap });
}

/** Checks options and fills in their defaults. */
export function createPolicy(options: MimeOptions = {}): Policy {
  assertFactoryWasCalled('mimeMiddleware', '', options);
  checkOptions('mimeMiddleware', options, MIME_CHECKS);
  const resolved = {
    ...options,
    types: options.types && typeSource(options.types),
    charset:
      typeof options.charset === 'function' ? catchErrors('charset', options.charset) : options.charset,
    compressible: options.compressible && catchErrors('compressible', options.compressible),
    typeByUrl: typeByUrlTest(options.typeByUrl),
    untrusted: untrustedTest(options.untrusted),
    compress: options.compress && compressSettings(options.compress === true ? {} : options.compress),
  };
  const stated: Partial<Policy> = Object.fromEntries(
    Object.entries(resolved).filter(([, value]) => value !== undefined),
  );
  return { ...DEFAULT_POLICY, ...stated, stated };
}

/** Merges the policies of two mounts. The later one's options win, but a path that either marks untrusted stays so. */
export function combinePolicies(earlier: Policy, later: Policy): Policy {
  const [first, second] = [earlier.untrusted, later.untrusted];
  const untrusted = first && second ? (path: string) => first(path) || second(path) : (first ?? second);
  return { ...earlier, ...later.stated, untrusted };
}
