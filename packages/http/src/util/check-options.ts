import { inspect } from 'node:util';

/** A test for an option's value, and what the error says was expected. */
export type Check = [test: (value: unknown) => boolean, expectation: string];

/** Accepts a boolean. */
export const FLAG: Check = [(value) => typeof value === 'boolean', 'true or false'];

/** Accepts a function. */
export const CALLBACK: Check = [(value) => typeof value === 'function', 'a function'];

/** Accepts a boolean or a function. */
export const FLAG_OR_CALLBACK: Check = [
  (value) => typeof value === 'boolean' || typeof value === 'function',
  'true, false or a function',
];

/** Accepts a non-negative integer. */
export const COUNT: Check = [
  (value) => Number.isSafeInteger(value) && (value as number) >= 0,
  'a whole number from 0',
];

/** Whether a value is an object, and neither null nor an array. */
export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** Throws for an unknown option or a bad value. An option set to undefined counts as left out. */
export function checkOptions(owner: string, options: unknown, checks: Readonly<Record<string, Check>>): void {
  if (!isObject(options))
    throw new TypeError(`${owner}: expected an object of options, got ${inspect(options)}`);
  for (const [name, value] of Object.entries(options)) {
    if (!Object.hasOwn(checks, name)) {
      throw new TypeError(
        `${owner}: unknown option ${inspect(name)}; expected one of ${Object.keys(checks).join(', ')}`,
      );
    }
    const [test, expectation] = checks[name] as Check;
    if (value !== undefined && !test(value)) {
      throw new TypeError(`${owner}: invalid option ${name}: got ${inspect(value)}, expected ${expectation}`);
    }
  }
}
