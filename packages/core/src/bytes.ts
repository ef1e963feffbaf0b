import { isBuiltIn } from './realm.ts';

/** Returns a Uint8Array view of an ArrayBuffer, typed array or DataView, or undefined for any other value. */
export function toBytes(value: unknown): Uint8Array | undefined {
  if (value instanceof Uint8Array) return value;
  if (ArrayBuffer.isView(value)) return new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
  return isBuiltIn(value, 'ArrayBuffer') ? new Uint8Array(value) : undefined;
}

/** Recognises UTF-16 by its byte-order mark or, without one, by Latin text's alternating zero bytes. */
export function utf16EncodingOf(bytes: Uint8Array): 'utf-16le' | 'utf-16be' | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be';
  if (bytes.length < 6 || (bytes[0] === 0) === (bytes[1] === 0)) return undefined;
  const high = bytes[0] === 0 ? 0 : 1;
  for (let at = 0; at + 1 < Math.min(bytes.length, 8); at += 2) {
    if (bytes[at + high] !== 0 || bytes[at + 1 - high] === 0) return undefined;
  }
  return high === 0 ? 'utf-16be' : 'utf-16le';
}
