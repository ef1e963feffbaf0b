// Detects whether other middleware has wrapped a response's `write` and `end`, and for what purpose.
import { ServerResponse } from 'node:http';
import { isMock } from './host.ts';

// The symbol is registered, so that the ESM and CommonJS builds recognise each other's wrappers.
const INNER: unique symbol = Symbol.for('mimewise.inner');

type Wrapper = CallableFunction & { [INNER]?: Wrapper };

const { write: NODE_WRITE, end: NODE_END } = ServerResponse.prototype;

// This matches the source of `write` in `compression` and its forks, which passes each chunk to a zlib stream.
const WRITES_TO_COMPRESSOR = /\b(\w+)\s*\?\s*\1\.write\(|\bcompress\.write\b/;

/** Marks a wrapper as ours, so that `foreignWrapperOf` looks past it to the method that it wraps. */
export function ownWrapper<Method extends CallableFunction>(
  inner: CallableFunction,
  wrapper: Method,
): Method {
  (wrapper as Wrapper)[INNER] = inner;
  return wrapper;
}

function skipOwnWrappers(method: Wrapper): Wrapper {
  return method[INNER] ? skipOwnWrappers(method[INNER]) : method;
}

/** Whether a chunk that is given to this `write` or `end` reaches Node without passing any code of the app's. */
export function leadsStraightToNode(method: CallableFunction): boolean {
  const inner = skipOwnWrappers(method);
  return inner === NODE_WRITE || inner === NODE_END;
}

/** Returns the outermost wrapper that other middleware has put around `write` or `end`, if there is one. */
export function foreignWrapperOf(res: ServerResponse, name: 'write' | 'end'): CallableFunction | undefined {
  const method = skipOwnWrappers(res[name]);
  return method === Object.getPrototypeOf(res)?.[name] || isMock(res) ? undefined : method;
}

/**
 * Returns what other middleware does with the body. Middleware that rewrites or caches it replaces `write`, while
 * sessions and loggers replace only `end`. An unrecognised compressor counts as a reader, so it is given uncompressed
 * bytes and compresses them itself.
 */
export function bodyConsumerOf(res: ServerResponse): 'reader' | 'compressor' | undefined {
  const write = foreignWrapperOf(res, 'write');
  if (!write) return undefined;
  return WRITES_TO_COMPRESSOR.test(String(write)) ? 'compressor' : 'reader';
}
