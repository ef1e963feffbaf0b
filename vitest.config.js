import { fileURLToPath } from 'node:url';
import { SkipReporter } from './test/support/skip-reporter.js';

const source = (path) => fileURLToPath(new URL(`packages/${path}`, import.meta.url));

const STRUCTURE = 'test/package/structure.test.ts';

const project = (name, include, exclude = []) => ({
  extends: true,
  test: { name, include, exclude: ['**/node_modules/**', ...exclude] },
});

export default {
  // Tests import the packages by name and get their source. Examples, docs and installs use the build.
  resolve: {
    alias: [
      // HONO=hono5 runs the tests on that release.
      { find: /^hono(?=\/|$)/, replacement: process.env.HONO ?? 'hono' },
      { find: /^@mimewise\/core$/, replacement: source('core/src/entries/index.ts') },
      { find: /^@mimewise\/core\/(.+)$/, replacement: source('core/src/entries/$1.ts') },
      { find: /^@mimewise\/http\/(adapter|fetch)$/, replacement: source('http/src/$1.ts') },
      { find: /^@mimewise\/http\/(facade|command)$/, replacement: source('http/src/node/$1.ts') },
      { find: /^@mimewise\/(http|express|koa|fastify|hono)$/, replacement: source('$1/src/index.ts') },
    ],
  },
  test: {
    setupFiles: ['test/support/setup.ts'],
    reporters: ['default', new SkipReporter()],
    // Vitest would leave one core idle, which is half of a small machine.
    maxWorkers: '100%',
    chaiConfig: { truncateThreshold: 400 },
    testTimeout: 30_000,
    hookTimeout: 60_000,
    expect: { requireAssertions: true },
    // `npm test` runs the first three, which need no network and no other program. `npm run test:all` runs them all.
    projects: [
      project('library', ['packages/*/src/**/*.test.ts', STRUCTURE]),
      project('server', ['test/{scenarios,static,compression,adapters,compat}/**/*.test.ts']),
      project('command', ['test/cli/*.test.ts']),
      project('ecosystem', ['test/ecosystem/**/*.test.ts']),
      project('package', ['test/package/*.test.ts'], [STRUCTURE]),
    ],
  },
};
