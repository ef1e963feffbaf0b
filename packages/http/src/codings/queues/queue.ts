// Limits the compression jobs and streaming encoders of the whole process, however many mounts there are.
import { availableParallelism } from 'node:os';
import { Transform } from 'node:stream';
import { SizeClassQueue } from '../../util/size-class-queue.ts';
import { type CodecOptions, type Coding, type Compressor, ENCODERS, type LiveCoding } from '../codecs.ts';
import type { Accepted } from '../negotiate.ts';
import type { StepRunner } from '../transform.ts';

const MIB = 1_048_576;
const MAX_QUEUED_BYTES = 64 * MIB;
// Each job counts as at least this size, so that tiny jobs cannot pile up either.
const MIN_JOB_BYTES = 16_384;

/** Limits how many compression jobs run at once, so that a short job never waits for a long one. */
export class JobQueue {
  // Only three jobs can be long ones, which leaves one of Node's four threads for the app's own file and DNS calls.
  readonly #long = new SizeClassQueue([8 * MIB, 1], [64 * MIB, 1], [Number.POSITIVE_INFINITY, 1]);
  // Running more jobs than there are cores only causes more CPU cache misses.
  readonly #short = new SizeClassQueue([
    Number.POSITIVE_INFINITY,
    Math.min(Math.max(availableParallelism(), 2), 4),
  ]);

  /** Returns a job's size class, a number that is the same for all jobs of a similar cost. */
  sizeClassOf(cost: number): number {
    return cost <= MIB ? -1 : this.#long.indexOf(cost);
  }

  /** Runs a job when a slot is free for its cost, however many others wait. */
  run<Result>(cost: number, job: () => Promise<Result>): Promise<Result> {
    return (cost <= MIB ? this.#short : this.#long).run(cost, job);
  }
}

const processQueue = new JobQueue();
const queuedBytesBySizeClass = new Map<number, number>();

/** Estimates how long a compression takes, as the number of bytes that the default level handles in that time. */
export function costOf(coding: LiveCoding, level: number, bytes: number): number {
  if (level <= ENCODERS[coding].levels.dynamic) return bytes;
  return bytes * (level < 10 ? 4 : 64);
}

/**
 * Returns a runner that takes one of the process's slots for each step of a job of this cost. A job that reads a file
 * runs in its root's own queue and uses this for its codec, so that a slow disk never holds a slot that other responses
 * need.
 */
export function inSharedSlots(cost: number): StepRunner {
  return (step) => processQueue.run(cost, step);
}

/** Queues a job for a whole body of `bytes` bytes. Returns undefined synchronously if its size class is full. */
export function enqueue<Result>(
  bytes: number,
  job: () => Promise<Result>,
  cost: number = bytes,
  queue: JobQueue = processQueue,
): Promise<Result> | undefined {
  const sizeClass = queue.sizeClassOf(cost);
  const queued = (): number => queuedBytesBySizeClass.get(sizeClass) ?? 0;
  if (queued() >= MAX_QUEUED_BYTES) return undefined;
  // The weight is capped so that one huge body cannot fill its size class.
  const weight = Math.min(Math.max(bytes, MIN_JOB_BYTES), MAX_QUEUED_BYTES / 4);
  queuedBytesBySizeClass.set(sizeClass, queued() + weight);
  return queue.run(cost, job).finally(() => queuedBytesBySizeClass.set(sizeClass, queued() - weight));
}

/** A reservation for one streaming encoder, which lives for as long as the client takes to read the response. */
export interface EncoderSlot<Offered extends LiveCoding = Coding> {
  coding: Offered;
  /** Makes the encoder, with a window that keeps it to a few MB. */
  compressor(level: number, options?: CodecOptions): Compressor;
  /** Releases the slot. Calling it again does nothing. */
  release(): void;
}

const LIVE_WINDOW_LOG = 19;
const heavyEncoders = { live: 0, max: 64, byConnection: new WeakMap<object, number>() };
const gzipEncoders = { live: 0, max: 256, byConnection: new WeakMap<object, number>() };
// Stalled downloads must leave encoders for the app's own responses, and one client's streams for other clients.
const SHARE_FOR_FILES = 0.25;
const SHARE_FOR_A_CONNECTION = 0.25;

/** Reserves an encoder for the best coding that has one free and that the client prefers to identity, if any. */
export function reserveEncoder<Offered extends LiveCoding = Coding>(
  accepted: Accepted<Offered>,
  purpose: 'handler' | 'file',
  connection: object = {},
): EncoderSlot<Offered> | undefined {
  for (const coding of accepted) {
    if (coding === 'identity') break;
    const pool = coding === 'gzip' || coding === 'deflate' ? gzipEncoders : heavyEncoders;
    const max = pool.max * (purpose === 'file' ? SHARE_FOR_FILES : 1);
    const held = (): number => pool.byConnection.get(connection) ?? 0;
    if (pool.live >= max || held() >= max * SHARE_FOR_A_CONNECTION) continue;
    const count = (change: number): void => {
      pool.live += change;
      pool.byConnection.set(connection, held() + change);
    };
    count(1);
    let isHeld = true;
    return {
      coding,
      compressor: (level, options) => ENCODERS[coding].compressor(level, LIVE_WINDOW_LOG, options),
      release() {
        if (isHeld) count(-1);
        isHeld = false;
      },
    };
  }
  return undefined;
}

// Node's thread pool is first in, first out, so without a limit a chunk from every encoder would delay each file read.
const liveChunks = new SizeClassQueue([Number.POSITIVE_INFINITY, 3]);

/** Wraps an encoder so that all wrapped encoders together compress at most three chunks at a time. */
export function throttled(encoder: Compressor): Transform {
  let onWritten = (): void => {};
  const write = (chunk: Buffer): Promise<void> =>
    new Promise((resolve) => {
      onWritten = resolve;
      encoder.write(chunk, () => resolve());
    });
  const stream = new Transform({
    transform: (chunk: Buffer, _encoding, done) =>
      void liveChunks.run(chunk.length, () => write(chunk)).then(() => done(), done),
    flush: (done) => void encoder.once('end', done).end(),
    destroy(error, done) {
      encoder.destroy();
      done(error);
    },
  });
  // Output is read without backpressure, so that a stalled client holds no slot. A failed write never calls back, so
  // `close` releases its slot.
  encoder.on('data', (bytes: Buffer) => stream.push(bytes)).on('close', () => onWritten());
  encoder.on('error', (error) => stream.destroy(error));
  return stream;
}
