// Which bytes a client gets. For each coding that it accepts, in its order: those in memory, a precompressed file
// (`siblings`), or those compressed once (`transcoder`). Failing that, those compressed as it reads (`live`).
import type { Coding } from '../../codings/codecs.ts';
import type { DeltaCoding } from '../../codings/formats/dictionary-compression.ts';
import type { Accepted } from '../../codings/negotiate.ts';
import type { BodySource } from '../../diagnostics/trace.ts';
import { andThen, type MaybeAsync } from '../../util/maybe-async.ts';
import type { FileCache } from '../cache/cache.ts';
import type { Entry, PrecompressedName, Representation, RepresentationName } from '../cache/entry.ts';
import { Body } from '../cache/entry.ts';
import { hasRoomFor, SMALL_BODY_BYTES, whileLoading } from '../cache/uncached-bytes.ts';
import { openStream } from '../disk/file-stream.ts';
import { readPart } from '../disk/read.ts';
import type { Snapshot } from '../disk/snapshot.ts';
import type { FileSettings } from '../settings.ts';
import { type Content, streamed, type Wanted } from './content.ts';
import { decodeLive, encodeLive } from './live.ts';
import type { PrecompressedFiles } from './precompressed.ts';
import { smallestDelta } from './select-delta.ts';
import { Transcoder } from './transcoder.ts';

/** The codings to try as the client reads, once one could not be kept. `busy` if the queue was full. */
type LiveCodings = Coding[] | 'busy' | undefined;

function originOf({ name, madeLength }: Representation & Partial<Body>): BodySource {
  if (name === 'original' || name === 'decoded') return 'disk';
  return madeLength === undefined ? 'precompressed' : 'compressed now';
}

async function fromStream(
  representation: Representation,
  source: Snapshot,
  wanted: Wanted,
): Promise<Content> {
  if (!wanted.body) return { representation };
  const stream = await openStream(source, wanted.range, !wanted.isFresh);
  return streamed(representation, stream, originOf(representation));
}

/** Selects and opens the representations of one mount's files. */
export class Selector {
  readonly #settings: FileSettings;
  readonly #cache: FileCache;
  readonly #precompressed: PrecompressedFiles;
  readonly #transcoder: Transcoder;

  constructor(settings: FileSettings, cache: FileCache, siblings: PrecompressedFiles) {
    this.#settings = settings;
    this.#cache = cache;
    this.#precompressed = siblings;
    this.#transcoder = new Transcoder(settings, cache);
  }

  /** The bytes on disk. */
  original(entry: Entry, wanted: Wanted): MaybeAsync<Content> {
    const body = entry.cached('original');
    return body ? this.#fromMemory(body, wanted) : this.#fromDisk(entry, 'original', entry.snapshot, wanted);
  }

  /** The best that a client accepts, at once if it is in memory; undefined if it accepts none. */
  best(
    entry: Entry,
    accepted: Accepted,
    wanted: Wanted,
    at = 0,
    live?: LiveCodings,
  ): MaybeAsync<Content | undefined> {
    const coding = accepted[at];
    if (!(entry.varies || wanted.isCompressible) || coding === undefined || coding === 'identity') {
      if (live) return this.#unkept(entry, live, wanted);
      return accepted.includes('identity') ? this.original(entry, wanted) : undefined;
    }
    return andThen(this.#ready(entry, coding, wanted), (ready) => {
      if (ready) return ready;
      const next = (codings: LiveCodings) => this.best(entry, accepted, wanted, at + 1, codings);
      if (live === 'busy' || !this.#mayCompress(entry, coding, wanted)) return next(live);
      if (live) return next([...live, coding]);
      return this.#transcoded(entry, coding, wanted).then((made) => {
        if (typeof made === 'object') return made;
        return next(made ?? (this.#mayCompress(entry, coding, wanted) ? [coding] : undefined));
      });
    });
  }

  /** The smallest delta against the dictionary with this hash in hex; undefined if there is none in `codings`. */
  async delta(
    entry: Entry,
    hash: string,
    codings: readonly DeltaCoding[],
    wanted: Wanted,
  ): Promise<Content | undefined> {
    const name = await smallestDelta(this.#precompressed, entry, hash, codings);
    return name && this.#ready(entry, name, wanted);
  }

  /** The content of a file that is itself encoded; undefined while no decoder is free. */
  async decoded(entry: Entry, wanted: Wanted): Promise<Content | undefined> {
    const made = await this.#transcoded(entry, 'decoded', wanted);
    return typeof made === 'object' ? made : decodeLive(entry, wanted);
  }

  #mayCompress({ metadata, snapshot, shrinks, bodies }: Entry, coding: Coding, wanted: Wanted): boolean {
    const isFutile =
      bodies[coding]?.is === 'no gain' || (bodies[coding]?.is === 'too large' && shrinks === false);
    const suits = metadata.compressible || wanted.isCompressible;
    return suits && snapshot.size >= this.#settings.compressFrom && !isFutile;
  }

  /** From memory or a sibling. One that has changed since it was checked is checked again, once. */
  #ready(
    entry: Entry,
    name: PrecompressedName,
    wanted: Wanted,
    mayRetry = true,
  ): MaybeAsync<Content | undefined> {
    // A valid sibling stays right whatever happens on disk, and reading it checks it again.
    const staysValid = wanted.body || entry.cached(name) !== undefined;
    return andThen(this.#precompressed.find(entry, name, staysValid), (sibling) => {
      const body = entry.cached(name);
      if (body || !sibling) return body && this.#fromMemory(body, wanted);
      return this.#fromDisk(entry, name, sibling, { ...wanted, isFresh: false }).catch(() => {
        entry.precompressed[name] = undefined;
        return mayRetry ? this.#ready(entry, name, wanted, false) : undefined;
      });
    });
  }

  async #transcoded(
    entry: Entry,
    name: Coding | 'decoded',
    wanted: Wanted,
  ): Promise<Content | 'busy' | undefined> {
    const state = entry.bodies[name];
    if (!wanted.body && state?.is === 'evicted') return { representation: { name, length: state.length } };
    const body = await this.#transcoder.bodyOf(entry, name);
    return typeof body === 'object' ? this.#fromMemory(body, wanted) : body;
  }

  async #unkept(entry: Entry, live: Coding[] | 'busy', wanted: Wanted): Promise<Content> {
    // Compressing for one request would add to the very load that has filled the queue.
    const encoded = live !== 'busy' && (await encodeLive(entry, live, this.#settings.levels, wanted));
    if (encoded) return encoded;
    if (entry.shrinks === false || entry.snapshot.size === 0) return this.original(entry, wanted);
    // At a cap, even a client that refuses the plain bytes gets them (RFC 9110, 12.1). They are streamed, so
    // that the cache stays free for the coding that was asked for.
    return fromStream({ name: 'original', length: entry.snapshot.size }, entry.snapshot, wanted);
  }

  #fromMemory(body: Body, { body: isWanted, range }: Wanted): Content {
    this.#cache.useBody(body);
    if (!isWanted) return { representation: body };
    const source = body.timesSent++ > 0 ? 'memory' : originOf(body);
    if (body.recompression === 'possible') this.#transcoder.recompressLater(body);
    const bytes = range ? body.bytes.subarray(range.start, range.end + 1) : body.bytes;
    return { representation: body, body: bytes, source, release: body.retain() };
  }

  /** A file is loaded whole if it is small or will be kept, and is streamed otherwise. */
  async #fromDisk(
    entry: Entry,
    name: RepresentationName,
    source: Snapshot,
    wanted: Wanted,
  ): Promise<Content> {
    const { size } = source;
    const state = entry.bodies[name];
    const isWhole = size <= SMALL_BODY_BYTES || (hasRoomFor(size) && this.#cache.admits(entry, size));
    let loading = wanted.body && state?.is === 'loading' ? state.body : undefined;
    if (wanted.body && !loading && isWhole && size <= this.#settings.maxFileBytes) {
      const load = async (): Promise<Body> => new Body(entry, name, await readPart(source, 0, size));
      loading = this.#cache.load(entry, name, whileLoading(size, load));
    }
    const body = await loading;
    return body ? this.#fromMemory(body, wanted) : fromStream({ name, length: size }, source, wanted);
  }
}
