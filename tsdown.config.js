import { coreEntries, dropInEntries, library } from './tsdown.base.js';

// One build per format for all entries, so that they share a single copy of core.
const entriesFor = (format) => ({
  ...coreEntries('packages/core/src'),
  http: 'packages/http/src/entries/index.ts',
  express: 'packages/express/src/index.ts',
  koa: 'packages/koa/src/index.ts',
  fastify: 'packages/fastify/src/index.ts',
  hono: 'packages/hono/src/index.ts',
  fetch: 'packages/http/src/entries/fetch.ts',
  ...dropInEntries('express', 'packages/express/src', format),
  ...dropInEntries('koa', 'packages/koa/src', format),
});

export default [
  { ...library, format: 'esm', entry: { ...entriesFor('esm'), cli: 'packages/cli/src/cli.ts' } },
  { ...library, format: 'cjs', entry: entriesFor('cjs') },
];
