// Reads the arguments of a response's `write` and `end`: the chunk, its encoding and the callback.
import { types } from 'node:util';

/** Whether Node accepts a value as a body chunk. A Uint8Array from another realm counts too. */
export function isChunk(value: unknown): value is string | Uint8Array {
  return typeof value === 'string' || types.isUint8Array(value);
}

/** Returns the encoding that the second argument names, or `utf8` if that is missing or is the callback. */
export function encodingOf(argument: unknown): BufferEncoding {
  return typeof argument === 'string' && argument ? (argument as BufferEncoding) : 'utf8';
}

/** Returns the chunk of a `write` or `end` call as bytes, which are empty if the call has no chunk. */
export function bytesOf([chunk, encoding]: unknown[]): Uint8Array {
  if (types.isUint8Array(chunk)) return chunk;
  return Buffer.from(typeof chunk === 'string' ? chunk : '', encodingOf(encoding));
}

/** Returns the callback of a `write` or `end` call, in whichever position it was passed. */
export function callbackOf(args: unknown[]): (() => void) | undefined {
  return args.find((arg) => typeof arg === 'function') as (() => void) | undefined;
}

/** Returns the charset of a Node string encoding, or undefined for one such as hex that stands for raw bytes. */
export function charsetOfEncoding(encoding: unknown): string | undefined {
  if (typeof encoding !== 'string' || /^(?:utf-?8)?$/i.test(encoding)) return 'utf-8';
  if (/^latin1$/i.test(encoding)) return 'iso-8859-1';
  return /^(?:utf-?16le|ucs-?2)$/i.test(encoding) ? 'utf-16le' : undefined;
}
