// From a file and a request to a status, headers and a body. GET and HEAD share all of it.

import { CODINGS } from '../../codings/codecs.ts';
import type { Accepted } from '../../codings/negotiate.ts';
import { rankCodings } from '../../codings/negotiate.ts';
import type { ByteRange, Content, FileStore, Wanted } from '../../files/store.ts';
import { mergeVary, textOf } from '../../policy/header-values.ts';
import { requestPath } from '../../policy/request-path.ts';
import { andThen, type MaybeAsync } from '../../util/maybe-async.ts';
import { type HeaderMap, type Reply, statusReply } from '../exchange.ts';
import type { Release } from '../request-context.ts';
import { offerOf } from './dictionaries.ts';
import { explain } from './explain.ts';
import { evaluatePreconditions, isConditional, isRangeCurrent, type Validators } from './preconditions.ts';
import { parseRange } from './range.ts';
import { hasBearingHeaders, keepsCoding, needsPlainBytes, replyHeaders } from './reply-headers.ts';
import type { ResponseContext } from './response-context.ts';

type Range = ByteRange | 'unsatisfiable' | undefined;

// RFC 9110, 15.4.5: a 304 describes no content.
const CONTENT_HEADERS = ['Content-Type', 'Content-Length', 'Content-Encoding', 'Accept-Ranges'];
const BODILESS_STATUSES = [204, 205, 304];

/** A date in the future is sent as the present, and so tells nothing about the content. */
function validatorsOf({ file, app }: ResponseContext, headers: HeaderMap): Validators {
  const isFuture = file.snapshot.mtimeMs > Date.now() && app.headers['last-modified'] === undefined;
  return isFuture ? { ETag: headers.ETag } : headers;
}

/** Ranges count the unencoded bytes, which stay the same from one request to the next. */
function rangeOf(sending: ResponseContext, accepted: Accepted): Range {
  const { settings, request, file, status } = sending;
  const { range } = request.headers;
  if (range === undefined || !settings.acceptRanges || status !== undefined) return undefined;
  if (file.metadata.storedCoding || !accepted.includes('identity')) return undefined;
  const ifRange = textOf(request.headers['if-range']);
  if (ifRange !== undefined) {
    // A date fits every representation, and this client may hold the start of another.
    if (!ifRange.startsWith('"') && (sending.vary || (file.varies && accepted[0] !== 'identity')))
      return undefined;
    const plain = replyHeaders(sending, { name: 'original', length: file.snapshot.size });
    if (!isRangeCurrent(ifRange, validatorsOf(sending, plain))) return undefined;
  }
  return parseRange(range, file.snapshot.size);
}

/** A file that is itself encoded goes out as it is, or decoded for a client that cannot read it. */
function openEncoded(
  store: FileStore,
  sending: ResponseContext,
  wanted: Wanted,
): MaybeAsync<Content | 406 | 503> {
  const { file, request } = sending;
  // The app has named the coding of the bytes on disk, and its header would be false of any others.
  if (sending.app.headers['content-encoding']) return store.open.original(file, wanted);
  const coding = file.metadata.storedCoding ?? 'gzip';
  const header = textOf(request.headers['accept-encoding']);
  // A client that names the encoded file and states no preference wants those bytes.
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

/** Another file may have been chosen for other request headers, and would not have been refused. */
function refusal({ request, vary }: ResponseContext, status: number, headers: HeaderMap = {}): Reply {
  return statusReply(request, status, vary ? { ...headers, Vary: mergeVary(headers.Vary, vary) } : headers);
}

/** The reply that needs no body, if the status, the preconditions or the range lead to one. */
function earlyReply(sending: ResponseContext, headers: HeaderMap, range: Range): Reply | undefined {
  const { request, file, status } = sending;
  if (status !== undefined)
    return BODILESS_STATUSES.includes(status) ? withoutContent(status, headers) : undefined;
  const verdict =
    isConditional(request.headers) && evaluatePreconditions(request.headers, validatorsOf(sending, headers));
  if (verdict === 304) return withoutContent(304, headers);
  if (verdict === 412) return refusal(sending, 412);
  if (range === 'unsatisfiable')
    return refusal(sending, 416, { 'Content-Range': `bytes */${file.snapshot.size}` });
  return undefined;
}

function fullReply(
  sending: ResponseContext,
  { body, release }: Content,
  headers: HeaderMap,
  range?: ByteRange,
): Reply {
  // The app cannot know the length of the representation that is sent, nor whether it has ranges.
  const removes = hasBearingHeaders(sending.app) ? ['Content-Length', 'Accept-Ranges'] : undefined;
  if (!range)
    return { kind: 'reply', status: sending.status ?? 200, headers, removes, body, release, isFile: true };
  // A part is no dictionary.
  const { 'Use-As-Dictionary': _, ...whole } = headers;
  const partial = {
    ...whole,
    'Content-Range': `bytes ${range.start}-${range.end}/${sending.file.snapshot.size}`,
    'Content-Length': String(range.end - range.start + 1),
  };
  return { kind: 'reply', status: 206, headers: partial, removes, body, release, isFile: true };
}

/** Answers a request with a file; at once, if all that it needs is in memory. */
export function replyWithFile({ store, counters }: Release, sending: ResponseContext): MaybeAsync<Reply> {
  const { settings, request, file, isFresh, isCompressible } = sending;
  let accepted = settings.negotiate(textOf(request.headers['accept-encoding']));
  const isAppsRange =
    settings.compat.yieldsRanges &&
    request.headers.range !== undefined &&
    'accept-ranges' in sending.app.headers;
  const isForReader = needsPlainBytes(sending);
  const isKept = isAppsRange || isForReader || keepsCoding(sending.app);
  if (isForReader) accepted = ['identity'];
  else if (isKept) accepted = accepted.filter((coding) => coding === 'identity');
  const range = isAppsRange ? undefined : rangeOf(sending, accepted);
  const part = typeof range === 'object' ? range : undefined;
  const wantsBody = request.method !== 'HEAD';
  const offer = sending.dictionary && !isKept ? offerOf(request.headers, sending.app) : undefined;

  function open(wanted: Wanted): MaybeAsync<Content | 406 | 503 | undefined> {
    if (file.metadata.storedCoding) return openEncoded(store, sending, wanted);
    if (range) return store.open.original(file, wanted);
    if (!offer) return store.open.best(file, accepted, wanted);
    return store.open
      .delta(file, offer.hash, offer.codings, wanted)
      .then((delta) => delta ?? store.open.best(file, accepted, wanted));
  }

  function answer(body: boolean): MaybeAsync<Reply> {
    const wanted: Wanted = { body, range: part, isFresh, connection: request.connection, isCompressible };
    return andThen<Content | 406 | 503 | undefined, Reply>(open(wanted), (content = 406) => {
      if (typeof content === 'number') return refusal(sending, content, { Vary: 'Accept-Encoding' });
      const headers = replyHeaders(sending, content.representation);
      const early = earlyReply(sending, headers, range);
      if (!early && wantsBody && !body) return answer(true);
      if (early) content.release?.();
      const reply = early ?? fullReply(sending, content, headers, part);
      const isCompressed = content.representation.name !== 'original';
      if (reply.isFile && !file.metadata.storedCoding && (isCompressed || !reply.body || part))
        reply.plain = {
          type: headers['Content-Type'] as string,
          length: file.snapshot.size,
          isCompressed,
          open: () => store.open.original(file, { ...wanted, body: true, range: undefined }),
        };
      if (reply.isFile) reply.path = store.root.pathOf(file.name);
      if (isForReader && sending.app.bodyConsumer === 'reader') reply.isForReader = true;
      if (sending.isUntrusted && reply.isFile) reply.untrustedType = headers['Content-Type'];
      if (content.body && !early) counters.count(file, content);
      if (request.trace) explain(request.trace, sending, accepted, content, reply);
      return reply;
    });
  }

  // A conditional request is first tried without the body, which a 304 never needs.
  return answer(wantsBody && range !== 'unsatisfiable' && !isConditional(request.headers));
}
