// Starts servers, and loads them from another process on loopback.
import assert from 'node:assert/strict';
import { execFile, fork, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { get } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { setTimeout as delay } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { spawnNginx } from '../test/support/spawn-nginx.js';
import { importPeer } from './peers/index.js';

const run = promisify(execFile);
const isInstalled = (program) => !spawnSync(program, ['-v']).error;
const HAS_WRK = isInstalled('wrk');
const NGINX = ['nginx', '/usr/sbin/nginx'].find(isInstalled);
const here = (name) => fileURLToPath(new URL(name, import.meta.url));

const CONNECTIONS = 16;

let loadsRun = 0;

/** Starts one contender of server.js under NODE_ENV=production. */
export async function start(config) {
  const child = fork(here('server.js'), [JSON.stringify(config)], {
    env: { ...process.env, NODE_ENV: 'production' },
    execArgv: ['--expose-gc'],
  });
  child.on('exit', (_status, signal) => {
    if (signal && signal !== 'SIGKILL') console.error(`${config.use.join(' + ')} was ended by ${signal}`);
  });
  const [port] = await once(child, 'message');
  const ask = async (question) => {
    child.send(question);
    return (await once(child, 'message'))[0];
  };
  const memory = () => ask('memory');
  return { url: `http://127.0.0.1:${port}`, child, memory, ask, stop: () => child.kill('SIGKILL') };
}

/** Whether nginx is installed. */
export const hasNginx = () => NGINX !== undefined;

/** Starts nginx with one worker and gzip_static. */
export async function startNginx(scratch, root) {
  const { port, child } = await spawnNginx(NGINX, scratch, {
    http: 'sendfile on; tcp_nopush on; keepalive_requests 1000000;',
    server: `root ${root}; gzip_static on; gzip_vary on;`,
  });
  child.stderr.pipe(process.stderr);
  process.on('exit', () => child.kill());
  await delay(200);
  return { url: `http://127.0.0.1:${port}`, child, stop: () => child.kill() };
}

/** One response, with its bytes as they arrived. */
export async function fetchRaw(url, coding, accept = '*/*') {
  const headers = { 'accept-encoding': coding, accept };
  const [res] = await once(get(url, { headers, agent: false }), 'response');
  return { status: res.statusCode, coding: res.headers['content-encoding'], raw: await buffer(res) };
}

async function withWrk(url, { coding, accept, seconds, paths }) {
  const script = paths ? ['-s', here('random-path.lua')] : [];
  const running = run('wrk', [
    '-t1',
    `-c${CONNECTIONS}`,
    '-d60s',
    '--timeout',
    '10s',
    '-H',
    `Accept-Encoding: ${coding}`,
    '-H',
    `Accept: ${accept}`,
    ...script,
    url,
    '--',
    String(paths),
    String(++loadsRun),
  ]);
  // wrk counts in whole seconds, but reports early on an interrupt, at its next 100 ms tick.
  setTimeout(() => running.child.kill('SIGINT'), seconds * 1000 - 50);
  const { stdout } = await running.catch((error) => (error.signal === 'SIGINT' ? {} : Promise.reject(error)));
  // On a busy machine, the interrupt can come before wrk listens for it.
  if (!stdout) return withWrk(url, { coding, accept, seconds, paths });
  assert.doesNotMatch(stdout, /Socket errors|Non-2xx/);
  return Number(/Requests\/sec:\s*([\d.]+)/.exec(stdout)[1]);
}

async function withAutocannon(url, { coding, accept, seconds, paths }) {
  const { default: autocannon } = await importPeer('autocannon');
  const randomPath = () => new URL(url).pathname.replace('0', Math.floor(Math.random() * paths));
  const requests = paths && [{ setupRequest: (request) => ({ ...request, path: randomPath() }) }];
  const result = await autocannon({
    url,
    connections: CONNECTIONS,
    duration: Math.ceil(seconds),
    headers: { 'accept-encoding': coding, accept },
    ...(requests && { requests }),
  });
  assert.equal(result.errors + result.non2xx, 0);
  return result.requests.total / result.duration;
}

/** Requests a second. With `paths`, the 0 in the path becomes a random number below that. Throws if any fails. */
export function load(url, { coding = 'br', accept = '*/*', seconds = 0.2, paths } = {}) {
  return (HAS_WRK ? withWrk : withAutocannon)(url, { coding, accept, seconds, paths });
}
