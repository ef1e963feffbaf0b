// What is remembered of a file. It is small and outlives the file's bodies, so that they alone need reading again.
import type { Stats } from 'node:fs';
import type { Coding } from '../../codings/codecs.ts';
import type { DeltaCoding } from '../../codings/formats/dictionary-compression.ts';
import type { BackgroundJob } from '../../codings/queues/background.ts';
import type { Metadata } from '../disk/metadata.ts';
import type { Snapshot } from '../disk/snapshot.ts';
import { countUncached, SMALL_BODY_BYTES } from './uncached-bytes.ts';

/** A delta, by what its file's name adds to the original's. It starts with the dictionary's hash. */
export type DeltaName = `${string}.${DeltaCoding}`;

/** What a file beside the original can hold. */
export type PrecompressedName = Coding | DeltaName;

/** The bytes on disk, those bytes in a coding or as a delta, or the content of a file that is itself encoded. */
export type RepresentationName = 'original' | PrecompressedName | 'decoded';

/** One way in which a file can be sent (RFC 9110, 3.2). */
export interface Representation {
  readonly name: RepresentationName;
  /** Undefined for one that is made as it is sent. */
  readonly length: number | undefined;
}

/** Where a representation's body is. The length of an evicted one spares a HEAD or a 304 the work of making it. */
export type BodyState =
  | { is: 'loading'; body: Promise<Body | undefined> }
  | { is: 'cached'; body: Body }
  | { is: 'evicted'; length: number }
  | { is: 'in the background' | 'no gain' | 'too large' };

/** What a look at a precompressed file or a delta found. */
export type PrecompressedState = { validUntil: number } & (
  | { is: 'absent' }
  | { is: 'valid' | 'invalid'; snapshot: Snapshot }
  | { is: 'being checked'; result: Promise<Snapshot | undefined> }
);

/** The cache's record of one file's content. */
export class Entry {
  /** What the cache knows it by, since several roots may share one. */
  readonly key: string;
  /** Its name inside the root, as it was asked for. */
  readonly name: string;
  readonly metadata: Metadata;
  /** Names its content, for entity tags. */
  readonly tag: string;
  /** Replaced when the same content is found under other times. */
  snapshot: Snapshot;
  /** Present if the settings keep them. */
  stats: Stats | undefined = undefined;
  /** Whether it has more than one representation. */
  varies: boolean;
  /** It has just changed, and may be a copy that is under way. */
  isSettling = false;
  validUntil = 0;
  /** How often it was asked for, up to 2. */
  requests = 0;
  /** Whether its start compresses well, once that has been tried. */
  shrinks: boolean | undefined = undefined;
  /** Its SHA-256, once a delta has been looked for. */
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
  /** For one that was made here: the length that making it again would give. */
  readonly madeLength: number | undefined;
  timesSent = 0;
  /** For one that was compressed at the quick level: that it could be smaller, or the job that will see to it. */
  recompression: 'possible' | BackgroundJob | undefined = undefined;
  #readers = 0;
  #isCached = false;

  constructor(entry: Entry, name: RepresentationName, bytes: Buffer, madeLength?: number) {
    this.entry = entry;
    this.name = name;
    this.bytes = bytes;
    this.length = bytes.length;
    this.madeLength = madeLength;
  }

  get isCached(): boolean {
    return this.#isCached;
  }

  set isCached(isCached: boolean) {
    this.#change(0, isCached);
  }

  /** Notes a reader. Gives the function to call when it is done, unless the body is too small to count. */
  retain(): (() => void) | undefined {
    if (this.length <= SMALL_BODY_BYTES) return undefined;
    let isRetained = true;
    this.#change(1, this.#isCached);
    return () => {
      if (isRetained) this.#change(-1, this.#isCached);
      isRetained = false;
    };
  }

  #change(readers: number, isCached: boolean): void {
    if (this.#readers > 0 && !this.#isCached) countUncached(-this.length);
    this.#readers += readers;
    this.#isCached = isCached;
    if (this.#readers > 0 && !isCached) countUncached(this.length);
  }
}
