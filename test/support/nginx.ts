import { directoryOf } from './files.ts';
import { needNginx } from './outside.ts';
import { spawnNginx } from './spawn-nginx.js';
import { superviseServer } from './supervise-server.ts';

/** Runs nginx with these directives until the test ends. */
export async function startNginx(context, http, server, files = {}) {
  const { port, child } = await spawnNginx(needNginx(context), directoryOf(files), { http, server });
  return superviseServer(child, port);
}
