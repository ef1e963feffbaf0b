export default { test: { root: import.meta.dirname, include: ['run.vitest.js'], testTimeout: 60_000 } };
