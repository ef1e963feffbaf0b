// Copies of bodies, each in memory of its own: a view would pin a larger buffer, uncounted.

/** A copy that shares its memory with nothing. */
export function copyOf(bytes: Uint8Array): Buffer {
  const copy = Buffer.allocUnsafeSlow(bytes.length);
  copy.set(bytes);
  return copy;
}

/** Frees a copy at once and leaves it empty, from Node 21 on. A copy for each response would keep the collector busy. */
export function free(copy: Buffer): void {
  (copy.buffer as { transfer?(length: number): unknown }).transfer?.(0);
}
