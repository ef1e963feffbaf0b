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

// From Node 24 on, the dictionary is the slower of the two.
const IS_WORTHWHILE: boolean = Number.parseInt(process.versions.v8 ?? '', 10) < 13;

/**
 * Makes V8 keep an object's properties in a dictionary, where that is faster. Express changes each response's prototype,
 * and older V8 then copies its hidden class for every method that is wrapped, at a quarter of a small request's time.
 */
export function preferDictionaryMode(object: object): void {
  if (!IS_WORTHWHILE) return;
  // Unlike the operators, these do not throw for an object that is sealed or a proxy that refuses.
  Reflect.defineProperty(object, FIRST, TEMPORARY);
  Reflect.defineProperty(object, SECOND, TEMPORARY);
  // Deleting the newest property would only step back to the class before.
  Reflect.deleteProperty(object, FIRST);
  Reflect.deleteProperty(object, SECOND);
}
