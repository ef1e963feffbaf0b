import { MAX_PEEKED_BYTES } from '../../policy/facts.ts';
import { after, nextTurn } from '../../util/timers.ts';
import type { Source } from './streams.ts';

type Read = Promise<Uint8Array | undefined>;
type Result = Uint8Array | undefined | 'late';

/** Whether the start of a body is too short to decide by. */
export type NeedsMore = (start: Uint8Array) => boolean;

// Past so many chunks, the start is judged only each time that their number has doubled. Otherwise a body of tiny
// chunks would take quadratic time.
const CHUNKS_JUDGED_SINGLY = 32;

/** A time limit for a series of reads: so many milliseconds, or for 0 this turn. */
class Deadline {
  readonly cancel: (() => void) | undefined;
  #hasPassed = false;
  #giveUp = (): void => {};

  constructor(milliseconds: number) {
    const pass = (): void => {
      this.#hasPassed = true;
      this.#giveUp();
    };
    this.cancel = milliseconds > 0 ? after(milliseconds, pass) : void nextTurn().then(pass);
  }

  /** What a read gives in time. A failure is left for the body's reader. */
  within(read: Read): Promise<Result> {
    return new Promise((resolve) => {
      this.#giveUp = () => resolve('late');
      read.then(resolve, this.#giveUp);
      if (this.#hasPassed) this.#giveUp();
    });
  }
}

/** A body whose start can be looked at. Reading it still gives all of it. */
export class PeekedBody implements Source {
  /** The start of the body; undefined if it was slow to come, or failed. */
  first: Uint8Array | undefined;
  /** Nothing follows `first`. */
  isWhole = false;
  readonly #reader: ReadableStreamDefaultReader<Uint8Array>;
  #unread: Uint8Array | undefined;
  #pending: Read | undefined;

  constructor(body: ReadableStream<Uint8Array>) {
    this.#reader = body.getReader();
  }

  /** Waits for the first chunk, and for further ones while `needsMore` holds. Then it sees whether that was all. */
  async peek(milliseconds: number, needsMore?: NeedsMore): Promise<void> {
    const isEnough = (): boolean =>
      this.first !== undefined && (this.first.length >= MAX_PEEKED_BYTES || !needsMore?.(this.first));
    if (this.isWhole || isEnough()) return;
    const deadline = new Deadline(milliseconds);
    let result: Result;
    let count = 0;
    try {
      do {
        const batch = count < CHUNKS_JUDGED_SINGLY ? 1 : count;
        result = await this.#gather(batch, deadline, needsMore !== undefined);
        count += batch;
      } while (typeof result === 'object' && count < MAX_PEEKED_BYTES && !isEnough());
    } finally {
      deadline.cancel?.();
    }
    if (typeof result === 'object') result = await new Deadline(0).within(this.#next());
    this.isWhole = result === undefined;
    if (this.isWhole) this.first ??= new Uint8Array(0);
  }

  // Properties, since a Source's functions may be called without it.
  readonly read = (): Read | Uint8Array => {
    const unread = this.#unread;
    this.#unread = undefined;
    if (unread) return unread;
    const read = this.#next();
    this.#pending = undefined;
    return read;
  };

  readonly release = (reason?: unknown): void => {
    this.#reader.cancel(reason).catch(() => {});
  };

  /** The read that is under way, or else a new one. */
  #next(): Read {
    // Servers on Node let a stream give strings.
    this.#pending ??= this.#reader
      .read()
      .then(({ value }) => (typeof value === 'string' ? Buffer.from(value) : value));
    return this.#pending;
  }

  /** Adds up to so many chunks to `first`, and gives the result of the last read. */
  async #gather(count: number, deadline: Deadline, mayGoOn: boolean): Promise<Result> {
    const chunks = this.first ? [this.first] : [];
    let length = this.first?.length ?? 0;
    let result: Result;
    for (let taken = 0; taken < count && length < MAX_PEEKED_BYTES; taken++) {
      result = await deadline.within(this.#next());
      if (typeof result !== 'object') break;
      this.#pending = undefined;
      length += result.length;
      // A source may fill its buffer again for the next chunk.
      chunks.push(mayGoOn && length < MAX_PEEKED_BYTES ? new Uint8Array(result) : result);
    }
    // Not a view of Node's pool, since the consumer may detach it.
    this.first = chunks.length > 1 ? new Uint8Array(Buffer.concat(chunks)) : chunks[0];
    this.#unread = this.first;
    return result;
  }
}
