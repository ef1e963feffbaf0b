// Merges a file's own headers with the app's, and adjusts them for the current request.
import { DEFAULT_TYPE, essence, parameter } from '@mimewise/core';
import type { Representation } from '../../files/store.ts';
import { configuredCharset, forbidsTransform, takesCharset } from '../../policy/decide.ts';
import { BYTE_DEPENDENT_HEADERS, headerText, toWeakEtag } from '../../policy/header-values.ts';
import { requestPath } from '../../policy/request-path.ts';
import { protectiveHeaders } from '../../policy/security/protection.ts';
import { wellKnownType } from '../../policy/type/well-known.ts';
import type { AppChoices, HeaderMap } from '../exchange.ts';
import { CDN_CACHE_HEADERS } from '../resolve/fallback-pages.ts';
import { asPrivate } from './cache-control.ts';
import { DICTIONARY_VARY } from './dictionaries.ts';
import { fileHeaders } from './file-headers.ts';
import type { ResponseContext } from './response-context.ts';

const APP_OVERRIDES = [
  'Content-Type',
  'Content-Encoding',
  'Cache-Control',
  'ETag',
  'Last-Modified',
  'Accept-Ranges',
  'Content-Disposition',
  ...CDN_CACHE_HEADERS,
];
const FILE_HEADERS = new Set(
  [...APP_OVERRIDES, 'Content-Length', ...BYTE_DEPENDENT_HEADERS].map((name) => name.toLowerCase()),
);
// Node's Date header comes from a clock that is read once a second.
const DATE_LAG_MS = 2000;
// This is the default threshold of the `compression` package, in bytes.
const COMPRESSOR_THRESHOLD = 1024;

/** Whether the app has set any header that overrides or affects a file's own headers. */
export function hasFileHeaders({ headers }: AppChoices): boolean {
  for (const name in headers) if (FILE_HEADERS.has(name)) return true;
  return false;
}

const FILE_SPECIFIC_HEADERS = [
  'content-type',
  'content-encoding',
  'content-disposition',
  'etag',
  ...BYTE_DEPENDENT_HEADERS,
];

/** Whether the app has set a header that is specific to this file, and so would be wrong for a variant. */
export function describesFile(app: AppChoices): boolean {
  return hasFileHeaders(app) && FILE_SPECIFIC_HEADERS.some((name) => app.headers[name] !== undefined);
}

/** Whether the app has ruled out compression. */
export function forbidsCompression(app: AppChoices): boolean {
  if (app.isCompressionDisabled) return true;
  const { headers } = app;
  return (
    hasFileHeaders(app) &&
    (headerText(headers['content-encoding']) !== undefined ||
      forbidsTransform(headerText(headers['cache-control'])) ||
      BYTE_DEPENDENT_HEADERS.some((name) => headers[name] !== undefined))
  );
}

/**
 * Whether the body must stay uncompressed because other middleware reads it. An explicit `compress` option overrides
 * that.
 */
export function needsUncompressedBody({ app: { bodyConsumer }, settings, file }: ResponseContext): boolean {
  if (!bodyConsumer || settings.isCompressionExplicit) return false;
  // Compression middleware passes a small body through unchanged, possibly to a reader that cannot be detected behind
  // it.
  return bodyConsumer === 'reader' || file.snapshot.size < COMPRESSOR_THRESHOLD;
}

/** Returns the charset for a file that is sent as the text type `type`, which may differ from the file's own type. */
function charsetAs(
  type: string,
  { settings: { policy }, file: { metadata }, request }: ResponseContext,
): string | undefined {
  const { contentType, charset } = metadata;
  if (takesCharset(policy, contentType)) return charset;
  const configured = configuredCharset(policy, type, request.address.sent);
  if (contentType !== DEFAULT_TYPE) return configured;
  return charset?.startsWith('utf-16') || /^utf-?8$/.test(configured ?? '') ? charset : configured;
}

function withCharsetOfFile(response: ResponseContext, contentType: string): string {
  const type = essence(contentType);
  if (!type || !takesCharset(response.settings.policy, type) || parameter(contentType, 'charset'))
    return contentType;
  const charset = charsetAs(type, response);
  return charset ? `${contentType}; charset=${charset}` : contentType;
}

/** Caps Last-Modified at the current time, since it must not be later than Date (RFC 9110, section 8.8.2.1). */
function limitToNow(headers: Record<string, string>, mtimeMs: number): void {
  const now = Date.now();
  if (!headers['Last-Modified'] || mtimeMs < now - DATE_LAG_MS) return;
  headers.Date = new Date(now).toUTCString();
  if (mtimeMs > now) headers['Last-Modified'] = headers.Date;
}

/**
 * Returns the type that a well-known URI requires. Under a mount at `/.well-known`, only the URL shows that a file is
 * one.
 */
function typeByUrl({ file, request }: ResponseContext): string | undefined {
  return file.metadata.contentType === DEFAULT_TYPE
    ? wellKnownType(requestPath(request.address.sent))
    : undefined;
}

function adjustForRequest(
  response: ResponseContext,
  representation: Representation,
  own: HeaderMap,
): HeaderMap {
  const { request, file, cacheControl, app, status } = response;
  const headers = { ...own };
  limitToNow(headers, file.snapshot.mtimeMs);
  // A shared cache may store an authorized response only if a directive such as `public` allows it (RFC 9111, section
  // 3.5), but nginx stores it unless it is `private`.
  if (request.headers.authorization !== undefined) headers['Cache-Control'] = asPrivate(cacheControl);
  if (status !== undefined)
    for (const name of ['ETag', 'Last-Modified', 'Accept-Ranges']) delete headers[name];
  const urlType = typeByUrl(response);
  if (urlType) headers['Content-Type'] = withCharsetOfFile(response, urlType);
  for (const name of APP_OVERRIDES) {
    const value = headerText(app.headers[name.toLowerCase()]);
    if (value) headers[name] = name === 'Content-Type' ? withCharsetOfFile(response, value) : value;
  }
  // The app may set `identity` to disable compression, but that value should not be sent (RFC 9110, section 8.4).
  if (headers['Content-Encoding'] === 'identity') delete headers['Content-Encoding'];
  if (representation.name !== 'original') {
    delete headers['Accept-Ranges'];
    if (headers.ETag) headers.ETag = toWeakEtag(headers.ETag);
  }
  if (!response.isUntrusted) return headers;
  const securityPolicy = headerText(app.headers['content-security-policy']);
  return { ...headers, ...protectiveHeaders(200, headers['Content-Type'], securityPolicy) };
}

/** Returns the headers of a 200 response to one request. Usually they are the cached, shared result of `fileHeaders`. */
export function replyHeaders(response: ResponseContext, representation: Representation): HeaderMap {
  const { settings, request, file, cacheControl, app, status, vary, dictionary } = response;
  const own = fileHeaders(settings, file, representation, cacheControl, vary);
  const needsNoChanges =
    status === undefined &&
    request.headers.authorization === undefined &&
    !response.isUntrusted &&
    file.snapshot.mtimeMs < Date.now() - DATE_LAG_MS &&
    !typeByUrl(response) &&
    !hasFileHeaders(app);
  const headers = needsNoChanges ? own : adjustForRequest(response, representation, own);
  if (!dictionary) return headers;
  return { ...headers, Vary: DICTIONARY_VARY, 'Use-As-Dictionary': dictionary };
}
