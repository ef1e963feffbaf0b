const SLOTS = 16_384;

/** Returns the 32-bit FNV-1a hash of a name. */
function hashOf(name: string): number {
  let hash = 0x811c9dc5;
  for (let at = 0; at < name.length; at++) hash = Math.imul(hash ^ name.charCodeAt(at), 0x01000193);
  return hash;
}

/**
 * A lossy set of recently evicted names, in 64 KiB. It lets a full cache recognise a file's second request even though
 * the file was evicted after its first.
 */
export class EvictedNames {
  #hashes: Int32Array | undefined;

  add(name: string): void {
    this.#hashes ??= new Int32Array(SLOTS);
    this.#hashes[(hashOf(name) >>> 0) % SLOTS] = hashOf(name);
  }

  has(name: string): boolean {
    return this.#hashes?.[(hashOf(name) >>> 0) % SLOTS] === hashOf(name);
  }
}
