// What an operator can see: one event for each response, on a diagnostics channel and under NODE_DEBUG.
import { channel } from 'node:diagnostics_channel';
import { debuglog } from 'node:util';

/** Where a response's body came from. */
export type BodySource = 'memory' | 'disk' | 'precompressed' | 'compressed now' | 'handler';

/** Why a request found no file, why a body is not compressed, or what else bore on the answer. These are stable. */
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

/** What is published on the channel `mimewise:response`, once for each response that mimewise had a say in. */
export interface ResponseEvent {
  method: string;
  /** As the client sent it, without the query. It is a stranger's text. */
  path: string;
  status: number;
  /** The media type, without parameters. */
  type: string | undefined;
  /** The Content-Encoding, or `identity`. */
  coding: string;
  /** Undefined for an answer of `staticAssets` that has no file's bytes, such as a 304. */
  source: BodySource | undefined;
  reasons: Reason[];
  /** The length of the body as it was sent. For a Fetch handler or Hono, only if Content-Length tells. */
  bytes: number | undefined;
  /** By how much compression shortened a file; else 0. */
  bytesSaved: number;
}

/** The name of the channel. */
export const RESPONSE_CHANNEL = 'mimewise:response';

const responses = channel(RESPONSE_CHANNEL);
const debug = debuglog('mimewise');
// Bun's `debuglog` has no `enabled`.
const IS_DEBUGGING = debug.enabled ?? /\bmimewise\b/i.test(process.env.NODE_DEBUG ?? '');

const WHY_MISSING: Reason[] = ['no such file', 'dotfile', 'bad path', 'link leads out of the root'];
// Not the reasons of load, which an operator wants to hear of whatever came next.
const WHY_PLAIN: Reason[] = [
  'compression off',
  'type not compressible',
  'below threshold',
  'not accepted by the client',
  'ruled out by the app',
  'read by middleware',
  'no gain',
];

/** Whether anyone listens. If not, no request has a trace. */
export function isObserved(): boolean {
  return IS_DEBUGGING || responses.hasSubscribers;
}

/** An event as one line. A terminal obeys control characters, and a path is a stranger's text. */
export function lineOf(
  { status, method, path, type = '-', coding, reasons }: ResponseEvent,
  detail: string,
): string {
  const line = `${status} ${method} ${path} ${type} ${coding} ${detail}${reasons.length > 0 ? ` (${reasons.join('; ')})` : ''}`;
  return line.replace(
    /[^ -~]/g,
    (char) => `%${char.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`,
  );
}

/** RFC 9110, 6.4.1: whether a response has content, whatever the app has written. */
export function hasContent(method: string | undefined, status: number): boolean {
  return method !== 'HEAD' && status !== 204 && status !== 304;
}

/** What the mounts that one request passes have to say of it. */
export class Trace {
  /** False if they all let it pass unseen, as a file server does a POST. */
  hasDecided = false;
  /** True until one of them makes the response or judges its headers. */
  isPassedOn = true;
  /** The size of a file that is sent in a coding that it does not have on disk. */
  plainBytes = 0;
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

  /** Notes a decision, with its reason if it needs one. */
  note(reason?: Reason): void {
    this.hasDecided = true;
    if (reason) this.#reasons.add(reason);
  }

  /** The reasons that hold in the end: a later mount may have found the file, or compressed it. */
  #finalReasons(coding: string): Reason[] {
    const noted = this.#reasons;
    const isMiss = this.#source === 'handler' || noted.has('fallback page') || noted.has('not-found page');
    const overruled = [
      ...(isMiss ? [] : WHY_MISSING),
      ...(coding === 'identity' ? [] : WHY_PLAIN),
      noted.has('link leads out of the root') && 'no such file',
    ];
    return [...noted].filter((reason) => !overruled.includes(reason));
  }

  /** Publishes the event for the response that came of it. */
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
      bytesSaved: isSaving ? Math.max(this.plainBytes - bytes, 0) : 0,
    };
    debug('%s', lineOf(event, event.source ?? '-'));
    responses.publish(event);
  }
}

/** Gives a middleware the name under which routers and tracers show it, whatever a bundler calls it. */
export function named<Middleware extends object>(name: string, middleware: Middleware): Middleware {
  return Object.defineProperty(middleware, 'name', { value: name });
}
