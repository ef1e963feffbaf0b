// Hashes a file as one short digest per block, so that any part can later be verified without reading the rest.
import { createHash, type Hash } from 'node:crypto';

/** The number of bytes that each digest covers. */
export const BLOCK_BYTES = 262_144;

const DIGEST_LENGTH = 22;

function finish(hash: Hash): string {
  // The digest is shortened through a buffer, since a slice of a string keeps the whole string in memory.
  return Buffer.from(hash.digest('base64url'), 'latin1').toString('latin1', 0, DIGEST_LENGTH);
}

/** Returns a truncated SHA-256 in base64url, which is safe to use in an ETag. */
export function digestOf(content: Uint8Array | string): string {
  return finish(createHash('sha256').update(content));
}

/** Slices concatenated digests by index, from `first` up to but not including `end`. */
export function digestsBetween(digests: string, first: number, end?: number): string {
  return digests.slice(first * DIGEST_LENGTH, end === undefined ? undefined : end * DIGEST_LENGTH);
}

/** Digests bytes block by block, however they are cut into chunks. */
export class BlockDigests {
  readonly #finished: string[] = [];
  #hash: Hash | undefined;
  #filled = 0;

  /** Hashes the next chunk. */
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

  /** Finishes the last block, and returns all the digests concatenated. */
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
