// The rules that need a second request. They use GET, since servers refuse HEAD or answer it differently.

import { isPlaylist } from '../formats.ts';
import type { Failure, RawResponse } from '../load/client.ts';
import { type Content, canDecode, decode } from '../load/decode.ts';
import { codingsOf, freshnessLifetimeOf, hasDirective, listOf } from '../load/headers.ts';
import type { Problem } from '../report.ts';
import { LONG_MAX_AGE } from './cache-control.ts';
import type { LoadedResponse } from './loaded.ts';

/** Repeats the request with extra headers, and reads at most `bytes` of the response's body. */
export type RepeatRequest = (
  headers: Record<string, string>,
  bytes: number,
) => Promise<RawResponse | Failure>;

const isOk = (response: RawResponse | Failure): response is RawResponse =>
  'status' in response &&
  response.status === 200 &&
  (response.end === 'complete' || response.end === 'enough');
/** Whether the status is 406, which a server may send if it has a file in only one content encoding. */
const isNotAcceptable = (response: RawResponse | Failure): boolean =>
  'status' in response && response.status === 406;
const codingName = ({ headers }: RawResponse): string => codingsOf(headers).join('+') || 'uncompressed';
const variesByEncoding = ({ headers }: RawResponse): boolean =>
  listOf(headers, 'vary').some((field) => field === 'accept-encoding' || field === '*');

function reasonOf(response: RawResponse | Failure): string {
  if ('failure' in response) return response.reason;
  return response.status === 200 ? 'the body did not arrive whole' : `status ${response.status}`;
}

function failedProbeProblem(probe: string, response: RawResponse | Failure): Problem {
  const fix = 'Run again; the server may limit repeated requests.';
  return { rule: 'incomplete', message: `${probe}: ${reasonOf(response)}`, fix };
}

function contentOf(response: RawResponse, limit: number): Promise<Content | string> {
  return decode(
    { bytes: response.raw, isWhole: response.end === 'complete' },
    codingsOf(response.headers),
    limit,
  );
}

/** Requests a compressed response again uncompressed, to see whether a shared cache could confuse the two. */
export async function probeVary(
  { response }: LoadedResponse,
  repeat: RepeatRequest,
): Promise<Problem | undefined> {
  if (codingName(response) === 'uncompressed' || hasDirective(response.headers, 'no-store', 'private'))
    return undefined;
  const other = await repeat({ 'accept-encoding': 'identity' }, 0);
  if (isNotAcceptable(other)) return undefined;
  if (!isOk(other)) return failedProbeProblem('the request without compression failed', other);
  if (codingName(other) === codingName(response)) return undefined;
  const fix = 'Send Vary: Accept-Encoding, whether the response is compressed or not.';
  if (!variesByEncoding(response))
    return {
      rule: 'no-vary',
      message: `${codingName(response)} or ${codingName(other)}, depending on Accept-Encoding`,
      fix,
    };
  return variesByEncoding(other)
    ? undefined
    : { rule: 'partial-vary', message: 'a cache may give everyone the uncompressed response', fix };
}

/** If the response was Brotli or zstd, checks that the gzip form decodes too. Older clients and many CDNs use it. */
export async function probeGzip(
  { response }: LoadedResponse,
  repeat: RepeatRequest,
  limit: number,
): Promise<Problem | undefined> {
  if (!/^(?:br|zstd)$/.test(codingName(response))) return undefined;
  const other = await repeat({ 'accept-encoding': 'gzip' }, limit);
  if (isNotAcceptable(other)) return undefined;
  if (!isOk(other)) return failedProbeProblem('the request for gzip failed', other);
  const content = codingName(other) === 'gzip' && (await contentOf(other, limit));
  if (typeof content !== 'string') return undefined;
  return {
    rule: 'undecodable',
    message: content,
    fix: 'Make the gzip file again. The other encodings decode correctly.',
  };
}

/** Whether an uncompressed response would have been zstd if this Node had been able to accept that encoding. */
export async function hasOnlyZstd(repeat: RepeatRequest): Promise<boolean> {
  const other = !canDecode('zstd') && (await repeat({ 'accept-encoding': 'zstd' }, 0));
  return other && isOk(other) && codingName(other) === 'zstd';
}

/** Sends a conditional request as a browser does, and expects a 304 unless the content has changed in the meantime. */
export async function probeRevalidation(
  loaded: LoadedResponse,
  repeat: RepeatRequest,
  limit: number,
): Promise<Problem | undefined> {
  const { response, content, use } = loaded;
  const { headers } = response;
  // A browser does not revalidate a response that it never stores, or one that stays fresh for a long time.
  if (hasDirective(headers, 'no-store') || (freshnessLifetimeOf(headers) ?? 0) >= LONG_MAX_AGE)
    return undefined;
  const [etag] = headers.etag ?? [];
  const [modified] = headers['last-modified'] ?? [];
  // Without the whole content, a response without validators cannot be told from a stream.
  if (!etag && !modified && !content.isWhole) return undefined;
  const conditions = {
    ...(etag && { 'if-none-match': etag }),
    ...(modified && { 'if-modified-since': modified }),
  };
  const again = await repeat(conditions, content.isWhole ? limit : response.raw.length);
  if ('status' in again && again.status === 304) return undefined;
  if (!isOk(again)) return failedProbeProblem('the conditional request failed', again);
  const later = await contentOf(again, limit);
  if (typeof later === 'string' || !later.bytes.equals(content.bytes)) return undefined;

  const problem = (message: string, fix: string): Problem => ({ rule: 'no-304', message, fix });
  if (!etag && !modified)
    return problem('no ETag or Last-Modified', 'Send an ETag, and answer If-None-Match with 304.');
  const [name, value] = etag ? ['ETag', etag] : ['Last-Modified', modified];
  if (again.headers[name.toLowerCase()]?.[0] === value)
    return problem(
      `200 to a request with its own ${name}`,
      'Answer 304 when the validator matches, compressed or not.',
    );
  // A page that is rendered for each request may come out the same twice.
  if (use === 'page') return undefined;
  return problem(
    `its ${name} changes, but not its content`,
    'Derive the ETag from the content, so that every server sends the same one.',
  );
}

/** Checks range support by requesting the first two bytes, as Safari does before it plays anything. */
export async function probeRanges(
  loaded: LoadedResponse,
  repeat: RepeatRequest,
): Promise<Problem | undefined> {
  const { response, content, detected, type } = loaded;
  const { headers } = response;
  const isOpenEnded = !headers['content-length'] && response.end !== 'complete';
  const isLive =
    isOpenEnded &&
    (response.end === 'timeout' || 'icy-name' in headers || hasDirective(headers, 'no-store', 'no-cache'));
  const isList = [detected, type?.essence].some((each) => each && isPlaylist(each));
  if (isLive || isList || content.bytes.length <= 2) return undefined;
  const part = await repeat({ range: 'bytes=0-1', 'accept-encoding': 'identity' }, 0);
  if ('failure' in part || part.status === 503) return failedProbeProblem('the range request failed', part);
  const [range = 'no Content-Range'] = part.headers['content-range'] ?? [];
  if (part.status === 206 && /^bytes 0-1\//i.test(range)) return undefined;
  return {
    rule: 'no-ranges',
    message: `${part.status === 206 ? `206 with ${range}` : part.status} to Range: bytes=0-1`,
    fix: 'Answer Range requests with 206, so that players can seek.',
  };
}
