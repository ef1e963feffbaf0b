// Tells what other middleware has wrapped a response's `write` and `end`.
import { ServerResponse } from 'node:http';
import { isMock } from './host.ts';

// A registered symbol, so that the ESM and CommonJS builds recognise each other's wrappers.
const INNER: unique symbol = Symbol.for('mimewise.inner');

type Wrapper = CallableFunction & { [INNER]?: Wrapper };

const { write: NODE_WRITE, end: NODE_END } = ServerResponse.prototype;

// The `write` of `compression` and its forks hands each chunk to its zlib stream, if it has one.
const WRITES_TO_COMPRESSOR = /\b(\w+)\s*\?\s*\1\.write\(|\bcompress\.write\b/;

/** Marks a wrapper as ours, so that `foreignWrapperOf` looks past it to the method that it wraps. */
export function ownWrapper<Method extends CallableFunction>(
  inner: CallableFunction,
  wrapper: Method,
): Method {
  (wrapper as Wrapper)[INNER] = inner;
  return wrapper;
}

function beneathOurs(method: Wrapper): Wrapper {
  return method[INNER] ? beneathOurs(method[INNER]) : method;
}

/** Whether a chunk that is given to this `write` or `end` reaches Node without passing any code of the app's. */
export function leadsStraightToNode(method: CallableFunction): boolean {
  const inner = beneathOurs(method);
  return inner === NODE_WRITE || inner === NODE_END;
}

/** The outermost function that other middleware has put in the place of a method. */
export function foreignWrapperOf(res: ServerResponse, name: 'write' | 'end'): CallableFunction | undefined {
  const method = beneathOurs(res[name]);
  return method === Object.getPrototypeOf(res)?.[name] || isMock(res) ? undefined : method;
}

/**
 * What other middleware does with the body. All that rewrite or cache it replace `write`, while sessions and loggers
 * replace only `end`. A compressor that is not recognised counts as a reader, and then compresses the plain bytes.
 */
export function bodyConsumerOf(res: ServerResponse): 'reader' | 'compressor' | undefined {
  const write = foreignWrapperOf(res, 'write');
  if (!write) return undefined;
  return WRITES_TO_COMPRESSOR.test(String(write)) ? 'compressor' : 'reader';
}
