import { MAX_PEEKED_BYTES } from '../../policy/facts.ts';
import { after, nextTurn } from '../../util/timers.ts';
import type { Source } from './streams.ts';

type Read = Promise<Uint8Array | undefined>;
type Result = Uint8Array | undefined | 'late';

/** Whether the start of a body is too short to decide by. */
export type NeedsMore = (start: Uint8Array) => boolean;

// After this many chunks, `needsMore` is called only each time that their number has doubled. Otherwise a body of tiny
// chunks would take quadratic time.
const CHUNKS_CHECKED_SINGLY = 32;

/** A time limit for a series of reads, in milliseconds. A limit of 0 expires in the next turn of the event loop. */
class Deadline {
  readonly cancel: (() => void) | undefined;
  #hasExpired = false;
  #giveUp = (): void => {};

  constructor(milliseconds: number) {
    const expire = (): void => {
      this.#hasExpired = true;
      this.#giveUp();
    };
    this.cancel = milliseconds > 0 ? after(milliseconds, expire) : void nextTurn().then(expire);
  }

  /** Resolves with a read's result, or with `late` if it times out or fails. The body's reader gets the error later. */
  within(read: Read): Promise<Result> {
    return new Promise((resolve) => {
      this.#giveUp = () => resolve('late');
      read.then(resolve, this.#giveUp);
      if (this.#hasExpired) this.#giveUp();
    });
  }
}

/** A body whose first bytes can be inspected without consuming them. */
export class PeekedBody implements Source {
  /** The start of the body; undefined if it was slow to come, or failed. */
  first: Uint8Array | undefined;
  /** Whether `first` is the whole body. */
  isWhole = false;
  readonly #reader: ReadableStreamDefaultReader<Uint8Array>;
  #unread: Uint8Array | undefined;
  #pending: Read | undefined;

  constructor(body: ReadableStream<Uint8Array>) {
    this.#reader = body.getReader();
  }

  /** Waits for the first chunk, and for more while `needsMore` returns true. Then checks whether the body has ended. */
  async peek(milliseconds: number, needsMore?: NeedsMore): Promise<void> {
    const isEnough = (): boolean =>
      this.first !== undefined && (this.first.length >= MAX_PEEKED_BYTES || !needsMore?.(this.first));
    if (this.isWhole || isEnough()) return;
    const deadline = new Deadline(milliseconds);
    let result: Result;
    let count = 0;
    try {
      do {
        const batch = count < CHUNKS_CHECKED_SINGLY ? 1 : count;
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

  // These are arrow functions, since callers destructure a Source.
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

  /** Returns the pending read, or starts a new one. */
  #next(): Read {
    // Servers on Node accept a stream that yields strings.
    this.#pending ??= this.#reader
      .read()
      .then(({ value }) => (typeof value === 'string' ? Buffer.from(value) : value));
    return this.#pending;
  }

  /** Appends up to `count` chunks to `first`, and returns the result of the last read. */
  async #gather(count: number, deadline: Deadline, mayReadMore: boolean): Promise<Result> {
    const chunks = this.first ? [this.first] : [];
    let length = this.first?.length ?? 0;
    let result: Result;
    for (let taken = 0; taken < count && length < MAX_PEEKED_BYTES; taken++) {
      result = await deadline.within(this.#next());
      if (typeof result !== 'object') break;
      this.#pending = undefined;
      length += result.length;
      // The chunk is copied if another read may follow, since a source may reuse its buffer.
      chunks.push(mayReadMore && length < MAX_PEEKED_BYTES ? new Uint8Array(result) : result);
    }
    // The result is copied out of Node's buffer pool, since the consumer may detach its ArrayBuffer.
    this.first = chunks.length > 1 ? new Uint8Array(Buffer.concat(chunks)) : chunks[0];
    this.#unread = this.first;
    return result;
  }
}
