import { availableParallelism } from 'node:os';
import { fileURLToPath } from 'node:url';
import { SkipReporter } from './test/support/skip-reporter.js';

const source = (path) => fileURLToPath(new URL(`packages/${path}`, import.meta.url));

const STRUCTURE = 'test/package/structure.test.ts';

// A process for each file would spend a fifth of the run on loading the frameworks.
const SHARED = { isolate: false };

const project = (name, include, { exclude = [], ...options } = {}) => ({
  extends: true,
  test: { ...options, name, include, exclude: ['**/node_modules/**', ...exclude] },
});

export default ({ mode }) => ({
  // Tests import the packages by name and get their source. Examples, docs and installs use the build.
  resolve: {
    alias: [
      // HONO=hono5 runs the tests on that release.
      { find: /^hono(?=\/|$)/, replacement: process.env.HONO ?? 'hono' },
      { find: /^@mimewise\/(core|http)$/, replacement: source('$1/src/entries/index.ts') },
      { find: /^@mimewise\/(core|http)\/(.+)$/, replacement: source('$1/src/entries/$2.ts') },
      { find: /^@mimewise\/(express|koa|fastify|hono)$/, replacement: source('$1/src/index.ts') },
    ],
  },
  test: {
    setupFiles: ['test/support/setup.ts'],
    reporters: ['default', new SkipReporter()],
    // Vitest would leave one core idle, which is half of a small machine. One more fills the time that tests wait.
    maxWorkers: availableParallelism() + 1,
    // Nearly all that a test allocates dies young, so a larger nursery saves collections.
    execArgv: ['--max-semi-space-size=64'],
    chaiConfig: { truncateThreshold: 400 },
    // The slowest test takes about three seconds, and ten times that on a very busy machine.
    testTimeout: 60_000,
    hookTimeout: 60_000,
    // A poll ends as soon as it holds, so only a failure waits this long.
    expect: { requireAssertions: true, poll: { interval: 5, timeout: 20_000 } },
    // `npm test` runs the first three, which need no network and no other program. `npm run test:all` runs them all.
    // A project does not inherit `--mode`, so those that use the frameworks are told of it.
    projects: [
      project('library', ['packages/*/src/**/*.test.ts', STRUCTURE], SHARED),
      project('server', ['test/{scenarios,static,compression,adapters,compat}/**/*.test.ts'], {
        ...SHARED,
        env: { TEST_MODE: mode },
      }),
      project('command', ['test/cli/*.test.ts'], SHARED),
      project('ecosystem', ['test/ecosystem/**/*.test.ts'], { env: { TEST_MODE: mode } }),
      project('package', ['test/package/*.test.ts'], { exclude: [STRUCTURE] }),
    ],
  },
});
