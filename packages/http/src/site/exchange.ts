// What passes between an adapter and the site: plain facts in, an outcome out.
import { type IncomingHttpHeaders, type OutgoingHttpHeaders, STATUS_CODES } from 'node:http';
import type { Readable } from 'node:stream';
import type { Trace } from '../diagnostics/trace.ts';
import type { Content, FileStats } from '../files/store.ts';
import type { Address } from '../policy/address.ts';
import type { Policy } from '../policy/options.ts';
import type { MaybeAsync } from '../util/maybe-async.ts';

/** A request, as an adapter hands it over. */
export interface SiteRequest {
  method: string;
  address: Address;
  /** By their names in lower case. */
  headers: IncomingHttpHeaders;
  /** The same object for all requests of one connection, where the host tells. */
  connection?: object | undefined;
  trace?: Trace | undefined;
}

/** What the app has chosen for the response so far. */
export interface AppChoices {
  /** Undefined if it has chosen none. */
  status: number | undefined;
  /** By their names in lower case. */
  headers: OutgoingHttpHeaders;
  /** The app has ruled out compression by a means of its framework. */
  keepsCoding?: boolean;
  /** What other middleware does with the body on its way out. */
  bodyConsumer?: 'reader' | 'compressor' | undefined;
  /** That of a `mimeMiddleware` which the request has passed. */
  policy?: Policy | undefined;
}

/** The app's side of a response, which the adapter looks after. */
export interface AppResponse {
  /** Runs `setHeaders` for a file. Called only if that option is given. */
  setHeaders(path: string, stats: FileStats): void;
  /** Takes back what `setHeaders` did, since the file will not be sent after all. */
  rollback(): void;
  choices(): AppChoices;
}

/** Header names and values. The object may be shared between requests. */
export type HeaderMap = Readonly<Record<string, string>>;

/** A file as it is on disk, for middleware that reads the body. */
export interface PlainFile {
  type: string;
  length: number;
  /** The reply has a coding that these bytes do not. */
  isCompressed: boolean;
  open(): MaybeAsync<Content>;
}

/** A response to send. Its headers replace the app's, except `Vary`, which is merged. */
export interface Reply {
  kind: 'reply';
  status: number;
  headers: HeaderMap;
  /** The app's headers that would be false of this reply. */
  removes?: readonly string[] | undefined;
  /** Undefined for HEAD and for a status without content. */
  body: Buffer | Readable | undefined;
  /** Frees what the body holds. It must be called once the response is over, or if it is not sent at all. */
  release?: (() => void) | undefined;
  /** The file as it is on disk, where `body` is not that: it is compressed, a range, or left out of a HEAD or a 304. */
  plain?: PlainFile | undefined;
  /** The file's path on disk. */
  path?: string | undefined;
  /** It was left uncompressed for middleware that reads the body. */
  isForReader?: boolean | undefined;
  /** It stands for a file, whose type and coding are settled. */
  isFile: boolean;
  /** The type of an untrusted file, whose protection must outlast the app's later changes. */
  untrustedType?: string | undefined;
}

/** The request is left to the app. Whatever answers it must add `vary`, if there is one. */
export type Pass = ({ kind: 'next' } | { kind: 'error'; error: unknown }) & { vary?: string | undefined };

/** What an adapter has to do: send a reply, call the next middleware, or raise an error. */
export type Outcome = Reply | Pass;

/** A short plain-text answer that has none of a file's headers. */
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

/** An error for the app's handler, in the shape that frameworks read and under the name that http-errors gives it. */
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

/** Gives an error of the file system a status. Its message holds a path, which is not for the client. */
export function diskError(status: number, error: Error): Error {
  // Requests that waited for the same read share the original, and an app may add one user's data to what it gets.
  const { message, stack } = error;
  return Object.assign(new Error(message), error, { stack, status, statusCode: status, expose: false });
}
