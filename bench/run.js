// npm run bench [-- <section>…] [--rounds <count>] [--save]. See docs/performance.md for the method.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { calls } from './calls.js';
import { deltas } from './deltas.js';
import { fairness } from './fairness.js';
import { files, variants } from './files.js';
import { footprint } from './footprint.js';
import { pressure, scale } from './pressure.js';
import { settings } from './race.js';
import { comparisonTable } from './report.js';
import { api, compress, middleware } from './routes.js';
import { saveResults } from './save.js';
import { sites } from './sites.js';

const SECTIONS = {
  calls,
  footprint,
  middleware,
  compress,
  api,
  files,
  variants,
  sites,
  fairness,
  pressure,
  deltas,
};
// It takes minutes, and the docs list none of its rows.
const ON_REQUEST = { scale };
const ALL = { ...SECTIONS, ...ON_REQUEST };
const { values, positionals } = parseArgs({
  options: { save: { type: 'boolean' }, rounds: { type: 'string' } },
  allowPositionals: true,
});
settings.rounds = Number(values.rounds ?? settings.rounds);
if (!(settings.rounds >= 1)) throw new Error(`--rounds needs a count, not ${values.rounds}`);
const unknown = positionals.find((name) => !Object.hasOwn(ALL, name));
if (unknown) throw new Error(`Unknown section ${unknown}: expected ${Object.keys(ALL).join(', ')}`);
if (values.save && positionals.length > 0)
  throw new Error('--save needs a whole run, so that all figures come from one');

const scratch = mkdtempSync(join(tmpdir(), 'mimewise-bench-'));
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }));
process.on('SIGINT', () => process.exit(130));

const listed = {};
for (const name of positionals.length > 0 ? positionals : Object.keys(SECTIONS)) {
  console.error(`${Math.round(performance.now() / 1000)} s: ${name}`);
  const result = await ALL[name](scratch);
  listed[name] = result.filter(({ isListed }) => isListed);
  console.log(`${comparisonTable(result)}\n`);
}

if (values.save) saveResults(listed);
