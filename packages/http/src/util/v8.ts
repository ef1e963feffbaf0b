// Workarounds for how V8 allocates objects. They change speed and memory, and never behaviour.

/**
 * Marks a function that replaces a method of one response. V8 allocates a function that is assigned straight to a
 * property in the old generation, where it would keep its whole request alive until the next full collection.
 */
export function shortLived<Wrapper>(wrapper: Wrapper): Wrapper {
  return wrapper;
}

const FIRST: unique symbol = Symbol('first');
const SECOND: unique symbol = Symbol('second');
const TEMPORARY: PropertyDescriptor = { value: true, configurable: true };

// From Node 24 (V8 13) on, dictionary mode is slower than copying hidden classes.
const IS_WORTHWHILE: boolean = Number.parseInt(process.versions.v8 ?? '', 10) < 13;

/**
 * Switches an object to V8's dictionary mode, where that is faster. Express changes each response's prototype, and
 * older V8 then copies the hidden class for every wrapped method, which costs a quarter of a small request's time.
 */
export function preferDictionaryMode(object: object): void {
  if (!IS_WORTHWHILE) return;
  // Unlike assignment and `delete`, the Reflect methods do not throw for a sealed object or a proxy that refuses.
  Reflect.defineProperty(object, FIRST, TEMPORARY);
  Reflect.defineProperty(object, SECOND, TEMPORARY);
  // The older property is deleted first, since deleting the newest would only restore the previous hidden class.
  Reflect.deleteProperty(object, FIRST);
  Reflect.deleteProperty(object, SECOND);
}
