import { type IncomingMessage, type ServerResponse, validateHeaderValue } from 'node:http';
import { BodyEncoder, type Downstream } from '../../codings/body-encoder.ts';
import type { LiveCoding } from '../../codings/codecs.ts';
import { encodeWhole, type Plan } from '../../codings/plan.ts';
import { reserveEncoder } from '../../codings/queues/queue.ts';
import { describesBytes, encodedHeaders } from '../../policy/compression.ts';
import { textOf } from '../../policy/header-values.ts';
import { isPending } from '../../util/maybe-async.ts';
import { throwUncaught } from '../../util/timers.ts';
import { shortLived } from '../../util/v8.ts';
import { abortWhenSourceFails, makeAbortsVisible } from '../abort-on-failure.ts';
import { bytesOf, callbackOf, encodingOf, isChunk } from '../chunks.ts';
import { absorbHead, changeHeaders, declareLength, type Method } from '../head.ts';
import { connectionOf, isGone, isOnServer, isWaitingForSocket } from '../host.ts';
import { headersSentError, overrideSentFlags, type SentFlags } from '../sent-flags.ts';
import { leadsStraightToNode, ownWrapper } from '../wrappers.ts';
import { DeferredCalls } from './deferred-calls.ts';

/** What decides whether a response is compressed: its watch, or a facade's filter. */
export interface CompressionGuide {
  readonly req: IncomingMessage;
  readonly res: ServerResponse;
  /** `write` and `end` after the end return false, where Node would raise an error. */
  readonly ignoresLateWrites?: boolean;
  /** Finishes the headers, and says how to compress the body; undefined to send it as it is. */
  settle(): Plan<LiveCoding> | undefined;
}

/** Headers that the app has finished, kept back until the body shows whether it comes whole. */
interface Held {
  plan: Plan<LiveCoding>;
  status: number;
  message: string | undefined;
}

type State =
  | { name: 'open' }
  | { name: 'passing' }
  | ({ name: 'held' } & Held)
  | { name: 'streaming'; encoder: BodyEncoder }
  // The app has ended the response; calls that come too late wait for Node to answer them.
  | { name: 'ending'; encoder: BodyEncoder | undefined; late: DeferredCalls };

const ignore = (): void => {};

/**
 * Takes a response's corks away for good, once an encoder gathers the app's writes. The encoder's output comes later,
 * and under a cork some releases of Node 22 and 24 never drain it, or send it after the last chunk.
 */
function disableCorks(res: ServerResponse): void {
  for (let corks = res.writableCorked; corks > 0; corks--) res.uncork();
  // There, an uncork too many leaves a count below zero, which holds chunks back as well.
  for (let corks = res.writableCorked; corks < 0; corks++) {
    res.cork();
    res.socket?.uncork();
  }
  res.cork = ignore;
  res.uncork = ignore;
}

/** Compresses one response if its headers turn out to call for that, keeping Node's contract towards the app. */
export function compressResponse(guide: CompressionGuide): void {
  const { req, res } = guide;
  const { flushHeaders, flush, addTrailers } = res;
  const writeHead = res.writeHead as Method<ServerResponse>;
  const write = res.write as Method<boolean>;
  const end = res.end as Method<ServerResponse>;
  let state: State = { name: 'open' };
  let flags: SentFlags | undefined;
  // The length of a body given to end() before any header, which Node would put in Content-Length.
  let impliedLength: number | undefined;
  let trailerNames: string[] = [];
  let wasEnded = false;

  function pretend(changes: Partial<SentFlags>): void {
    flags = Object.assign(flags ?? overrideSentFlags(res), changes);
  }

  function sendHeaders(held: Held, coding: LiveCoding | undefined, length?: number): void {
    state = { name: 'passing' };
    if (flags) pretend({ headersSent: false, isHeld: false });
    res.statusCode = held.status;
    if (req.httpVersionMajor < 2) res.statusMessage = held.message as string;
    if (coding) changeHeaders(res, encodedHeaders(coding, textOf(res.getHeader('etag'))));
    declareLength(req, res, length);
    writeHead.call(res, held.status);
  }

  function beginEnding(encoder?: BodyEncoder): DeferredCalls {
    const late = new DeferredCalls(req, res);
    state = { name: 'ending', encoder, late };
    // A serverless adapter that finds the response ended takes what has been written for all of it.
    // A stream's headers have been passed on, and earlier middleware may still be holding them.
    pretend({ headersSent: !encoder, isHeld: false, ended: isOnServer(req) });
    return late;
  }

  /** Stops intercepting, runs `finish`, and hands Node what was waiting. */
  function letGo(finish?: () => void): void {
    const last = state;
    state = { name: 'passing' };
    pretend({ headersSent: false, ended: false, needsDrain: undefined });
    if ('encoder' in last) last.encoder?.destroy();
    if (last.name === 'ending') last.late.release(finish);
  }

  function fail(error: Error): void {
    res.destroy(error);
    letGo();
  }

  /** The plan, with the length that the response declares by now. */
  function planOf({ plan }: Held): Plan<LiveCoding> {
    if (!flags?.isHeld) return plan;
    const length = Number(res.getHeader('content-length'));
    return { ...plan, length: Number.isNaN(length) ? undefined : length };
  }

  function startStreaming(held: Held): void {
    const plan = planOf(held);
    if (plan.isHead) return void sendHeaders(held, plan.coding);
    const canEncode = !isGone(req, res) && !isWaitingForSocket(req, res) && !describesBytes(trailerNames);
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
      end: letGo,
      fail,
    };
    const encoder = new BodyEncoder(slot, plan, downstream);
    // The socket's drain is for the compressor. Shown to the app, it would let a fast source outrun it.
    res.emit = shortLived((event: string, ...args: unknown[]) => {
      if (event === 'close') letGo();
      if (event !== 'drain') return emit.call(res, event, ...args);
      encoder.resume();
      return true;
    });
    pretend({ needsDrain: () => encoder.needsDrain });
    state = { name: 'streaming', encoder };
  }

  function endWhole(held: Held, args: unknown[]): void {
    const plan = planOf(held);
    // Trailers need the chunked form, which Node uses when the headers did not give the length.
    const hasTrailers = trailerNames.length > 0 && (impliedLength ?? plan.length) === undefined;
    const finish = (encoded: { bytes?: Buffer } | undefined): void => {
      // Other responses may share these bytes, so a wrapper that could change them gets a copy.
      const bytes = encoded?.bytes && (leadsStraightToNode(end) ? encoded.bytes : Buffer.from(encoded.bytes));
      sendHeaders(held, encoded && plan.coding, hasTrailers ? undefined : (bytes?.length ?? impliedLength));
      end.apply(res, bytes ? [bytes, callbackOf(args)] : args);
    };
    if (describesBytes(trailerNames)) return void finish(undefined);
    const coming = encodeWhole(plan, bytesOf(args), () => !isGone(req, res));
    if (!isPending(coming)) return void finish(coming);
    beginEnding();
    coming.then((encoded) => letGo(() => finish(encoded))).catch(fail);
  }

  /** Runs the whole chain of writeHead wrappers, as Node's first write would. */
  function completeHeaders(): void {
    if (state.name !== 'open') return;
    if (res.headersSent) state = { name: 'passing' };
    else res.writeHead(res.statusCode);
  }

  /** Whether a call comes after the end and is to be dropped. Nobody is left waiting for its callback. */
  function dropsAsLate(args: unknown[]): boolean {
    // Neither flag will do alone: a second compressor pretends the one, and HTTP/2's `end` writes after the other.
    const isLate = wasEnded && (state.name === 'ending' || res.writableEnded);
    if (!isLate || !guide.ignoresLateWrites) return false;
    const callback = callbackOf(args);
    if (callback && state.name === 'ending') state.late.add(callback);
    else if (callback) Promise.resolve().then(callback).catch(throwUncaught);
    return true;
  }

  res.writeHead = shortLived((status: unknown, reason?: unknown, headers?: unknown) => {
    if (state.name === 'held' || (state.name === 'ending' && !state.encoder)) throw headersSentError();
    if (state.name !== 'open') return writeHead.call(res, status, reason, headers);
    absorbHead(res, status, reason, headers);
    // HTTP/2 has no status message, and warns when it is read.
    const message = req.httpVersionMajor < 2 ? res.statusMessage : undefined;
    if (message) validateHeaderValue('statusMessage', message);
    const plan = guide.settle();
    if (plan) {
      state = { name: 'held', plan, status: res.statusCode, message };
      // From within end(), a small body is sent before the app could look.
      if (impliedLength === undefined) pretend({ headersSent: true, isHeld: true });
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
      // Node sends the headers with the first write, even an empty one, of which an encoder makes nothing.
      if (args[0].length === 0) write.call(res, '');
    }
    if (state.name === 'streaming') return state.encoder.write(bytesOf(args), callbackOf(args));
    if (state.name !== 'ending') return write.apply(res, args);
    state.late.add(() => write.apply(res, args));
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
    else if (state.name === 'ending') state.late.add(() => end.apply(res, args));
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
