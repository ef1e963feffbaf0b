import { spawn } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { TestContext } from 'vitest';
import { directoryOf } from './files.ts';
import { needCaddy } from './outside.ts';
import { freePort } from './spawn-nginx.js';
import { superviseServer } from './supervise-server.ts';

/** Runs Caddy with these directives in its site block until the test ends. */
export async function startCaddy(context: TestContext, directives: string, files = {}) {
  const binary = needCaddy(context);
  const [home, root, port] = [directoryOf(), directoryOf(files), await freePort()];
  // Without these, Caddy would open a second port and might ask for certificates.
  const options = '{\nadmin off\nauto_https off\n}';
  const site = `http://:${port} {\nbind 127.0.0.1\nroot * ${root}\n${directives}\n}`;
  writeFileSync(join(home, 'Caddyfile'), `${options}\n${site}\n`);
  const env = { HOME: home, XDG_CONFIG_HOME: home, XDG_DATA_HOME: home };
  return superviseServer(spawn(binary, ['run', '--config', 'Caddyfile'], { cwd: home, env }), port);
}
