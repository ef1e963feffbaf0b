/** A value that the fast path has at once, and the slow path later. */
export type MaybeAsync<Value> = Value | Promise<Value>;

/** Not `instanceof`: a host may replace the global Promise, while async functions keep returning the native one. */
export function isPending(value: unknown): value is Promise<unknown> {
  return typeof (value as { then?: unknown } | undefined)?.then === 'function';
}

/** Goes on with a value, at once if it is there. */
export function andThen<Value, Result>(
  value: MaybeAsync<Value>,
  proceed: (value: Value) => MaybeAsync<Result>,
): MaybeAsync<Result> {
  return isPending(value) ? (value as Promise<Value>).then(proceed) : proceed(value);
}
