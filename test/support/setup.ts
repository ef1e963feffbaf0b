import fc from 'fast-check';
import { afterAll, beforeEach, expect, vi } from 'vitest';
import { cancelAll } from '../../packages/http/src/codings/queues/background.ts';
import { setLimits } from './limits.ts';

// Files share a process, so that each framework is loaded once. Each still gets our modules, and their state, afresh.
// The reset comes before the imports, since `afterAll` does not run in a file whose tests are all filtered out.
vi.hoisted(() => vi.resetModules());

fc.configureGlobal({ seed: 20_261_220, numRuns: 500 });

// Vitest would compare Buffers key by key, which is slow.
expect.addEqualityTesters([
  (one, other) => (Buffer.isBuffer(one) && Buffer.isBuffer(other) ? one.equals(other) : undefined),
]);

beforeEach(() => {
  // Tests keep the event loop busy, so a background job would mostly rest.
  setLimits({ backgroundPauseFactor: 0 });
  // Brotli 11 of a finished test's files would take a core from the next test.
  return cancelAll;
});

afterAll(() => void vi.unstubAllEnvs());
