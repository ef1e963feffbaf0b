// This file is plain JavaScript, because the benchmark runs it without a compiler.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';

/** Returns a loopback port that nothing listens on. */
export async function freePort() {
  const probe = createServer();
  await once(probe.listen(0, '127.0.0.1'), 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  return port;
}

/** Starts one nginx worker on loopback, with all its files under `prefix` and the given directives. */
export async function spawnNginx(binary, prefix, { http, server }) {
  const port = await freePort();
  const temporaries = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi']
    .map((name) => `${name}_temp_path ${name};`)
    .join(' ');
  const main = 'daemon off; pid pid; worker_processes 1; error_log stderr warn; events {}';
  writeFileSync(
    join(prefix, 'nginx.conf'),
    `${main} http { access_log off; ${temporaries} ${http} server { listen 127.0.0.1:${port}; ${server} } }`,
  );
  // Started by root, its worker runs as another user.
  chmodSync(prefix, 0o755);
  return { port, child: spawn(binary, ['-p', prefix, '-c', 'nginx.conf', '-e', 'stderr']) };
}
