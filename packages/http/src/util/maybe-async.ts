/** A value that the fast path returns synchronously, and the slow path as a promise. */
export type MaybeAsync<Value> = Value | Promise<Value>;

/**
 * Whether a value is a thenable. `instanceof` would not work: an app may replace the global Promise, while async
 * functions keep returning the native one.
 */
export function isPending(value: unknown): value is Promise<unknown> {
  return typeof (value as { then?: unknown } | undefined)?.then === 'function';
}

/** Passes a value to `proceed`: synchronously if it is available, and otherwise once its promise resolves. */
export function andThen<Value, Result>(
  value: MaybeAsync<Value>,
  proceed: (value: Value) => MaybeAsync<Result>,
): MaybeAsync<Result> {
  return isPending(value) ? (value as Promise<Value>).then(proceed) : proceed(value);
}
