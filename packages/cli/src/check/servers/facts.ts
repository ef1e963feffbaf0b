// Gathers the values that a directive may contain. The checked site controls them, and the user pastes the result
// into a server's configuration, so a value is left out unless it has no special character in any of the syntaxes.
import { canonical, DEFAULT_TYPE, isCompressible, lookup } from '@mimewise/core';
import type { RawResponse } from '../load/client.ts';
import { codingsOf, type Headers, mediaTypeOf } from '../load/headers.ts';
import type { Problem } from '../report.ts';

/** What is known of a problem. Each string is safe to put in a directive; the headers are not. */
export interface Facts {
  headers: Headers;
  /** Whether the server read the response from a file, as opposed to passing it on from an app. */
  isFile: boolean;
  isRedirected: boolean;
  path: string | undefined;
  /** The path's extension as it is written, without the dot. */
  extension: string | undefined;
  /** The type that was sent, without parameters. */
  sentType: string | undefined;
  /** The type or charset to send, or `*` for Access-Control-Allow-Origin. */
  expected: string | undefined;
  /** Whether the body is an `.svgz` file that was sent without Content-Encoding. */
  isUnlabelledSvgz: boolean;
}

const PATH = /^(?:\/[\w@~-][\w.@~-]*)*\/?$/;
const MAX_PATH = 200;
const EXTENSION = /[^/]\.([a-z\d]{1,12})$/i;
const TYPE = /^[a-z]+\/[\w.+-]{1,80}$/;
const EXPECTED = /^(?:\*|\w[\w./+-]{0,80})$/;

// One list for all findings lets the report group them under one fix.
const COMPRESSIBLE_TYPES = [
  'text/css',
  'text/javascript',
  'application/javascript',
  'application/json',
  'application/wasm',
  'image/svg+xml',
];

const ifMatches = (pattern: RegExp, text: string | undefined): string | undefined =>
  text !== undefined && pattern.test(text) ? text : undefined;

/** Returns the facts of a problem with a response. */
export function factsOf(
  { expected }: Problem,
  { url, headers, raw, redirects }: RawResponse,
  isFile: boolean,
): Facts {
  const extension = EXTENSION.exec(url.pathname)?.[1];
  const isGzip = raw[0] === 0x1f && raw[1] === 0x8b;
  return {
    headers,
    isFile,
    isRedirected: redirects.length > 0,
    path: url.pathname.length <= MAX_PATH ? ifMatches(PATH, url.pathname) : undefined,
    extension,
    sentType: ifMatches(TYPE, mediaTypeOf(headers)?.essence),
    expected: ifMatches(EXPECTED, expected),
    isUnlabelledSvgz: extension === 'svgz' && isGzip && codingsOf(headers).length === 0,
  };
}

/** Whether every file with this extension should have the expected type. It is false for a JPEG named `.png`. */
export function isTypeOfExtension({ extension, expected }: Facts): boolean {
  const named = extension && lookup(`file.${extension}`);
  return !!named && !!expected && canonical(named) === canonical(expected);
}

/** Returns the path, unless it is a folder's, whose index file has an unknown name. */
export function filePathOf({ path }: Facts): string | undefined {
  return path?.endsWith('/') ? undefined : path;
}

/** Returns the extension, unless a page may have it too. */
export function assetExtensionOf({ extension }: Facts): string | undefined {
  const named = extension && lookup(`file.${extension}`);
  return named && !/html|php/.test(named) ? extension : undefined;
}

/** Returns the extension of the files that any origin should be allowed to read. */
export function corsExtensionOf(facts: Facts): string | undefined {
  // After a redirect, it may be another server that lacks the header.
  return facts.expected === '*' && !facts.isRedirected ? assetExtensionOf(facts) : undefined;
}

/** Returns the charset to send, unless it is UTF-16, which no site uses for all its text. */
export function siteCharsetOf({ expected }: Facts): string | undefined {
  return expected?.startsWith('utf-16') ? undefined : expected;
}

/** Returns the usual types to compress besides HTML, and the type that was sent if that is compressible too. */
export function compressibleTypesOf({ sentType = DEFAULT_TYPE }: Facts): string {
  const isExtra = sentType !== DEFAULT_TYPE && sentType !== 'text/html' && isCompressible(sentType);
  return [...new Set([...COMPRESSIBLE_TYPES, ...(isExtra ? [sentType] : [])])].join(' ');
}
