import { fileURLToPath } from 'node:url';

const source = (path) => fileURLToPath(new URL(`packages/${path}`, import.meta.url));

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
    // Vitest would leave one core idle, which is half of a small machine.
    maxWorkers: '100%',
    chaiConfig: { truncateThreshold: 900 },
    testTimeout: 30_000,
    hookTimeout: 60_000,
    expect: { requireAssertions: true },
  },
};
