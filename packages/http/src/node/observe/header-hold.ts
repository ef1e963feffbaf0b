// Delays `writeHead` so that a watch can inspect the start of the body before the headers are final. On HTTP/1.1, Node
// also sends nothing until the first chunk, so a client cannot see that delay.
import { type IncomingMessage, type ServerResponse, validateHeaderValue } from 'node:http';
import { hasContent } from '../../diagnostics/trace.ts';
import { MAX_PEEKED_BYTES } from '../../policy/facts.ts';
import { limits } from '../../util/limits.ts';
import { after } from '../../util/timers.ts';
import { shortLived } from '../../util/v8.ts';
import { isChunk } from '../chunks.ts';
import { applyWriteHeadArgs, type Method } from '../head.ts';
import { isMock } from '../host.ts';
import { headersSentError, overrideSentFlags, type SentFlags } from '../sent-flags.ts';
import { ownWrapper } from '../wrappers.ts';

// Node's `writeHead` may throw for these: Trailer needs chunked encoding, and HTTP/2 forbids connection-specific
// headers (RFC 9113, 8.2.2).
const MAY_BE_REJECTED =
  /^(?:trailer|transfer-encoding|upgrade|keep-alive|proxy-connection|http2-settings|te)$/;

/** The part of `ResponseWatch` that inspects the start of a body. */
export interface BodyWatcher {
  readonly req: IncomingMessage;
  readonly res: ServerResponse;
  /** Whether the framework has already reported the body. */
  readonly knowsBody: boolean;
  /** Whether the start of the body could change the headers as they are now. */
  dependsOnBody(): boolean;
  /** Inspects the arguments of `write` or `end`. Returns true if the next chunk is needed too. */
  inspectChunk(args: unknown[], isLast: boolean): boolean;
}

/** Holds back one response's `writeHead`, and perhaps its first writes, until the watch has seen enough. */
export class HeaderHold {
  readonly #watcher: BodyWatcher;
  #isReleased = false;
  #held: { calls: (() => void)[]; bytes: number; flags: SentFlags; cancelTimer?: () => void } | undefined;
  // These are this hold's outermost wrappers. `#isOutside` is set once they also wrap those of later middleware.
  #write: unknown;
  #end: unknown;
  #isOutside = false;

  constructor(watcher: BodyWatcher) {
    this.#watcher = watcher;
  }

  /** Wraps the response's methods as they are now. It may be called again once they have been wrapped further. */
  wrap(): void {
    const { req, res } = this.#watcher;
    const { flushHeaders } = res;
    const writeHead = res.writeHead as Method<ServerResponse>;
    const write = res.write as Method<boolean>;
    const end = res.end as Method<ServerResponse>;
    res.writeHead = shortLived((status: unknown, reason?: unknown, headers?: unknown) => {
      if (this.#held) throw headersSentError();
      if (this.#isReleased || this.#watcher.knowsBody || res.headersSent)
        return writeHead.call(res, status, reason, headers);
      applyWriteHeadArgs(res, status, reason, headers);
      if (this.#mayHoldHead()) this.#holdHead(req, writeHead);
      else {
        writeHead.call(res, res.statusCode);
        this.#isReleased = res.headersSent;
      }
      return res;
    });
    const ourWrite = ownWrapper(write, (...args: unknown[]): boolean => {
      // Node throws for a chunk of any other kind.
      if (this.#isReleased || !isChunk(args[0])) return write.apply(res, args);
      if (this.#inspect(args, false, res.write === ourWrite) && this.#holdChunk(write, args)) return true;
      this.#release();
      return write.apply(res, args);
    });
    const ourEnd = ownWrapper(end, (...args: unknown[]): ServerResponse => {
      if (this.#isReleased) return end.apply(res, args);
      this.#inspect(args, true, res.end === ourEnd);
      this.#release();
      return end.apply(res, args);
    });
    this.#write = res.write = ourWrite;
    this.#end = res.end = ourEnd;
    if (!flushHeaders) return;
    res.flushHeaders = shortLived(() => {
      this.#release();
      flushHeaders.call(res);
    });
  }

  /** Whether later middleware has wrapped the methods, and so may change the chunks before they get here. */
  get isWrappedByOthers(): boolean {
    const { res } = this.#watcher;
    return res.write !== this.#write || res.end !== this.#end;
  }

  /** Wraps the methods again if later middleware has wrapped them, since a compressor there would hide the body. */
  moveOutside(): void {
    const { res, knowsBody } = this.#watcher;
    if (this.#isReleased || knowsBody || !this.isWrappedByOthers) return;
    if (this.#isOutside || res.hasHeader('content-encoding')) return;
    this.#isOutside = true;
    this.wrap();
  }

  /**
   * Passes a chunk to the watcher, and returns true if it needs more. Once Content-Encoding is set, a chunk is known to
   * be uncompressed only if the app wrote it directly to our outermost wrapper.
   */
  #inspect(args: unknown[], isLast: boolean, isOutermost: boolean): boolean {
    const { res, knowsBody } = this.#watcher;
    const isContent = (this.#isOutside && isOutermost) || !res.hasHeader('content-encoding');
    return !knowsBody && (isContent || !isChunk(args[0])) && this.#watcher.inspectChunk(args, isLast);
  }

  #mayHoldHead(): boolean {
    const { req, res } = this.#watcher;
    const mayBeRejected = (name: string): boolean =>
      MAY_BE_REJECTED.test(name) && (name === 'trailer' || req.httpVersionMajor > 1);
    // If Node may throw, as for a status out of range, it must do so synchronously, where the app can catch it.
    if (!(res.statusCode >= 200 && res.statusCode <= 999) || !hasContent('GET', res.statusCode)) return false;
    if (!this.#watcher.dependsOnBody() || res.getHeaderNames().some(mayBeRejected)) return false;
    return this.#isOutside || !res.hasHeader('content-encoding');
  }

  #holdHead(req: IncomingMessage, writeHead: Method<ServerResponse>): void {
    const { res } = this.#watcher;
    const { statusCode } = res;
    // HTTP/2 has no status message, and warns when it is read.
    const message = req.httpVersionMajor < 2 ? res.statusMessage : undefined;
    if (message) validateHeaderValue('statusMessage', message);
    this.#hold(() => {
      if (req.httpVersionMajor < 2) res.statusMessage = message as string;
      writeHead.call(res, statusCode);
    });
    // Session middleware wraps `end`, and forces the headers to be sent before it passes the body on.
    if (res.write === this.#write) this.moveOutside();
    // Unlike HTTP/1.1, HTTP/2 would have sent the headers by now, so they are held only briefly.
    if (req.httpVersionMajor >= 2) this.#limitWait();
  }

  #holdChunk(write: Method<boolean>, [chunk, ...rest]: unknown[]): boolean {
    const { res } = this.#watcher;
    const bytes = (this.#held?.bytes ?? 0) + (chunk as Uint8Array).length;
    // A chunk with a callback is not held, because the writer may wait for that before it writes more.
    if (bytes >= MAX_PEEKED_BYTES || rest.some((arg) => typeof arg === 'function')) return false;
    // The chunk is copied because the app may reuse its buffer.
    const copy = typeof chunk === 'string' ? chunk : Buffer.from(chunk as Uint8Array);
    const { statusCode } = res;
    const isFirst = !this.#held;
    if (!this.#held?.bytes) this.#releaseOnFlush();
    this.#hold(() => {
      if (isFirst) res.statusCode = statusCode;
      write.call(res, copy, ...rest);
    }).bytes = bytes;
    this.#limitWait();
    return true;
  }

  /** Makes `res.flush` release the held chunks first, since a compressor can flush only what it has been given. */
  #releaseOnFlush(): void {
    const { res } = this.#watcher;
    const { flush } = res;
    if (!flush) return;
    res.flush = shortLived(() => {
      this.#release();
      flush.call(res);
    });
  }

  #hold(call: () => void): { bytes: number } {
    this.#held ??= { calls: [], bytes: 0, flags: overrideSentFlags(this.#watcher.res) };
    this.#held.calls.push(call);
    Object.assign(this.#held.flags, {
      headersSent: true,
      isHeld: true,
      onImplicitHeader: () => this.#release(),
    });
    return this.#held;
  }

  #limitWait(): void {
    if (!this.#held || this.#held.cancelTimer) return;
    this.#held.cancelTimer = after(limits.firstChunkWaitMs, () => this.#release());
  }

  #release(): void {
    const [held, { res }] = [this.#held, this.#watcher];
    this.#isReleased = true;
    this.#held = undefined;
    if (held) {
      held.cancelTimer?.();
      Object.assign(held.flags, { headersSent: false, isHeld: false, onImplicitHeader: undefined });
      try {
        for (const call of held.calls) call();
      } catch (error) {
        // The app's call has already returned, and a throw from a stream event or a timer would end the process.
        return void res.destroy(error as Error);
      }
    }
    if (isMock(res) && !res.headersSent) res.writeHead(res.statusCode);
  }
}
