// Reports one event for each response, on a diagnostics channel and in the NODE_DEBUG log.
import { channel } from 'node:diagnostics_channel';
import { debuglog } from 'node:util';

/** Where a response's body came from. */
export type BodySource = 'memory' | 'disk' | 'precompressed' | 'compressed now' | 'handler';

/**
 * Why a request found no file, why a body is not compressed, or what else affected the response. These strings are a
 * stable API.
 */
export type Reason =
  | 'no such file'
  | 'dotfile'
  | 'bad path'
  | 'link leads out of the root'
  | 'method not allowed'
  | 'compression off'
  | 'type not compressible'
  | 'below threshold'
  | 'not accepted by the client'
  | 'ruled out by the app'
  | 'read by middleware'
  | 'already encoded'
  | 'range'
  | 'no gain'
  | 'queue full'
  | 'no encoder free'
  | 'precompressed file is stale'
  | 'too large to keep'
  | 'just changed'
  | 'repeated body'
  | 'fallback page'
  | 'not-found page'
  | 'earlier release'
  | 'variant'
  | 'untrusted'
  | 'redirect'
  | 'cut short';

/** The event that is published on the channel `mimewise:response`, once for each response that mimewise handled. */
export interface ResponseEvent {
  method: string;
  /** The path as the client sent it, without the query. It is untrusted input. */
  path: string;
  status: number;
  /** The media type, without parameters. */
  type: string | undefined;
  /** The Content-Encoding, or `identity`. */
  coding: string;
  /** Where the body came from. It is undefined if `staticAssets` sent none of a file's bytes, as in a 304. */
  source: BodySource | undefined;
  reasons: Reason[];
  /** The length of the body as sent. For a Fetch handler or Hono, it is known only if Content-Length is set. */
  bytes: number | undefined;
  /** The number of bytes that compressing a file saved, or 0 for any other response. */
  bytesSaved: number;
}

/** The name of the `node:diagnostics_channel` channel that carries each `ResponseEvent`. */
export const RESPONSE_CHANNEL = 'mimewise:response';

const responses = channel(RESPONSE_CHANNEL);
const debug = debuglog('mimewise');
// Bun's `debuglog` has no `enabled`.
const IS_DEBUGGING = debug.enabled ?? /\bmimewise\b/i.test(process.env.NODE_DEBUG ?? '');

const MISS_REASONS: Reason[] = ['no such file', 'dotfile', 'bad path', 'link leads out of the root'];
// Reasons that signal overload are not listed, since an operator wants them even if a later mount compressed the body.
const UNCOMPRESSED_REASONS: Reason[] = [
  'compression off',
  'type not compressible',
  'below threshold',
  'not accepted by the client',
  'ruled out by the app',
  'read by middleware',
  'no gain',
];

/** Whether the channel has subscribers or NODE_DEBUG is on. If not, no traces are created. */
export function isObserved(): boolean {
  return IS_DEBUGGING || responses.hasSubscribers;
}

/**
 * Formats an event as one log line. Control and non-ASCII characters are escaped, since the path is untrusted input and
 * a terminal would interpret them.
 */
export function formatEvent(
  { status, method, path, type = '-', coding, reasons }: ResponseEvent,
  detail: string,
): string {
  const line = `${status} ${method} ${path} ${type} ${coding} ${detail}${reasons.length > 0 ? ` (${reasons.join('; ')})` : ''}`;
  return line.replace(
    /[^ -~]/g,
    (char) => `%${char.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`,
  );
}

/** Whether a response can have content, regardless of what the app has written (RFC 9110, 6.4.1). */
export function hasContent(method: string | undefined, status: number): boolean {
  return method !== 'HEAD' && status !== 204 && status !== 304;
}

/** Collects the decisions of every mount that one request passes, and publishes them as one event. */
export class Trace {
  /** Whether any mount made a decision. It stays false if all ignored the request, as a file server does a POST. */
  hasDecided = false;
  /** True until a mount creates the response or decides its headers. */
  isPassedOn = true;
  /** The size on disk of a file that is sent in a content coding that it is not stored in. */
  uncompressedBytes = 0;
  #source: BodySource | undefined = 'handler';
  readonly #request: Pick<ResponseEvent, 'method' | 'path'>;
  readonly #reasons = new Set<Reason>();

  constructor(method: string, path: string) {
    this.#request = { method, path };
  }

  get source(): BodySource | undefined {
    return this.#source;
  }

  set source(source: BodySource | undefined) {
    this.#source = source;
    this.hasDecided = true;
    this.isPassedOn = false;
  }

  /** Records that a decision was made, with its reason if it has one. */
  note(reason?: Reason): void {
    this.hasDecided = true;
    if (reason) this.#reasons.add(reason);
  }

  /** Returns the reasons that still apply, since a later mount may have found the file or compressed the body. */
  #finalReasons(coding: string): Reason[] {
    const noted = this.#reasons;
    const isMiss = this.#source === 'handler' || noted.has('fallback page') || noted.has('not-found page');
    const overruled = [
      ...(isMiss ? [] : MISS_REASONS),
      ...(coding === 'identity' ? [] : UNCOMPRESSED_REASONS),
      noted.has('link leads out of the root') && 'no such file',
    ];
    return [...noted].filter((reason) => !overruled.includes(reason));
  }

  /** Publishes the event for the final response, unless no mount made a decision. */
  publish(status: number, header: (name: string) => string | undefined, bytes: number | undefined): void {
    if (!this.hasDecided) return;
    const coding = header('content-encoding') ?? 'identity';
    const isSaving = coding !== 'identity' && !!bytes && !this.#reasons.has('cut short');
    const event: ResponseEvent = {
      ...this.#request,
      status,
      type: header('content-type')
        ?.replace(/\s*;.*/, '')
        .toLowerCase(),
      coding,
      source: this.source,
      reasons: this.#finalReasons(coding),
      bytes,
      bytesSaved: isSaving ? Math.max(this.uncompressedBytes - bytes, 0) : 0,
    };
    debug('%s', formatEvent(event, event.source ?? '-'));
    responses.publish(event);
  }
}

/** Sets the function name that routers and tracers show for a middleware, which a bundler may have changed. */
export function named<Middleware extends object>(name: string, middleware: Middleware): Middleware {
  return Object.defineProperty(middleware, 'name', { value: name });
}
