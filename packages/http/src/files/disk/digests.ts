// A file's content as one short digest for each block, so that any part can be checked by itself later.
import { createHash, type Hash } from 'node:crypto';

/** The size of a block. */
export const BLOCK_BYTES = 262_144;

const DIGEST_LENGTH = 22;

function finish(hash: Hash): string {
  // Through a buffer, since a slice of a string keeps all of that string in memory.
  return Buffer.from(hash.digest('base64url'), 'latin1').toString('latin1', 0, DIGEST_LENGTH);
}

/** A short digest, fit for an entity tag. */
export function digestOf(content: Uint8Array | string): string {
  return finish(createHash('sha256').update(content));
}

/** The digests from the `first` up to the `end`th of a row of them. */
export function digestsBetween(digests: string, first: number, end?: number): string {
  return digests.slice(first * DIGEST_LENGTH, end === undefined ? undefined : end * DIGEST_LENGTH);
}

/** Digests bytes block by block, however they are cut into chunks. */
export class BlockDigests {
  readonly #finished: string[] = [];
  #hash: Hash | undefined;
  #filled = 0;

  /** Takes the next bytes. */
  add(chunk: Uint8Array): this {
    for (let at = 0; at < chunk.length; ) {
      const part = chunk.subarray(at, at + BLOCK_BYTES - this.#filled);
      this.#hash = (this.#hash ?? createHash('sha256')).update(part);
      this.#filled += part.length;
      at += part.length;
      if (this.#filled === BLOCK_BYTES) this.#endBlock();
    }
    return this;
  }

  /** All the digests in a row. */
  end(): string {
    this.#endBlock();
    return this.#finished.join('');
  }

  #endBlock(): void {
    if (this.#hash) this.#finished.push(finish(this.#hash));
    this.#hash = undefined;
    this.#filled = 0;
  }
}
