// Builds the status, headers and body for a file, applying preconditions, Range and Accept-Encoding. GET and HEAD take
// the same path.

import { CODINGS } from '../../codings/codecs.ts';
import type { Accepted } from '../../codings/negotiate.ts';
import { rankCodings } from '../../codings/negotiate.ts';
import type { ByteRange, Content, ContentRequest, FileStore } from '../../files/store.ts';
import { headerText, mergeVary } from '../../policy/header-values.ts';
import { requestPath } from '../../policy/request-path.ts';
import { andThen, type MaybeAsync } from '../../util/maybe-async.ts';
import { type HeaderMap, type Reply, statusReply } from '../exchange.ts';
import type { Release } from '../request-context.ts';
import { dictionaryOfferOf } from './dictionaries.ts';
import { explain } from './explain.ts';
import { evaluatePreconditions, isConditional, isRangeCurrent, type Validators } from './preconditions.ts';
import { parseRange } from './range.ts';
import { forbidsCompression, hasFileHeaders, needsUncompressedBody, replyHeaders } from './reply-headers.ts';
import type { ResponseContext } from './response-context.ts';

type Range = ByteRange | 'unsatisfiable' | undefined;

// A 304 omits these headers, because they describe content (RFC 9110, section 15.4.5).
const CONTENT_HEADERS = ['Content-Type', 'Content-Length', 'Content-Encoding', 'Accept-Ranges'];
/** The statuses whose responses have no content. */
export const BODILESS_STATUSES: readonly number[] = [204, 205, 304];

/** Returns the validators to compare with. A future mtime is sent as the current time, so it is not used as one. */
function validatorsOf({ file, app }: ResponseContext, headers: HeaderMap): Validators {
  const isFuture = file.snapshot.mtimeMs > Date.now() && app.headers['last-modified'] === undefined;
  return isFuture ? { ETag: headers.ETag } : headers;
}

/** Returns the range to send, if any. Ranges refer to the uncompressed bytes, which stay the same between requests. */
function rangeOf(response: ResponseContext, accepted: Accepted): Range {
  const { settings, request, file, status } = response;
  const { range } = request.headers;
  if (range === undefined || !settings.acceptRanges || status !== undefined) return undefined;
  if (file.metadata.storedCoding || !accepted.includes('identity')) return undefined;
  const ifRange = headerText(request.headers['if-range']);
  if (ifRange !== undefined) {
    // All representations share one date, so this client may hold the start of a different representation.
    if (!ifRange.startsWith('"') && (response.vary || (file.varies && accepted[0] !== 'identity')))
      return undefined;
    const originalHeaders = replyHeaders(response, { name: 'original', length: file.snapshot.size });
    if (!isRangeCurrent(ifRange, validatorsOf(response, originalHeaders))) return undefined;
  }
  return parseRange(range, file.snapshot.size);
}

/** Opens a file that is stored compressed: as it is, or decompressed for a client that does not accept its encoding. */
function openEncoded(
  store: FileStore,
  response: ResponseContext,
  wanted: ContentRequest,
): MaybeAsync<Content | 406 | 503> {
  const { file, request } = response;
  // The app's Content-Encoding describes the bytes on disk, so it would be wrong for decompressed ones.
  if (response.app.headers['content-encoding']) return store.open.original(file, wanted);
  const coding = file.metadata.storedCoding ?? 'gzip';
  const header = headerText(request.headers['accept-encoding']);
  // A client that requests the compressed file by its name and sends no Accept-Encoding wants the stored bytes.
  const isNamed = requestPath(request.address.path).endsWith(file.name.slice(file.name.lastIndexOf('.')));
  if (isNamed && request.headers['accept-encoding'] === undefined) return store.open.original(file, wanted);
  const accepted = rankCodings([coding], header ?? '');
  if (accepted.includes(coding)) return store.open.original(file, wanted);
  if (accepted.length === 0 || !CODINGS.includes(coding)) return 406;
  return store.open.decoded(file, wanted).then((content) => content ?? 503);
}

function withoutContent(status: number, headers: HeaderMap): Reply {
  const kept = Object.entries(headers).filter(([name]) => !CONTENT_HEADERS.includes(name));
  return {
    kind: 'reply',
    status,
    headers: Object.fromEntries(kept),
    removes: CONTENT_HEADERS,
    body: undefined,
    isFile: true,
  };
}

/** Builds an error reply that keeps Vary, because other request headers might select a file that is not refused. */
function errorReply({ request, vary }: ResponseContext, status: number, headers: HeaderMap = {}): Reply {
  return statusReply(request, status, vary ? { ...headers, Vary: mergeVary(headers.Vary, vary) } : headers);
}

/** Returns the reply if it does not need the file's content: a status without a body, a 412 or a 416. */
function replyWithoutFileBody(
  response: ResponseContext,
  headers: HeaderMap,
  range: Range,
): Reply | undefined {
  const { request, file, status } = response;
  if (status !== undefined)
    return BODILESS_STATUSES.includes(status) ? withoutContent(status, headers) : undefined;
  const verdict =
    isConditional(request.headers) && evaluatePreconditions(request.headers, validatorsOf(response, headers));
  if (verdict === 304) return withoutContent(304, headers);
  if (verdict === 412) return errorReply(response, 412);
  if (range === 'unsatisfiable')
    return errorReply(response, 416, { 'Content-Range': `bytes */${file.snapshot.size}` });
  return undefined;
}

function fullReply(
  response: ResponseContext,
  { body, release }: Content,
  headers: HeaderMap,
  range?: ByteRange,
): Reply {
  // The app cannot know the length of the representation that is sent, nor whether it has ranges.
  const removes = hasFileHeaders(response.app) ? ['Content-Length', 'Accept-Ranges'] : undefined;
  if (!range)
    return { kind: 'reply', status: response.status ?? 200, headers, removes, body, release, isFile: true };
  // A partial response cannot be used as a dictionary.
  const { 'Use-As-Dictionary': _, ...whole } = headers;
  const partial = {
    ...whole,
    'Content-Range': `bytes ${range.start}-${range.end}/${response.file.snapshot.size}`,
    'Content-Length': String(range.end - range.start + 1),
  };
  return { kind: 'reply', status: 206, headers: partial, removes, body, release, isFile: true };
}

/** Builds the reply for a file, synchronously if everything that it needs is in memory. */
export function replyWithFile({ store, counters }: Release, response: ResponseContext): MaybeAsync<Reply> {
  const { settings, request, file, wasJustChecked, isCompressible } = response;
  let accepted = settings.negotiate(headerText(request.headers['accept-encoding']));
  const appHandlesRange =
    settings.compat.yieldsRanges &&
    request.headers.range !== undefined &&
    'accept-ranges' in response.app.headers;
  const isUncompressedForMiddleware = needsUncompressedBody(response);
  const staysUncompressed =
    appHandlesRange || isUncompressedForMiddleware || forbidsCompression(response.app);
  if (isUncompressedForMiddleware) accepted = ['identity'];
  else if (staysUncompressed) accepted = accepted.filter((coding) => coding === 'identity');
  const range = appHandlesRange ? undefined : rangeOf(response, accepted);
  const part = typeof range === 'object' ? range : undefined;
  const wantsBody = request.method !== 'HEAD';
  const offer =
    response.dictionary && !staysUncompressed ? dictionaryOfferOf(request.headers, response.app) : undefined;

  function open(wanted: ContentRequest): MaybeAsync<Content | 406 | 503 | undefined> {
    if (file.metadata.storedCoding) return openEncoded(store, response, wanted);
    if (range) return store.open.original(file, wanted);
    if (!offer) return store.open.best(file, accepted, wanted);
    return store.open
      .delta(file, offer.hash, offer.codings, wanted)
      .then((delta) => delta ?? store.open.best(file, accepted, wanted));
  }

  function answer(body: boolean): MaybeAsync<Reply> {
    const wanted: ContentRequest = {
      body,
      range: part,
      wasJustChecked,
      connection: request.connection,
      isCompressible,
    };
    return andThen<Content | 406 | 503 | undefined, Reply>(open(wanted), (content = 406) => {
      if (typeof content === 'number') return errorReply(response, content, { Vary: 'Accept-Encoding' });
      const headers = replyHeaders(response, content.representation);
      const early = replyWithoutFileBody(response, headers, range);
      if (!early && wantsBody && !body) return answer(true);
      if (early) content.release?.();
      const reply = early ?? fullReply(response, content, headers, part);
      const isCompressed = content.representation.name !== 'original';
      if (reply.isFile && !file.metadata.storedCoding && (isCompressed || !reply.body || part))
        reply.original = {
          type: headers['Content-Type'] as string,
          length: file.snapshot.size,
          isCompressed,
          open: () => store.open.original(file, { ...wanted, body: true, range: undefined }),
        };
      if (reply.isFile) reply.path = store.root.pathOf(file.name);
      if (isUncompressedForMiddleware && response.app.bodyConsumer === 'reader')
        reply.isUncompressedForMiddleware = true;
      if (response.isUntrusted && reply.isFile) reply.untrustedType = headers['Content-Type'];
      if (content.body && !early) counters.count(file, content);
      if (request.trace) explain(request.trace, response, accepted, content, reply);
      return reply;
    });
  }

  // A conditional request is first tried without the body, which a 304 never needs.
  return answer(wantsBody && range !== 'unsatisfiable' && !isConditional(request.headers));
}
