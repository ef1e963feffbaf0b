// How a file's own headers combine with the app's, and with what this one request calls for.
import { DEFAULT_TYPE, essence, parameter } from '@mimewise/core';
import type { Representation } from '../../files/store.ts';
import { configuredCharset, forbidsTransform, takesCharset } from '../../policy/decide.ts';
import { BYTE_DEPENDENT_HEADERS, textOf, weakened } from '../../policy/header-values.ts';
import { requestPath } from '../../policy/request-path.ts';
import { protectiveHeaders } from '../../policy/security/protection.ts';
import { wellKnownType } from '../../policy/type/well-known.ts';
import type { AppChoices, HeaderMap } from '../exchange.ts';
import { CDN_LIFETIMES } from '../resolve/fallback-pages.ts';
import { privately } from './cache-control.ts';
import { DICTIONARY_VARY } from './dictionaries.ts';
import { fileHeaders } from './file-headers.ts';
import type { ResponseContext } from './response-context.ts';

const APP_WINS = [
  'Content-Type',
  'Content-Encoding',
  'Cache-Control',
  'ETag',
  'Last-Modified',
  'Accept-Ranges',
  'Content-Disposition',
  ...CDN_LIFETIMES,
];
const BEARS_ON_FILES = new Set(
  [...APP_WINS, 'Content-Length', ...BYTE_DEPENDENT_HEADERS].map((name) => name.toLowerCase()),
);
// Node's Date header comes from a clock that is read once a second.
const DATE_LAG_MS = 2000;
// That of the `compression` package.
const COMPRESSOR_THRESHOLD = 1024;

/** Whether the app has set any header that bears on a file's. */
export function hasBearingHeaders({ headers }: AppChoices): boolean {
  for (const name in headers) if (BEARS_ON_FILES.has(name)) return true;
  return false;
}

const OF_ONE_FILE = [
  'content-type',
  'content-encoding',
  'content-disposition',
  'etag',
  ...BYTE_DEPENDENT_HEADERS,
];

/** Whether the app has set a header that would be false of another file. */
export function describesFile(app: AppChoices): boolean {
  return hasBearingHeaders(app) && OF_ONE_FILE.some((name) => app.headers[name] !== undefined);
}

/** Whether the app has ruled out compression. */
export function keepsCoding(app: AppChoices): boolean {
  if (app.keepsCoding) return true;
  const { headers } = app;
  return (
    hasBearingHeaders(app) &&
    (textOf(headers['content-encoding']) !== undefined ||
      forbidsTransform(textOf(headers['cache-control'])) ||
      BYTE_DEPENDENT_HEADERS.some((name) => headers[name] !== undefined))
  );
}

/** Whether other middleware reads the body, and the options do not insist on compressing. */
export function needsPlainBytes({ app: { bodyConsumer }, settings, file }: ResponseContext): boolean {
  if (!bodyConsumer || settings.insistsOnCompression) return false;
  // A compressor passes a small body on as it is, perhaps to a reader that it hides from us.
  return bodyConsumer === 'reader' || file.snapshot.size < COMPRESSOR_THRESHOLD;
}

/** The charset of a file that is sent as this type of text. */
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

function withCharsetOfFile(sending: ResponseContext, chosen: string): string {
  const type = essence(chosen);
  if (!type || !takesCharset(sending.settings.policy, type) || parameter(chosen, 'charset')) return chosen;
  const charset = charsetAs(type, sending);
  return charset ? `${chosen}; charset=${charset}` : chosen;
}

/** RFC 9110, 8.8.2.1: Last-Modified is never later than Date. */
function limitToNow(headers: Record<string, string>, mtimeMs: number): void {
  const now = Date.now();
  if (!headers['Last-Modified'] || mtimeMs < now - DATE_LAG_MS) return;
  headers.Date = new Date(now).toUTCString();
  if (mtimeMs > now) headers['Last-Modified'] = headers.Date;
}

/** Under a mount at `/.well-known`, only the URL shows the type that a name must have. */
function typeByUrl({ file, request }: ResponseContext): string | undefined {
  return file.metadata.contentType === DEFAULT_TYPE
    ? wellKnownType(requestPath(request.address.sent))
    : undefined;
}

function adjusted(sending: ResponseContext, representation: Representation, own: HeaderMap): HeaderMap {
  const { request, file, lifetime, app, status } = sending;
  const headers = { ...own };
  limitToNow(headers, file.snapshot.mtimeMs);
  // RFC 9111, 3.5 lets a shared cache store this answer only if it is `public`, but nginx stores it unless it is `private`.
  if (request.headers.authorization !== undefined) headers['Cache-Control'] = privately(lifetime);
  if (status !== undefined)
    for (const name of ['ETag', 'Last-Modified', 'Accept-Ranges']) delete headers[name];
  const named = typeByUrl(sending);
  if (named) headers['Content-Type'] = withCharsetOfFile(sending, named);
  for (const name of APP_WINS) {
    const value = textOf(app.headers[name.toLowerCase()]);
    if (value) headers[name] = name === 'Content-Type' ? withCharsetOfFile(sending, value) : value;
  }
  // RFC 9110, 8.4: it rules out a coding, but is not to be named.
  if (headers['Content-Encoding'] === 'identity') delete headers['Content-Encoding'];
  if (representation.name !== 'original') {
    delete headers['Accept-Ranges'];
    if (headers.ETag) headers.ETag = weakened(headers.ETag);
  }
  if (!sending.isUntrusted) return headers;
  const securityPolicy = textOf(app.headers['content-security-policy']);
  return { ...headers, ...protectiveHeaders(200, headers['Content-Type'], securityPolicy) };
}

/** The headers of a representation's 200 for one request. Usually they are the representation's own, shared and ready. */
export function replyHeaders(sending: ResponseContext, representation: Representation): HeaderMap {
  const { settings, request, file, lifetime, app, status, vary, dictionary } = sending;
  const own = fileHeaders(settings, file, representation, lifetime, vary);
  const isUsual =
    status === undefined &&
    request.headers.authorization === undefined &&
    !sending.isUntrusted &&
    file.snapshot.mtimeMs < Date.now() - DATE_LAG_MS &&
    !typeByUrl(sending) &&
    !hasBearingHeaders(app);
  const headers = isUsual ? own : adjusted(sending, representation, own);
  if (!dictionary) return headers;
  return { ...headers, Vary: DICTIONARY_VARY, 'Use-As-Dictionary': dictionary };
}
