// Shows the start of a body to a watch before the headers are final. Node sends nothing at `writeHead` either: it waits
// for the first chunk. So holding the headers until then changes nothing that a client can see.
import { type IncomingMessage, type ServerResponse, validateHeaderValue } from 'node:http';
import { hasContent } from '../../diagnostics/trace.ts';
import { MAX_PEEKED_BYTES } from '../../policy/facts.ts';
import { limits } from '../../util/limits.ts';
import { after } from '../../util/timers.ts';
import { shortLived } from '../../util/v8.ts';
import { isChunk } from '../chunks.ts';
import { absorbHead, type Method } from '../head.ts';
import { isMock } from '../host.ts';
import { headersSentError, overrideSentFlags, type SentFlags } from '../sent-flags.ts';
import { ownWrapper } from '../wrappers.ts';

// Trailers need the chunked form, and HTTP/2 has none of HTTP/1.1's connection headers.
const MAY_BE_REFUSED =
  /^(?:trailer|transfer-encoding|upgrade|keep-alive|proxy-connection|http2-settings|te)$/;

/** What the start of a body is shown to. */
export interface BodyWatcher {
  readonly req: IncomingMessage;
  readonly res: ServerResponse;
  /** Whether it has the body already, from the framework. */
  readonly knowsBody: boolean;
  /** Whether the start of the body could change the headers as they are now. */
  dependsOnBody(): boolean;
  /** Hears the arguments of `write` or `end`. Gives true to hear the next call too. */
  inspectChunk(args: unknown[], isLast: boolean): boolean;
}

/** Holds back one response's `writeHead`, and perhaps its first writes, until the watch has seen enough. */
export class HeaderHold {
  readonly #watcher: BodyWatcher;
  #isOver = false;
  #held: { calls: (() => void)[]; bytes: number; flags: SentFlags; cancelTimer?: () => void } | undefined;
  // The outermost wrappers of this hold, and whether they stand outside those of other middleware.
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
      if (this.#isOver || this.#watcher.knowsBody || res.headersSent)
        return writeHead.call(res, status, reason, headers);
      absorbHead(res, status, reason, headers);
      if (this.#mayHoldHead()) this.#holdHead(req, writeHead);
      else {
        writeHead.call(res, res.statusCode);
        this.#isOver = res.headersSent;
      }
      return res;
    });
    const ourWrite = ownWrapper(write, (...args: unknown[]): boolean => {
      // Node throws for a chunk of any other kind.
      if (this.#isOver || !isChunk(args[0])) return write.apply(res, args);
      if (this.#show(args, false, res.write === ourWrite) && this.#holdChunk(write, args)) return true;
      this.#release();
      return write.apply(res, args);
    });
    const ourEnd = ownWrapper(end, (...args: unknown[]): ServerResponse => {
      if (this.#isOver) return end.apply(res, args);
      this.#show(args, true, res.end === ourEnd);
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
  get isHidden(): boolean {
    const { res } = this.#watcher;
    return res.write !== this.#write || res.end !== this.#end;
  }

  /** Wraps the methods again if later middleware has wrapped them, since a compressor there would hide the body. */
  moveOutside(): void {
    const { res, knowsBody } = this.#watcher;
    if (this.#isOver || knowsBody || !this.isHidden) return;
    if (this.#isOutside || res.hasHeader('content-encoding')) return;
    this.#isOutside = true;
    this.wrap();
  }

  /** Under a coding, a chunk is content only if the app has written it straight to our outer wrapper. */
  #show(args: unknown[], isLast: boolean, isOutermost: boolean): boolean {
    const { res, knowsBody } = this.#watcher;
    const isContent = (this.#isOutside && isOutermost) || !res.hasHeader('content-encoding');
    return !knowsBody && (isContent || !isChunk(args[0])) && this.#watcher.inspectChunk(args, isLast);
  }

  #mayHoldHead(): boolean {
    const { req, res } = this.#watcher;
    const mayBeRefused = (name: string): boolean =>
      MAY_BE_REFUSED.test(name) && (name === 'trailer' || req.httpVersionMajor > 1);
    // What Node may throw for, such as a status out of range, must throw at once, where the app can catch it.
    if (!(res.statusCode >= 200 && res.statusCode <= 999) || !hasContent('GET', res.statusCode)) return false;
    if (!this.#watcher.dependsOnBody() || res.getHeaderNames().some(mayBeRefused)) return false;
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
    // A session's `end` forces the headers out before it passes the body on.
    if (res.write === this.#write) this.moveOutside();
    // Unlike HTTP/1.1, it would have sent the headers by now.
    if (req.httpVersionMajor >= 2) this.#limitWait();
  }

  #holdChunk(write: Method<boolean>, [chunk, ...rest]: unknown[]): boolean {
    const { res } = this.#watcher;
    const bytes = (this.#held?.bytes ?? 0) + (chunk as Uint8Array).length;
    // A writer that waits for its callback would send nothing more meanwhile.
    if (bytes >= MAX_PEEKED_BYTES || rest.some((arg) => typeof arg === 'function')) return false;
    // The app may fill its buffer again.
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

  /** A compressor cannot flush a chunk that it has not been given yet. */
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
    this.#isOver = true;
    this.#held = undefined;
    if (held) {
      held.cancelTimer?.();
      Object.assign(held.flags, { headersSent: false, isHeld: false, onImplicitHeader: undefined });
      try {
        for (const call of held.calls) call();
      } catch (error) {
        // The call that failed has long returned, and this may be a stream's event, where a throw ends the process.
        return void res.destroy(error as Error);
      }
    }
    if (isMock(res) && !res.headersSent) res.writeHead(res.statusCode);
  }
}
