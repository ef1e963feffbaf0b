import { type IncomingMessage, type ServerResponse, validateHeaderValue } from 'node:http';
import { BodyEncoder, type Downstream } from '../../codings/body-encoder.ts';
import type { LiveCoding } from '../../codings/codecs.ts';
import { encodeWhole, type Plan } from '../../codings/plan.ts';
import { reserveEncoder } from '../../codings/queues/queue.ts';
import { describesBytes, encodedHeaders } from '../../policy/compression.ts';
import { headerText } from '../../policy/header-values.ts';
import { isPending } from '../../util/maybe-async.ts';
import { throwUncaught } from '../../util/timers.ts';
import { shortLived } from '../../util/v8.ts';
import { abortWhenSourceFails, makeAbortsVisible } from '../abort-on-failure.ts';
import { bytesOf, callbackOf, encodingOf, isChunk } from '../chunks.ts';
import { applyWriteHeadArgs, changeHeaders, declareLength, type Method } from '../head.ts';
import { connectionOf, isDisconnected, isOnServer, isWaitingForSocket } from '../host.ts';
import { headersSentError, overrideSentFlags, type SentFlags } from '../sent-flags.ts';
import { leadsStraightToNode, ownWrapper } from '../wrappers.ts';
import { DeferredCalls } from './deferred-calls.ts';

/** Decides whether a response is compressed. It is either the response's watch or a drop-in's filter. */
export interface CompressionDecider {
  readonly req: IncomingMessage;
  readonly res: ServerResponse;
  /** Whether `write` and `end` return false once the response has ended, where Node would raise an error. */
  readonly ignoresLateWrites?: boolean;
  /** Makes the headers final, and returns how to compress the body, or undefined to send it unchanged. */
  settle(): Plan<LiveCoding> | undefined;
}

/** A `writeHead` call that is held back until it is known whether the body is streamed or passed whole to `end`. */
interface HeldHead {
  plan: Plan<LiveCoding>;
  status: number;
  message: string | undefined;
}

type State =
  // `writeHead` has not been called yet.
  | { name: 'open' }
  // Calls are passed on unchanged.
  | { name: 'passing' }
  | ({ name: 'held' } & HeldHead)
  | { name: 'streaming'; encoder: BodyEncoder }
  // The app has called `end`, but compression is still running. Later calls are queued and then passed to Node.
  | { name: 'ending'; encoder: BodyEncoder | undefined; deferred: DeferredCalls };

const ignore = (): void => {};

/**
 * Uncorks a response and disables `cork`, once an encoder buffers the app's writes. The encoder's output is
 * asynchronous, and some releases of Node 22 and 24 never drain it while corked, or send it after the last chunk.
 */
function disableCorks(res: ServerResponse): void {
  for (let corks = res.writableCorked; corks > 0; corks--) res.uncork();
  // On those releases an extra `uncork` leaves a negative count, which also holds chunks back.
  for (let corks = res.writableCorked; corks < 0; corks++) {
    res.cork();
    res.socket?.uncork();
  }
  res.cork = ignore;
  res.uncork = ignore;
}

/** Compresses one response if its final headers call for that. To the app, it still behaves like a Node response. */
export function compressResponse(decider: CompressionDecider): void {
  const { req, res } = decider;
  const { flushHeaders, flush, addTrailers } = res;
  const writeHead = res.writeHead as Method<ServerResponse>;
  const write = res.write as Method<boolean>;
  const end = res.end as Method<ServerResponse>;
  let state: State = { name: 'open' };
  let flags: SentFlags | undefined;
  // This is the length of a body passed to `end` before `writeHead`, which Node would put in Content-Length.
  let impliedLength: number | undefined;
  let trailerNames: string[] = [];
  let wasEnded = false;

  function overrideFlags(changes: Partial<SentFlags>): void {
    flags = Object.assign(flags ?? overrideSentFlags(res), changes);
  }

  function sendHeaders(held: HeldHead, coding: LiveCoding | undefined, length?: number): void {
    state = { name: 'passing' };
    if (flags) overrideFlags({ headersSent: false, isHeld: false });
    res.statusCode = held.status;
    if (req.httpVersionMajor < 2) res.statusMessage = held.message as string;
    if (coding) changeHeaders(res, encodedHeaders(coding, headerText(res.getHeader('etag'))));
    declareLength(req, res, length);
    writeHead.call(res, held.status);
  }

  function beginEnding(encoder?: BodyEncoder): DeferredCalls {
    const deferred = new DeferredCalls(req, res);
    state = { name: 'ending', encoder, deferred };
    // A mock is not marked as ended, because a serverless adapter would take the bytes so far for the whole body. A
    // streamed body's headers have already been passed on, and earlier middleware may still be holding them.
    overrideFlags({ headersSent: !encoder, isHeld: false, ended: isOnServer(req) });
    return deferred;
  }

  /** Stops intercepting. If the app has called `end`, it runs `finish` and then the deferred calls. */
  function stopIntercepting(finish?: () => void): void {
    const last = state;
    state = { name: 'passing' };
    overrideFlags({ headersSent: false, ended: false, needsDrain: undefined });
    if ('encoder' in last) last.encoder?.destroy();
    if (last.name === 'ending') last.deferred.release(finish);
  }

  function fail(error: Error): void {
    res.destroy(error);
    stopIntercepting();
  }

  /** Returns the plan with the current Content-Length, which middleware may have changed while the headers were held. */
  function planOf({ plan }: HeldHead): Plan<LiveCoding> {
    if (!flags?.isHeld) return plan;
    const length = Number(res.getHeader('content-length'));
    return { ...plan, length: Number.isNaN(length) ? undefined : length };
  }

  function startStreaming(held: HeldHead): void {
    const plan = planOf(held);
    if (plan.isHead) return void sendHeaders(held, plan.coding);
    const canEncode =
      !isDisconnected(req, res) && !isWaitingForSocket(req, res) && !describesBytes(trailerNames);
    const slot = canEncode ? reserveEncoder(plan.accepted, 'handler', connectionOf(req)) : undefined;
    try {
      sendHeaders(held, slot?.coding);
    } catch (error) {
      slot?.release();
      throw error;
    }
    if (!slot) return void plan.trace?.note('no encoder free');
    disableCorks(res);
    const emit = res.emit as Method<boolean>;
    const downstream: Downstream = {
      write: (chunk) => write.call(res, chunk),
      drain: () => emit.call(res, 'drain'),
      end: stopIntercepting,
      fail,
    };
    const encoder = new BodyEncoder(slot, plan, downstream);
    // The socket's `drain` goes only to the encoder. If the app saw it, a fast source could outrun the encoder.
    res.emit = shortLived((event: string, ...args: unknown[]) => {
      if (event === 'close') stopIntercepting();
      if (event !== 'drain') return emit.call(res, event, ...args);
      encoder.resume();
      return true;
    });
    overrideFlags({ needsDrain: () => encoder.needsDrain });
    state = { name: 'streaming', encoder };
  }

  function endWhole(held: HeldHead, args: unknown[]): void {
    const plan = planOf(held);
    // Trailers need chunked encoding, which Node uses only if there is no Content-Length.
    const hasTrailers = trailerNames.length > 0 && (impliedLength ?? plan.length) === undefined;
    const finish = (encoded: { bytes?: Buffer } | undefined): void => {
      // Other responses may share these bytes, so a wrapper that could change them gets a copy.
      const bytes = encoded?.bytes && (leadsStraightToNode(end) ? encoded.bytes : Buffer.from(encoded.bytes));
      sendHeaders(held, encoded && plan.coding, hasTrailers ? undefined : (bytes?.length ?? impliedLength));
      end.apply(res, bytes ? [bytes, callbackOf(args)] : args);
    };
    if (describesBytes(trailerNames)) return void finish(undefined);
    const compressed = encodeWhole(plan, bytesOf(args), () => !isDisconnected(req, res));
    if (!isPending(compressed)) return void finish(compressed);
    beginEnding();
    compressed.then((encoded) => stopIntercepting(() => finish(encoded))).catch(fail);
  }

  /** Runs the whole chain of writeHead wrappers, as Node's first write would. */
  function completeHeaders(): void {
    if (state.name !== 'open') return;
    if (res.headersSent) state = { name: 'passing' };
    else res.writeHead(res.statusCode);
  }

  /** Whether a call comes after `end` and must be ignored. If so, its callback is still scheduled. */
  function dropsAsLate(args: unknown[]): boolean {
    // Both flags are needed: a second compressor may override `writableEnded`, and HTTP/2's deferred `end` calls
    // `write` when `wasEnded` is already set.
    const isLate = wasEnded && (state.name === 'ending' || res.writableEnded);
    if (!isLate || !decider.ignoresLateWrites) return false;
    const callback = callbackOf(args);
    if (callback && state.name === 'ending') state.deferred.add(callback);
    else if (callback) Promise.resolve().then(callback).catch(throwUncaught);
    return true;
  }

  res.writeHead = shortLived((status: unknown, reason?: unknown, headers?: unknown) => {
    if (state.name === 'held' || (state.name === 'ending' && !state.encoder)) throw headersSentError();
    if (state.name !== 'open') return writeHead.call(res, status, reason, headers);
    applyWriteHeadArgs(res, status, reason, headers);
    // HTTP/2 has no status message, and warns when it is read.
    const message = req.httpVersionMajor < 2 ? res.statusMessage : undefined;
    if (message) validateHeaderValue('statusMessage', message);
    const plan = decider.settle();
    if (plan) {
      state = { name: 'held', plan, status: res.statusCode, message };
      // Inside `end` no override is needed yet, because a small body is sent before the app can read the flags.
      if (impliedLength === undefined) overrideFlags({ headersSent: true, isHeld: true });
      return res;
    }
    declareLength(req, res, impliedLength);
    state = { name: 'passing' };
    return writeHead.call(res, res.statusCode);
  });

  res.write = ownWrapper(write, (...args: unknown[]) => {
    if (dropsAsLate(args)) return false;
    if (!isChunk(args[0])) return write.apply(res, args);
    completeHeaders();
    if (state.name === 'held') {
      startStreaming(state);
      // Node sends the headers with the first write, even an empty one, but an encoder outputs nothing for that.
      if (args[0].length === 0) write.call(res, '');
    }
    if (state.name === 'streaming') return state.encoder.write(bytesOf(args), callbackOf(args));
    if (state.name !== 'ending') return write.apply(res, args);
    state.deferred.add(() => write.apply(res, args));
    return false;
  });

  res.end = ownWrapper(end, (...args: unknown[]) => {
    if (dropsAsLate(args)) return false as never;
    const [chunk, encoding] = args;
    // Node throws for a chunk of any other kind.
    if (chunk && !isChunk(chunk) && typeof chunk !== 'function') return end.apply(res, args);
    if (state.name === 'open') {
      impliedLength = isChunk(chunk) ? Buffer.byteLength(chunk, encodingOf(encoding)) : 0;
      try {
        completeHeaders();
      } catch (error) {
        impliedLength = undefined;
        throw error;
      }
    }
    if (state.name === 'held') endWhole(state, args);
    else if (state.name === 'ending') state.deferred.add(() => end.apply(res, args));
    else if (state.name === 'streaming') {
      const { encoder } = state;
      if (isChunk(chunk)) encoder.write(bytesOf(args));
      beginEnding(encoder).add(() => end.call(res, callbackOf(args)));
      encoder.end();
    } else end.apply(res, args);
    wasEnded = true;
    return res;
  });

  res.addTrailers = shortLived((trailers) => {
    if (state.name === 'ending') return;
    addTrailers.call(res, trailers);
    trailerNames = Array.isArray(trailers) ? trailers.map(([name]) => name) : Object.keys(trailers);
  });

  res.flushHeaders = shortLived(() => {
    completeHeaders();
    if (state.name === 'held') startStreaming(state);
    if (state.name !== 'ending') flushHeaders?.call(res);
  });

  res.flush = shortLived(() => {
    if (state.name === 'streaming') state.encoder.flush();
    else flush?.call(res);
  });

  makeAbortsVisible(req, res);
  abortWhenSourceFails(res);
}
