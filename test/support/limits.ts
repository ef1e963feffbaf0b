import { onTestFinished } from 'vitest';
import { limits } from '../../packages/http/src/util/limits.ts';

/** The limits as they are shipped. */
export const DEFAULT_LIMITS = { ...limits };

/** Changes some of the process's limits until the test ends. */
export function setLimits(changes: Partial<typeof limits>): void {
  const before = { ...limits };
  Object.assign(limits, changes);
  onTestFinished(() => void Object.assign(limits, before));
}
