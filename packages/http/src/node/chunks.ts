// The arguments of `write` and `end`.
import { types } from 'node:util';

/** Whether Node takes a value as part of a body. The bytes may come from another realm. */
export function isChunk(value: unknown): value is string | Uint8Array {
  return typeof value === 'string' || types.isUint8Array(value);
}

/** The second argument may be the callback instead. */
export function encodingOf(argument: unknown): BufferEncoding {
  return typeof argument === 'string' && argument ? (argument as BufferEncoding) : 'utf8';
}

/** The bytes of a call; none if it has no chunk. */
export function bytesOf([chunk, encoding]: unknown[]): Uint8Array {
  if (types.isUint8Array(chunk)) return chunk;
  return Buffer.from(typeof chunk === 'string' ? chunk : '', encodingOf(encoding));
}

/** The callback of a call, wherever it stands. */
export function callbackOf(args: unknown[]): (() => void) | undefined {
  return args.find((arg) => typeof arg === 'function') as (() => void) | undefined;
}

/** The charset that a string is sent in; undefined for hex, base64 and binary, which stand for bytes. */
export function charsetOfEncoding(encoding: unknown): string | undefined {
  if (typeof encoding !== 'string' || /^(?:utf-?8)?$/i.test(encoding)) return 'utf-8';
  if (/^latin1$/i.test(encoding)) return 'iso-8859-1';
  return /^(?:utf-?16le|ucs-?2)$/i.test(encoding) ? 'utf-16le' : undefined;
}
