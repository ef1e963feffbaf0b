// What is known about a response: its head, and what was seen on the way that the head no longer shows.

/** How much of a body is gathered, at most, to find its charset. */
export const MAX_PEEKED_BYTES = 65_536;

/** The heads of a response and its request. Names are in lower case, and an empty value counts as none. */
export interface Head {
  readonly method: string;
  /** The target as the client sent it. */
  readonly url: string;
  readonly status: number;
  header(name: string): string | undefined;
  requestHeader(name: string): string | undefined;
}

/** A file that `staticAssets` has answered with. Its type and coding are settled. */
export interface SentFile {
  status: number;
  headers: Readonly<Record<string, string>>;
  /** The type of an untrusted file, which its 304 does not show; undefined for any other file. */
  untrustedType?: string | undefined;
}

/** What an adapter has seen. */
export interface Observed {
  /** The paths that the router has taken the request for, besides the one that was sent. */
  routed: readonly string[];
  /** Gives the pattern of the route that answers, such as `/files/:name`, where the framework tells. */
  route: (() => unknown) | undefined;
  /** Who set the type: the app, the framework by default, or a file sender guessing from the name. */
  origin: 'app' | 'framework' | 'file';
  /** The file that a sender serves, if it is known. */
  file: string | undefined;
  sentFile: SentFile | undefined;
  /** Other middleware may have changed that file's bytes, which are then compressed like a handler's. */
  isFileRewritten: boolean;
  /** The body or its start, if it has been seen. */
  body: string | Uint8Array | undefined;
  isWholeBody: boolean;
  /** There is a body, but the headers have to go out before any of it could be seen. */
  isBodyUnseen: boolean;
  /** The charset that a string body is written in. */
  stringCharset: string;
  /** The framework will declare a length that is not the body's. */
  hasFalseLength: boolean;
  /** A coding is the work of a compressor in the app, so `body` is what went into it. */
  isEncodedInApp: boolean;
  /** What a 304 has lost. It must vary as its 200 does. */
  removedType: string | undefined;
  removedEncoding: string | undefined;
  /** The app wants this response compressed whatever its type, or not at all. */
  wantsCompression: boolean | undefined;
}

/** What is known before anything has been seen. */
export const NOTHING_OBSERVED: Readonly<Observed> = {
  routed: [],
  route: undefined,
  origin: 'app',
  file: undefined,
  sentFile: undefined,
  isFileRewritten: false,
  body: undefined,
  isWholeBody: true,
  isBodyUnseen: false,
  stringCharset: 'utf-8',
  hasFalseLength: false,
  isEncodedInApp: false,
  removedType: undefined,
  removedEncoding: undefined,
  wantsCompression: undefined,
};

/** What a response's type, charset and compressibility are decided by. */
export interface ResponseFacts extends Observed, Pick<Head, 'method' | 'url' | 'status'> {
  /** For a 304, the one that was taken off. */
  contentType: string | undefined;
  contentEncoding: string | undefined;
  cacheControl: string | undefined;
}

/** Puts a head and what was seen together. */
export function factsOf(head: Head, seen: Observed): ResponseFacts {
  const { method, url, status } = head;
  const contentType = head.header('content-type') ?? (status === 304 ? seen.removedType : undefined);
  const encoding = head.header('content-encoding') ?? (status === 304 ? seen.removedEncoding : undefined);
  // No sender writes a string, and a guess that was removed says nothing about what is sent now.
  const isFormerFile = seen.origin === 'file' && (typeof seen.body === 'string' || contentType === undefined);
  return {
    ...seen,
    method,
    url,
    status,
    origin: isFormerFile ? 'app' : seen.origin,
    file: isFormerFile ? undefined : seen.file,
    contentType,
    contentEncoding: encoding === 'identity' ? undefined : encoding,
    cacheControl: head.header('cache-control'),
  };
}

/** Whether the body came already encoded, as through a proxy, so that its content cannot be seen. */
export function cameEncoded({ contentEncoding, isEncodedInApp }: ResponseFacts): boolean {
  return contentEncoding !== undefined && !isEncodedInApp;
}

/** The start of the content itself. That of a range or an encoded body tells nothing. */
export function contentOf(facts: ResponseFacts): string | Uint8Array | undefined {
  return facts.status === 206 || cameEncoded(facts) ? undefined : facts.body;
}

/** The start of the content, if that is bytes. */
export function leadingBytes(facts: ResponseFacts): Uint8Array | undefined {
  const content = contentOf(facts);
  return typeof content === 'object' ? content : undefined;
}
