import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { clientFor } from './client.ts';
import { CHECKOUT } from './files.ts';

export const CLI = join(CHECKOUT, 'dist/cli.js');

/** Runs the built command to its end. */
export function mimewise(args, options = {}) {
  return spawnSync(process.execPath, [CLI, ...args], { encoding: 'utf8', maxBuffer: 1 << 26, ...options });
}

/** Starts a Node program that prints its URL, and stops it when the test ends. */
export async function startServer(args, options = {}) {
  const env = { ...process.env, PORT: '0' };
  const child = spawn(process.execPath, args, {
    cwd: CHECKOUT,
    env,
    stdio: ['ignore', 'pipe', 'inherit'],
    ...options,
  });
  onTestFinished(() => {
    child.kill('SIGKILL');
  });
  const [line] = await once(child.stdout, 'data');
  return { child, ...clientFor(Number(/http:\/\/127\.0\.0\.1:(\d+)/.exec(line)[1])) };
}
