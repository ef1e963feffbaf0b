const SLOTS = 16_384;

/** FNV-1a. */
function hashOf(name: string): number {
  let hash = 0x811c9dc5;
  for (let at = 0; at < name.length; at++) hash = Math.imul(hash ^ name.charCodeAt(at), 0x01000193);
  return hash;
}

/** A forgetful set of names in 64 KiB, by which a full cache tells a file's second request from its first. */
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
