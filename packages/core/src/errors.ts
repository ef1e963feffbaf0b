// Validates arguments and options, and builds the TypeErrors for invalid ones.
function show(value: unknown): string {
  if (typeof value === 'string')
    return JSON.stringify(value.length > 80 ? `${value.slice(0, 80)}...` : value);
  if (Array.isArray(value)) return 'a list';
  return typeof value === 'object' && value !== null ? 'an object' : String(value);
}

/** Creates the error for an invalid definition or option. Its message names the value and what was expected. */
export function expected(what: string, value: unknown, expectation: string): TypeError {
  return new TypeError(`Invalid ${what}: got ${show(value)}, expected ${expectation}`);
}

/** Whether a value is an ordinary object, as opposed to an array, a Map or null. */
export function isRecord(value: unknown): value is Record<string, unknown> {
  return Object.prototype.toString.call(value) === '[object Object]';
}

/** Throws unless `options` is an object with no keys but the `known` ones. */
export function checkKeys(what: string, options: unknown, known: readonly string[]): void {
  if (!isRecord(options)) throw expected(`${what}s`, options, 'an object');
  const unknown = Object.keys(options).find((key) => !known.includes(key));
  if (unknown !== undefined) throw expected(what, unknown, `one of ${known.join(', ')}`);
}
