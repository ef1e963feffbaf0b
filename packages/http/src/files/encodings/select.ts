// Selects the bytes that a client gets. For each accepted coding, in order of preference, it tries a cached body, a
// precompressed file (precompressed.ts), and compressing into the cache (transcoder.ts). If none of those works, it
// compresses the file as a stream (live.ts).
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
import { type Content, type ContentRequest, streamed } from './content.ts';
import { decodeLive, encodeLive } from './live.ts';
import type { PrecompressedFiles } from './precompressed.ts';
import { smallestDelta } from './select-delta.ts';
import { Transcoder } from './transcoder.ts';

/** The codings to try for streaming compression after a body could not be cached, or `busy` if the queue was full. */
type LiveCodings = Coding[] | 'busy' | undefined;

function bodySourceOf({ name, lengthIfRebuilt }: Representation & Partial<Body>): BodySource {
  if (name === 'original' || name === 'decoded') return 'disk';
  return lengthIfRebuilt === undefined ? 'precompressed' : 'compressed now';
}

async function fromStream(
  representation: Representation,
  source: Snapshot,
  wanted: ContentRequest,
): Promise<Content> {
  if (!wanted.body) return { representation };
  const stream = await openStream(source, wanted.range, !wanted.wasJustChecked);
  return streamed(representation, stream, bodySourceOf(representation));
}

/** Selects and opens the representations of one mount's files. */
export class Selector {
  readonly #settings: FileSettings;
  readonly #cache: FileCache;
  readonly #precompressed: PrecompressedFiles;
  readonly #transcoder: Transcoder;

  constructor(settings: FileSettings, cache: FileCache, precompressed: PrecompressedFiles) {
    this.#settings = settings;
    this.#cache = cache;
    this.#precompressed = precompressed;
    this.#transcoder = new Transcoder(settings, cache);
  }

  /** Opens the file's bytes as they are on disk. */
  original(entry: Entry, wanted: ContentRequest): MaybeAsync<Content> {
    const body = entry.cached('original');
    return body ? this.#fromMemory(body, wanted) : this.#fromDisk(entry, 'original', entry.snapshot, wanted);
  }

  /**
   * Opens the best representation that a client accepts, synchronously if it is cached. Returns undefined if the client
   * accepts none. `index` and `live` carry the state of the recursion.
   */
  best(
    entry: Entry,
    accepted: Accepted,
    wanted: ContentRequest,
    index = 0,
    live?: LiveCodings,
  ): MaybeAsync<Content | undefined> {
    const coding = accepted[index];
    if (!(entry.varies || wanted.isCompressible) || coding === undefined || coding === 'identity') {
      if (live) return this.#streamUncached(entry, live, wanted);
      return accepted.includes('identity') ? this.original(entry, wanted) : undefined;
    }
    return andThen(this.#fromCacheOrPrecompressed(entry, coding, wanted), (content) => {
      if (content) return content;
      const next = (codings: LiveCodings) => this.best(entry, accepted, wanted, index + 1, codings);
      if (live === 'busy' || !this.#mayCompress(entry, coding, wanted)) return next(live);
      if (live) return next([...live, coding]);
      return this.#transcoded(entry, coding, wanted).then((transcoded) => {
        if (typeof transcoded === 'object') return transcoded;
        return next(transcoded ?? (this.#mayCompress(entry, coding, wanted) ? [coding] : undefined));
      });
    });
  }

  /** Opens the smallest delta against the dictionary with this hex hash. Returns undefined if `codings` has none. */
  async delta(
    entry: Entry,
    hash: string,
    codings: readonly DeltaCoding[],
    wanted: ContentRequest,
  ): Promise<Content | undefined> {
    const name = await smallestDelta(this.#precompressed, entry, hash, codings);
    return name && this.#fromCacheOrPrecompressed(entry, name, wanted);
  }

  /** Opens the decoded content of a file that is stored encoded. Returns undefined if no decoder is free. */
  async decoded(entry: Entry, wanted: ContentRequest): Promise<Content | undefined> {
    const transcoded = await this.#transcoded(entry, 'decoded', wanted);
    return typeof transcoded === 'object' ? transcoded : decodeLive(entry, wanted);
  }

  #mayCompress(
    { metadata, snapshot, shrinks, bodies }: Entry,
    coding: Coding,
    wanted: ContentRequest,
  ): boolean {
    const isFutile =
      bodies[coding]?.is === 'no gain' || (bodies[coding]?.is === 'too large' && shrinks === false);
    const isCompressible = metadata.compressible || wanted.isCompressible;
    return isCompressible && snapshot.size >= this.#settings.compressionThreshold && !isFutile;
  }

  /** Opens a cached body or a precompressed file. If that file has changed, it is validated again, once. */
  #fromCacheOrPrecompressed(
    entry: Entry,
    name: PrecompressedName,
    wanted: ContentRequest,
    mayRetry = true,
  ): MaybeAsync<Content | undefined> {
    // A valid precompressed file needs no new `stat`: its cached body stays correct, and a read verifies it again.
    const staysValid = wanted.body || entry.cached(name) !== undefined;
    return andThen(this.#precompressed.find(entry, name, staysValid), (precompressed) => {
      const body = entry.cached(name);
      if (body || !precompressed) return body && this.#fromMemory(body, wanted);
      return this.#fromDisk(entry, name, precompressed, { ...wanted, wasJustChecked: false }).catch(() => {
        entry.precompressed[name] = undefined;
        return mayRetry ? this.#fromCacheOrPrecompressed(entry, name, wanted, false) : undefined;
      });
    });
  }

  async #transcoded(
    entry: Entry,
    name: Coding | 'decoded',
    wanted: ContentRequest,
  ): Promise<Content | 'busy' | undefined> {
    const state = entry.bodies[name];
    if (!wanted.body && state?.is === 'evicted') return { representation: { name, length: state.length } };
    const body = await this.#transcoder.bodyOf(entry, name);
    return typeof body === 'object' ? this.#fromMemory(body, wanted) : body;
  }

  /** Streams a file whose compressed body could not be cached, compressing it on the way if possible. */
  async #streamUncached(entry: Entry, live: Coding[] | 'busy', wanted: ContentRequest): Promise<Content> {
    // Compressing for one request would add to the very load that has filled the queue.
    const encoded = live !== 'busy' && (await encodeLive(entry, live, this.#settings.levels, wanted));
    if (encoded) return encoded;
    if (entry.shrinks === false || entry.snapshot.size === 0) return this.original(entry, wanted);
    // Under overload, even a client that refuses `identity` gets the uncompressed bytes (RFC 9110, 12.1). They are
    // streamed, which leaves the cache's space for the coding that was requested.
    return fromStream({ name: 'original', length: entry.snapshot.size }, entry.snapshot, wanted);
  }

  #fromMemory(body: Body, { body: isWanted, range }: ContentRequest): Content {
    this.#cache.useBody(body);
    if (!isWanted) return { representation: body };
    const source = body.timesSent++ > 0 ? 'memory' : bodySourceOf(body);
    if (body.recompression === 'possible') this.#transcoder.recompressLater(body);
    const bytes = range ? body.bytes.subarray(range.start, range.end + 1) : body.bytes;
    return { representation: body, body: bytes, source, release: body.retain() };
  }

  /** Loads a file whole if it is small or will be cached, and streams it otherwise. */
  async #fromDisk(
    entry: Entry,
    name: RepresentationName,
    source: Snapshot,
    wanted: ContentRequest,
  ): Promise<Content> {
    const { size } = source;
    const state = entry.bodies[name];
    const loadsWhole = size <= SMALL_BODY_BYTES || (hasRoomFor(size) && this.#cache.admits(entry, size));
    let loading = wanted.body && state?.is === 'loading' ? state.body : undefined;
    if (wanted.body && !loading && loadsWhole && size <= this.#settings.maxFileBytes) {
      const load = async (): Promise<Body> => new Body(entry, name, await readPart(source, 0, size));
      loading = this.#cache.load(entry, name, whileLoading(size, load));
    }
    const body = await loading;
    return body ? this.#fromMemory(body, wanted) : fromStream({ name, length: size }, source, wanted);
  }
}
