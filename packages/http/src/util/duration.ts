// These are the units of the `ms` package, which serve-static uses.
const UNITS: [pattern: RegExp, milliseconds: number][] = [
  [/^(?:|ms|msecs?|milliseconds?)$/, 1],
  [/^(?:s|secs?|seconds?)$/, 1000],
  [/^(?:m|mins?|minutes?)$/, 60_000],
  [/^(?:h|hrs?|hours?)$/, 3_600_000],
  [/^(?:d|days?)$/, 86_400_000],
  [/^(?:w|weeks?)$/, 604_800_000],
  [/^(?:y|yrs?|years?)$/, 31_557_600_000],
];

/** Parses a number of milliseconds, or text such as `1d` or `2.5 hours`. Returns undefined for anything else. */
export function millisecondsOf(value: unknown): number | undefined {
  if (typeof value !== 'string') return typeof value === 'number' && value >= 0 ? value : undefined;
  const [, amount, unit = ''] = /^(\d+(?:\.\d+)?|\.\d+) *([a-z]*)$/.exec(value.trim().toLowerCase()) ?? [];
  const scale = UNITS.find(([pattern]) => pattern.test(unit))?.[1];
  return amount && scale ? Number(amount) * scale : undefined;
}
