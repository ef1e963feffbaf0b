// The types that a framework adapter and `Site` exchange: a framework-neutral request, and the outcome to carry out.
import { type IncomingHttpHeaders, type OutgoingHttpHeaders, STATUS_CODES } from 'node:http';
import type { Readable } from 'node:stream';
import type { Trace } from '../diagnostics/trace.ts';
import type { Content, FileStats } from '../files/store.ts';
import type { Address } from '../policy/address.ts';
import type { Policy } from '../policy/options.ts';
import type { MaybeAsync } from '../util/maybe-async.ts';

/** A request in framework-neutral form. */
export interface SiteRequest {
  method: string;
  address: Address;
  /** The headers, keyed by lower-case name. */
  headers: IncomingHttpHeaders;
  /** An object that identifies the connection, if the runtime exposes one. All requests on a connection share it. */
  connection?: object | undefined;
  trace?: Trace | undefined;
}

/** The status, headers and other choices that the app has made for the response so far. */
export interface AppChoices {
  /** The status that the app has set, if any. */
  status: number | undefined;
  /** The headers, keyed by lower-case name. */
  headers: OutgoingHttpHeaders;
  /** Whether the app has disabled compression through its framework, as with Koa's `ctx.compress = false`. */
  isCompressionDisabled?: boolean;
  /** Whether other middleware reads or compresses the response body. */
  bodyConsumer?: 'reader' | 'compressor' | undefined;
  /** The policy of a `mimeMiddleware` that ran earlier for this request. */
  policy?: Policy | undefined;
}

/**
 * Calls `transform` with the text and the framework's objects. Afterwards, `choices` shows what it has set. It returns
 * `ANSWERED` if the transform has responded by itself, as with a redirect.
 */
export type CallTransform = (
  transform: (html: string, ...args: unknown[]) => unknown,
  html: string,
) => unknown;

/** Access to the app's response object, which each adapter implements. */
export interface AppResponse {
  /** Runs `setHeaders` for a file. Called only if that option is given. */
  setHeaders(path: string, stats: FileStats): void;
  /** Undoes the changes of `setHeaders`, when the file will not be sent after all. */
  rollback(): void;
  choices(): AppChoices;
  /** Calls the `transformHtml` option with the framework's own objects. The drop-ins have no such option. */
  callTransform?: CallTransform | undefined;
}

/** Header names and values. The object may be shared between requests. */
export type HeaderMap = Readonly<Record<string, string>>;

/** The whole uncompressed file, for middleware that reads the body. */
export interface OriginalFile {
  type: string;
  length: number;
  /** Whether the reply's own body is compressed, unlike the bytes that `open` returns. */
  isCompressed: boolean;
  open(): MaybeAsync<Content>;
}

/** A response to send. Its headers replace the app's, except `Vary`, which is merged. */
export interface Reply {
  kind: 'reply';
  status: number;
  headers: HeaderMap;
  /** The names of the app's headers to remove, because they would be wrong for this reply. */
  removes?: readonly string[] | undefined;
  /** Undefined for HEAD and for a status without content. */
  body: Buffer | Readable | undefined;
  /** Frees what the body holds. It must be called once the response is over, or if it is not sent at all. */
  release?: (() => void) | undefined;
  /** The whole uncompressed file. It is set if `body` is compressed, is a range, or is omitted for a HEAD or a 304. */
  original?: OriginalFile | undefined;
  /** The text of a transformed page, for frameworks whose middleware expects a handler's HTML as a string. */
  text?: string | undefined;
  /** The file's path on disk. */
  path?: string | undefined;
  /** Whether the body was left uncompressed for middleware that reads it. */
  isUncompressedForMiddleware?: boolean | undefined;
  /** Whether the reply represents a file, so that its type and encoding are final. False for a redirect or an error. */
  isFile: boolean;
  /** The Content-Type of an untrusted file. Its security headers must survive any later changes by the app. */
  untrustedType?: string | undefined;
}

/**
 * An outcome that passes the request on to the app. The eventual response must add `vary`, if set, to its Vary header.
 */
export type Pass = ({ kind: 'next' } | { kind: 'error'; error: unknown }) & { vary?: string | undefined };

/** What an adapter has to do: send a reply, call the next middleware, or raise an error. */
export type Outcome = Reply | Pass;

/** Stands for the response that the app has already made. An adapter must send nothing for it. */
export const ANSWERED: Reply = { kind: 'reply', status: 200, headers: {}, body: undefined, isFile: false };

/** Builds a short text/plain reply for a status such as 301 or 416, without any of a file's headers. */
export function statusReply({ method, trace }: SiteRequest, status: number, headers: HeaderMap = {}): Reply {
  if (trace) trace.source = undefined;
  const body = Buffer.from(`${STATUS_CODES[status]}\n`);
  return {
    kind: 'reply',
    status,
    headers: {
      'Content-Type': 'text/plain; charset=utf-8',
      'Content-Length': String(body.length),
      ...headers,
    },
    removes: ['content-encoding'],
    body: method === 'HEAD' ? undefined : body,
    isFile: false,
  };
}

/** Creates an error for the app's error handler, with the properties and the name that http-errors would give it. */
export function statusError(
  status: number,
  cause?: unknown,
  message: string | undefined = STATUS_CODES[status],
): Error {
  const error = new Error(message, cause === undefined ? undefined : { cause });
  const name = `${STATUS_CODES[status]?.replace(/ |Error$/g, '')}Error`;
  const stack = error.stack?.replace(/^Error/, name);
  return Object.assign(error, { name, stack, status, statusCode: status, expose: status < 500 });
}

/** Copies a file system error and adds a status. `expose` is false, because the message contains a path. */
export function diskError(status: number, error: Error): Error {
  // The error is copied because requests that waited for the same read share it, and an app may attach one user's data.
  const { message, stack } = error;
  return Object.assign(new Error(message), error, { stack, status, statusCode: status, expose: false });
}
