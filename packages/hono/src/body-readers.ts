// Sees the calls that read a Response's body. Taking `body` is not one: Hono does that to copy a response unchanged.

/** Is told of a call that reads the body, and may give another response to read instead. */
export type OnRead = (argument: unknown) => Response | undefined;

type Methods = Record<PropertyKey, ((...args: unknown[]) => unknown) | undefined>;

const OF_RESPONSE = ['text', 'json', 'arrayBuffer', 'bytes', 'blob', 'clone'];
const OF_STREAM = ['getReader', 'pipeThrough', 'pipeTo', 'tee', 'values', Symbol.asyncIterator];

const LISTENER = Symbol('onRead');
type Watched = { [LISTENER]: OnRead };

/** Gives an object a prototype whose methods of these names report to a listener. Its own properties would be slower. */
function watcher(
  names: PropertyKey[],
  targetIn: (response: Response) => unknown,
  extend?: (prototype: object, base: object) => void,
): (object: object, onRead: OnRead) => void {
  const prototypes = new WeakMap<object, object>();
  function derive(base: Methods): object {
    const prototype: Methods = Object.create(base);
    for (const name of names.filter((each) => base[each])) {
      const value = function (this: Watched, ...args: unknown[]): unknown {
        const other = this[LISTENER](args[0]);
        return other ? (targetIn(other) as Methods)[name]?.(...args) : base[name]?.apply(this, args);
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

const watchStream = watcher(OF_STREAM, (response) => response.body);

/** Has `onRead` told of each call that reads this response or its stream. */
export const watchReads: (response: Response, onRead: OnRead) => void = watcher(
  OF_RESPONSE,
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
