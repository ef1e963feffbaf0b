// Intercepts the calls that read a Response's body. Merely getting `body` does not count as a read, because Hono does
// that to copy a response unchanged.

/**
 * A listener for calls that read the body. It gets the call's first argument, and may return a response to read
 * instead.
 */
export type OnRead = (argument: unknown) => Response | undefined;

type Methods = Record<PropertyKey, ((...args: unknown[]) => unknown) | undefined>;

const RESPONSE_READ_METHODS = ['text', 'json', 'arrayBuffer', 'bytes', 'blob', 'clone'];
const STREAM_READ_METHODS = ['getReader', 'pipeThrough', 'pipeTo', 'tee', 'values', Symbol.asyncIterator];

const LISTENER = Symbol('onRead');
type Watched = { [LISTENER]: OnRead };

/**
 * Returns a function that makes the named methods of an object report to a listener. It swaps the object's prototype,
 * which is faster than adding own properties.
 */
function createWatcher(
  names: PropertyKey[],
  targetIn: (response: Response) => unknown,
  extend?: (prototype: object, base: object) => void,
): (object: object, onRead: OnRead) => void {
  const prototypes = new WeakMap<object, object>();
  function derive(base: Methods): object {
    const prototype: Methods = Object.create(base);
    for (const name of names.filter((each) => base[each])) {
      const value = function (this: Watched, ...args: unknown[]): unknown {
        const substitute = this[LISTENER](args[0]);
        return substitute
          ? (targetIn(substitute) as Methods)[name]?.(...args)
          : base[name]?.apply(this, args);
      };
      Object.defineProperty(prototype, name, { value, writable: true, configurable: true });
    }
    extend?.(prototype, base);
    prototypes.set(base, prototype);
    return prototype;
  }
  return (object, onRead) => {
    const base = Object.getPrototypeOf(object);
    if (!(LISTENER in object)) Object.setPrototypeOf(object, prototypes.get(base) ?? derive(base));
    (object as Watched)[LISTENER] = onRead;
  };
}

const watchStream = createWatcher(STREAM_READ_METHODS, (response) => response.body);

/** Calls `onRead` before each call that reads this response or its body stream. */
export const watchReads: (response: Response, onRead: OnRead) => void = createWatcher(
  RESPONSE_READ_METHODS,
  (response) => response,
  (prototype, base) =>
    Object.defineProperty(prototype, 'body', {
      get(this: Watched) {
        const body = Reflect.get(base, 'body', this);
        if (body) watchStream(body, this[LISTENER]);
        return body;
      },
    }),
);
