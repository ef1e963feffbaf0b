// The rules that need a second request. They use GET, since servers refuse HEAD or answer it differently.
import type { Failure, Reply } from '../load/client.ts';
import { type Content, canDecode, decode } from '../load/decode.ts';
import { codingsOf, hasDirective, lifetimeOf, listOf } from '../load/headers.ts';
import type { Problem } from '../report.ts';
import { isPlaylist } from './formats.ts';
import { LONG_LIFETIME } from './lifetime.ts';
import type { Loaded } from './loaded.ts';

/** Repeats the request with more headers, and reads at most `bytes` of the answer. */
export type Repeat = (headers: Record<string, string>, bytes: number) => Promise<Reply | Failure>;

const isOk = (reply: Reply | Failure): reply is Reply =>
  'status' in reply && reply.status === 200 && (reply.end === 'complete' || reply.end === 'enough');
/** A server that has a file in one coding only may refuse to send another. */
const isRefused = (reply: Reply | Failure): boolean => 'status' in reply && reply.status === 406;
const codingName = ({ headers }: Reply): string => codingsOf(headers).join('+') || 'plain';
const varies = ({ headers }: Reply): boolean =>
  listOf(headers, 'vary').some((field) => field === 'accept-encoding' || field === '*');

function reasonOf(reply: Reply | Failure): string {
  if ('failure' in reply) return reply.reason;
  return reply.status === 200 ? 'the body did not arrive whole' : `status ${reply.status}`;
}

function unanswered(probe: string, reply: Reply | Failure): Problem {
  const fix = 'Run again; the server may limit repeated requests.';
  return { rule: 'incomplete', message: `${probe}: ${reasonOf(reply)}`, fix };
}

function contentOf(reply: Reply, limit: number): Promise<Content | string> {
  return decode({ bytes: reply.raw, isWhole: reply.end === 'complete' }, codingsOf(reply.headers), limit);
}

/** Asks for a compressed response without codings, to see whether a shared cache could mix the two up. */
export async function probeVary({ reply }: Loaded, repeat: Repeat): Promise<Problem | undefined> {
  if (codingName(reply) === 'plain' || hasDirective(reply.headers, 'no-store', 'private')) return undefined;
  const other = await repeat({ 'Accept-Encoding': 'identity' }, 0);
  if (isRefused(other)) return undefined;
  if (!isOk(other)) return unanswered('asking for it plain', other);
  if (codingName(other) === codingName(reply)) return undefined;
  const fix = 'Send Vary: Accept-Encoding on every form (nginx: gzip_vary on).';
  if (!varies(reply))
    return {
      rule: 'no-vary',
      message: `${codingName(reply)} or ${codingName(other)}, by Accept-Encoding`,
      fix,
    };
  return varies(other)
    ? undefined
    : { rule: 'partial-vary', message: 'a cache may give everyone the plain form', fix };
}

/** Where a newer coding came first, decodes the gzip form too, which older clients and many CDNs ask for. */
export async function probeGzip(
  { reply }: Loaded,
  repeat: Repeat,
  limit: number,
): Promise<Problem | undefined> {
  if (!/^(?:br|zstd)$/.test(codingName(reply))) return undefined;
  const other = await repeat({ 'Accept-Encoding': 'gzip' }, limit);
  if (isRefused(other)) return undefined;
  if (!isOk(other)) return unanswered('asking for gzip', other);
  const content = codingName(other) === 'gzip' && (await contentOf(other, limit));
  if (typeof content !== 'string') return undefined;
  return {
    rule: 'undecodable',
    message: content,
    fix: 'Compress the gzip form again; the others are sound.',
  };
}

/** Whether a plain response would have been zstd, had this Node been able to offer that. */
export async function hasOnlyZstd(repeat: Repeat): Promise<boolean> {
  const other = !canDecode('zstd') && (await repeat({ 'Accept-Encoding': 'zstd' }, 0));
  return other && isOk(other) && codingName(other) === 'zstd';
}

/** Revalidates as a browser does. Content that has changed meanwhile rightly comes again. */
export async function probeRevalidation(
  loaded: Loaded,
  repeat: Repeat,
  limit: number,
): Promise<Problem | undefined> {
  const { reply, content, use } = loaded;
  const { headers } = reply;
  // Neither what is never stored nor what stays fresh is revalidated.
  if (hasDirective(headers, 'no-store') || (lifetimeOf(headers) ?? 0) >= LONG_LIFETIME) return undefined;
  const [etag] = headers.etag ?? [];
  const [modified] = headers['last-modified'] ?? [];
  // Without the whole content, a response without validators cannot be told from a stream.
  if (!etag && !modified && !content.isWhole) return undefined;
  const conditions = {
    ...(etag && { 'If-None-Match': etag }),
    ...(modified && { 'If-Modified-Since': modified }),
  };
  const again = await repeat(conditions, content.isWhole ? limit : reply.raw.length);
  if ('status' in again && again.status === 304) return undefined;
  if (!isOk(again)) return unanswered('revalidating', again);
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
    'Derive validators from the content, alike on every replica.',
  );
}

/** Asks for the first two bytes, as Safari does before it plays anything. */
export async function probeRanges(loaded: Loaded, repeat: Repeat): Promise<Problem | undefined> {
  const { reply, content, detected, type } = loaded;
  const { headers } = reply;
  const isOpenEnded = !headers['content-length'] && reply.end !== 'complete';
  const isLive =
    isOpenEnded &&
    (reply.end === 'timeout' || 'icy-name' in headers || hasDirective(headers, 'no-store', 'no-cache'));
  const isList = [detected, type?.essence].some((each) => each && isPlaylist(each));
  if (isLive || isList || content.bytes.length <= 2) return undefined;
  const part = await repeat({ Range: 'bytes=0-1', 'Accept-Encoding': 'identity' }, 0);
  if ('failure' in part || part.status === 429) return unanswered('asking for a range', part);
  const [range = 'no Content-Range'] = part.headers['content-range'] ?? [];
  if (part.status === 206 && /^bytes 0-1\//i.test(range)) return undefined;
  return {
    rule: 'no-ranges',
    message: `${part.status === 206 ? `206 with ${range}` : part.status} to Range: bytes=0-1`,
    fix: 'Answer Range requests with 206, so that players can seek.',
  };
}
