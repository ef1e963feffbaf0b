/**
 * Caches the results of `compute` for up to `capacity` strings, such as header values. The cache is cleared when it is
 * full, and keys longer than `maxLength` are not cached.
 */
export function memoize<Result extends NonNullable<unknown> | null>(
  capacity: number,
  compute: (key: string) => Result,
  maxLength = 128,
): (key: string) => Result {
  const results = new Map<string, Result>();
  return (key) => {
    let result = results.get(key);
    if (result === undefined) {
      result = compute(key);
      if (results.size >= capacity) results.clear();
      if (key.length <= maxLength) results.set(key, result);
    }
    return result;
  };
}
