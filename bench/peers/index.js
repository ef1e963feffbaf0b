// Loads this folder's packages. The benchmarks stay in the root package, where they can import `mimewise` by name.
import { createRequire } from 'node:module';

/** Loads a CommonJS peer. */
export const requirePeer = createRequire(import.meta.url);

/** Loads a peer as an ES module. */
export const importPeer = (name) => import(name);
