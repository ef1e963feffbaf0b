// node bench/soak.js [seconds] [seed]: the tests' soak, for longer. It fails at the first wrong answer.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { staticAssets } from 'mimewise/http';
import { soak } from '../test/support/soak.js';

const [seconds = 300, seed = Date.now() % 1e6] = process.argv.slice(2).map(Number);
const scratch = mkdtempSync(join(tmpdir(), 'mimewise-soak-'));
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }));
console.log(`Seed ${seed}, for ${seconds} seconds`);
console.table(await soak(staticAssets, scratch, { seconds, seed }));
