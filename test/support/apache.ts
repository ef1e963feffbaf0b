import { spawn } from 'node:child_process';
import { chmodSync, existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { TestContext } from 'vitest';
import { directoryOf } from './files.ts';
import { needApache } from './outside.ts';
import { freePort } from './spawn-nginx.js';
import { superviseServer } from './supervise-server.ts';

const BASE_MODULES = ['mpm_event', 'authz_core', 'mime', 'dir', 'filter'];

/** Runs Apache until the test ends, with these directives and with Debian's own settings for each module. */
export async function startApache(context: TestContext, modules: string[], directives: string, files = {}) {
  const binary = needApache(context);
  const [home, root, port] = [directoryOf(), directoryOf(files), await freePort()];
  const includes = [...new Set([...BASE_MODULES, ...modules])]
    .flatMap((name) => ['load', 'conf'].map((kind) => `/etc/apache2/mods-available/${name}.${kind}`))
    .filter((path) => existsSync(path));
  const lines = [
    ...includes.map((path) => `Include ${path}`),
    `Listen 127.0.0.1:${port}`,
    'ServerName 127.0.0.1',
    `DefaultRuntimeDir ${home}`,
    'PidFile pid',
    'ErrorLog error.log',
    'User www-data',
    'Group www-data',
    `DocumentRoot ${root}`,
    directives,
  ];
  writeFileSync(join(home, 'apache.conf'), `${lines.join('\n')}\n`);
  // Started by root, its workers run as another user.
  chmodSync(root, 0o755);
  // Apache signals its whole process group when it stops, so it gets a group of its own.
  const child = spawn(binary, ['-d', home, '-f', 'apache.conf', '-DFOREGROUND'], { detached: true });
  return superviseServer(child, port);
}
