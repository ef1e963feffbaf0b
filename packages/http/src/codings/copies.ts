// Copies bodies into memory of their own. A view would keep a larger buffer alive without counting towards any limit.

/** Returns a copy that is not part of Node's buffer pool or any other buffer. */
export function copyOf(bytes: Uint8Array): Buffer {
  const copy = Buffer.allocUnsafeSlow(bytes.length);
  copy.set(bytes);
  return copy;
}

/**
 * Frees a copy's memory immediately and leaves it empty, from Node 21 on. Otherwise one copy per response would keep
 * the garbage collector busy.
 */
export function free(copy: Buffer): void {
  (copy.buffer as { transfer?(length: number): unknown }).transfer?.(0);
}
