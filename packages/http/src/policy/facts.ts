// The inputs of the policy: a response's status and headers, and what an adapter observed while the app produced it.

/** The maximum number of body bytes that are buffered to find the charset. */
export const MAX_PEEKED_BYTES = 65_536;

/**
 * A read-only view of a response and its request. Header names are in lower case, and an empty value counts as absent.
 */
export interface Head {
  readonly method: string;
  /** The request target as the client sent it. */
  readonly url: string;
  readonly status: number;
  header(name: string): string | undefined;
  requestHeader(name: string): string | undefined;
}

/** A file response from `staticAssets`, whose type and coding are already decided. */
export interface SentFile {
  status: number;
  headers: Readonly<Record<string, string>>;
  /** The type of an untrusted file, which its 304 does not show; undefined for any other file. */
  untrustedType?: string | undefined;
}

/** What a framework's adapter has observed about a response, beyond what its headers show. */
export interface Observed {
  /**
   * The paths under which the request has been routed, such as after a rewrite, besides the one that the client sent.
   */
  routed: readonly string[];
  /** Returns the pattern of the matched route, such as `/files/:name`, if the framework exposes it. */
  route: (() => unknown) | undefined;
  /**
   * Who set the type: the app, the framework by default, or a file sender such as `send`, which guesses from the name.
   */
  origin: 'app' | 'framework' | 'file';
  /** The path of the file that a file sender serves, if it is known. */
  file: string | undefined;
  /** The file response from `staticAssets`, if it answered the request. */
  sentFile: SentFile | undefined;
  /** Whether other middleware may have changed the bytes of `sentFile`, which are then compressed like a handler's. */
  isFileRewritten: boolean;
  /** The body or its start, if it has been seen. */
  body: string | Uint8Array | undefined;
  isWholeBody: boolean;
  /** Whether there is a body, but the headers must be sent before any of it has been seen. */
  isBodyUnseen: boolean;
  /** The charset that a string body is written in. */
  stringCharset: string;
  /** Whether the framework will set a Content-Length that differs from the body's real length. */
  hasWrongContentLength: boolean;
  /** Whether the Content-Encoding comes from a compressor in the app, so that `body` is the uncompressed input. */
  isEncodedInApp: boolean;
  /** The Content-Type that was removed from a 304. It is kept because a 304 must have the same Vary as its 200. */
  removedType: string | undefined;
  /** The Content-Encoding that was removed from a 304. */
  removedEncoding: string | undefined;
  /** True if the app forces compression whatever the type, and false if it forbids compression. */
  wantsCompression: boolean | undefined;
}

/** The initial value of `Observed`. */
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
  hasWrongContentLength: false,
  isEncodedInApp: false,
  removedType: undefined,
  removedEncoding: undefined,
  wantsCompression: undefined,
};

/** The facts from which a response's type, charset and compressibility are decided. */
export interface ResponseFacts extends Observed, Pick<Head, 'method' | 'url' | 'status'> {
  /** The Content-Type header or, for a 304, the one that was removed. */
  contentType: string | undefined;
  contentEncoding: string | undefined;
  cacheControl: string | undefined;
}

/** Combines a response's headers with what the adapter observed. */
export function factsOf(head: Head, observed: Observed): ResponseFacts {
  const { method, url, status } = head;
  const contentType = head.header('content-type') ?? (status === 304 ? observed.removedType : undefined);
  const encoding = head.header('content-encoding') ?? (status === 304 ? observed.removedEncoding : undefined);
  // A file sender never writes a string, and a guessed type that was removed says nothing about the current body.
  const isFormerFile =
    observed.origin === 'file' && (typeof observed.body === 'string' || contentType === undefined);
  return {
    ...observed,
    method,
    url,
    status,
    origin: isFormerFile ? 'app' : observed.origin,
    file: isFormerFile ? undefined : observed.file,
    contentType,
    contentEncoding: encoding === 'identity' ? undefined : encoding,
    cacheControl: head.header('cache-control'),
  };
}

/** Whether the body arrived already encoded, such as from a proxy, so that its content cannot be inspected. */
export function cameEncoded({ contentEncoding, isEncodedInApp }: ResponseFacts): boolean {
  return contentEncoding !== undefined && !isEncodedInApp;
}

/** Returns the start of the content, or undefined for a range or an encoded body, whose first bytes are not that. */
export function contentOf(facts: ResponseFacts): string | Uint8Array | undefined {
  return facts.status === 206 || cameEncoded(facts) ? undefined : facts.body;
}

/** Returns the start of the content if it is bytes rather than a string. */
export function leadingBytes(facts: ResponseFacts): Uint8Array | undefined {
  const content = contentOf(facts);
  return typeof content === 'object' ? content : undefined;
}
