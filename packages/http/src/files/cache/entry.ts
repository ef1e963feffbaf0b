// The cache's records. An entry is small and outlives its bodies, so that after an eviction only a body has to be read
// again.
import type { Stats } from 'node:fs';
import type { Coding } from '../../codings/codecs.ts';
import type { DeltaCoding } from '../../codings/formats/dictionary-compression.ts';
import type { BackgroundJob } from '../../codings/queues/background.ts';
import type { Metadata } from '../disk/metadata.ts';
import type { Snapshot } from '../disk/snapshot.ts';
import { countUncached, SMALL_BODY_BYTES } from './uncached-bytes.ts';

/** The suffix that a delta's file name adds to the original's name. It starts with the dictionary's hash. */
export type DeltaName = `${string}.${DeltaCoding}`;

/** Identifies a precompressed file by its content coding, or a delta by its suffix. */
export type PrecompressedName = Coding | DeltaName;

/**
 * Identifies a representation: `original` is the bytes on disk, a coding or delta name is those bytes compressed, and
 * `decoded` is the content of a file that is stored encoded.
 */
export type RepresentationName = 'original' | PrecompressedName | 'decoded';

/** One way in which a file can be sent (RFC 9110, 3.2). */
export interface Representation {
  readonly name: RepresentationName;
  /** The length in bytes, or undefined if the body is encoded or decoded while it is sent. */
  readonly length: number | undefined;
}

/** The state of a representation's body. An evicted body keeps its length, so a HEAD or a 304 need not rebuild it. */
export type BodyState =
  | { is: 'loading'; body: Promise<Body | undefined> }
  | { is: 'cached'; body: Body }
  | { is: 'evicted'; length: number }
  | { is: 'in the background' | 'no gain' | 'too large' };

/** The result of the last check of a precompressed file or a delta. */
export type PrecompressedState = { validUntil: number } & (
  | { is: 'absent' }
  | { is: 'valid' | 'invalid'; snapshot: Snapshot }
  | { is: 'being checked'; result: Promise<Snapshot | undefined> }
);

/** The cache's record of one file's content. */
export class Entry {
  /** The cache key. It can differ from `name`, since several roots may share one cache. */
  readonly key: string;
  /** The file's name inside the root, as it was requested. */
  readonly name: string;
  readonly metadata: Metadata;
  /** The digest of the content, from which ETags are built. */
  readonly tag: string;
  /** The version on disk. It is replaced when the same content is found with other timestamps. */
  snapshot: Snapshot;
  /** The file's `fs.Stats`, if the `keepsStats` setting is on. */
  stats: Stats | undefined = undefined;
  /** Whether the file has more than one representation. */
  varies: boolean;
  /** Whether the file changed so recently that it may still be being copied. */
  isRecentlyChanged = false;
  /** The `performance.now()` time until which the entry is used without a new `stat`. */
  validUntil = 0;
  /** How often the file was requested, counted up to 2. */
  requests = 0;
  /** Whether the start of the file compresses well, or undefined until that has been tried. */
  shrinks: boolean | undefined = undefined;
  /** The SHA-256 of the content, computed when a delta is first looked up. */
  contentHash: Promise<string> | undefined = undefined;
  readonly bodies: Record<string, BodyState | undefined> = {};
  readonly precompressed: Record<string, PrecompressedState | undefined> = {};

  constructor(key: string, name: string, metadata: Metadata, tag: string, snapshot: Snapshot) {
    this.key = key;
    this.name = name;
    this.metadata = metadata;
    this.tag = tag;
    this.snapshot = snapshot;
    this.varies = metadata.compressible === true;
  }

  /** A representation's body, if it is in the cache. */
  cached(name: RepresentationName): Body | undefined {
    const state = this.bodies[name];
    return state?.is === 'cached' ? state.body : undefined;
  }
}

/** A representation's bytes in memory. */
export class Body implements Representation {
  readonly entry: Entry;
  readonly name: RepresentationName;
  readonly bytes: Buffer;
  readonly length: number;
  /** The length that compressing or decoding the file again would give. It is undefined for a body read from disk. */
  readonly lengthIfRebuilt: number | undefined;
  timesSent = 0;
  /** Set on a body compressed at the quick level: `possible`, or the job that will recompress it at the best level. */
  recompression: 'possible' | BackgroundJob | undefined = undefined;
  #readers = 0;
  #isCached = false;

  constructor(entry: Entry, name: RepresentationName, bytes: Buffer, lengthIfRebuilt?: number) {
    this.entry = entry;
    this.name = name;
    this.bytes = bytes;
    this.length = bytes.length;
    this.lengthIfRebuilt = lengthIfRebuilt;
  }

  get isCached(): boolean {
    return this.#isCached;
  }

  set isCached(isCached: boolean) {
    this.#updateUsage(0, isCached);
  }

  /** Registers a reader, and returns the function to call when it is done. A small body is not tracked. */
  retain(): (() => void) | undefined {
    if (this.length <= SMALL_BODY_BYTES) return undefined;
    let isRetained = true;
    this.#updateUsage(1, this.#isCached);
    return () => {
      if (isRetained) this.#updateUsage(-1, this.#isCached);
      isRetained = false;
    };
  }

  /** Updates the state. A body counts as uncached bytes while it has readers and is not in the cache. */
  #updateUsage(readers: number, isCached: boolean): void {
    if (this.#readers > 0 && !this.#isCached) countUncached(-this.length);
    this.#readers += readers;
    this.#isCached = isCached;
    if (this.#readers > 0 && !isCached) countUncached(this.length);
  }
}
