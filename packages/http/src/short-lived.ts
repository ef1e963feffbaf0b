/**
 * Marks a function that replaces a method of one response. V8 allocates a function that is assigned straight to a
 * property in the old generation, where it would keep its whole request alive until the next full collection.
 */
export function shortLived<Wrapper>(wrapper: Wrapper): Wrapper {
  return wrapper;
}
