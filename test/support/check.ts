import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createRegistry } from '@mimewise/core';
import { checkSite } from '../../packages/cli/src/check/crawl.ts';
import { LIMITS } from '../../packages/cli/src/check/limits.ts';
import { listen } from './client.ts';
import { CHECKOUT, stylesheet } from './files.ts';
import { CLI } from './processes.ts';
import { bytes, le } from './samples.ts';

const registry = createRegistry();

/** A picture and a sound that a browser can decode. */
export const REAL_PNG = readFileSync(join(CHECKOUT, 'examples/site/gradient.png'));
export const WAV = bytes(
  'RIFF',
  le(836),
  'WAVEfmt ',
  le(16),
  '\x01\0\x01\0',
  le(8000),
  le(8000),
  '\x01\0\x08\0data',
  le(800),
  800,
);

/** Runs `mimewise check` in this process, under limits that may be narrowed. */
export function check(url, { origins = [], headers, ignore, isStrict = false, ...limits } = {}) {
  const options = { origins, headers, ignore, isStrict, registry };
  return checkSite(new URL(url), { ...options, limits: { ...LIMITS, ...limits } });
}

/** A report's findings as "rule /path". */
export const found = ({ findings }) => findings.map(({ rule, url }) => `${rule} ${new URL(url).pathname}`);

/** A report's findings as "severity rule /path". */
export const graded = (report) => found(report).map((text, at) => `${report.findings[at].severity} ${text}`);

/** A listener that sends a body with a type, and revalidates properly. An undefined header is left out. */
export function file(type, body, headers = {}) {
  const all = Object.entries({ 'content-type': type, etag: '"1"', ...headers });
  return (req, res) => {
    for (const [name, value] of all) if (value !== undefined) res.setHeader(name, value);
    if (req.headers['if-none-match'] === '"1"') res.writeHead(304).end();
    else res.end(body);
  };
}

/** A listener for a page in standards mode. */
export const page = (html, headers) => file('text/html; charset=utf-8', `<!doctype html>${html}`, headers);

/** A listener that redirects. */
export const redirect = (location) => (_req, res) => res.writeHead(302, { location }).end();

/** Serves listeners by path until the test ends, and keeps the requests. */
export async function site(routes) {
  const requests = [];
  const { url } = await listen((req, res) => {
    requests.push(req);
    const listener = routes[req.url.split('?')[0]] ?? routes['*'];
    if (listener) listener(req, res);
    else res.writeHead(404).end();
  });
  return { url, requests };
}

/** Not `spawnSync`, since the server is in this process. */
export const spawned = (command, args) =>
  new Promise((resolve) => {
    execFile(command, args, (error, stdout, stderr) => resolve({ status: error?.code ?? 0, stdout, stderr }));
  });

/** Runs the built `mimewise check`. */
export const runCheck = (...args) => spawned(process.execPath, [CLI, 'check', ...args]);

/** A small site with one file of each kind. */
export const SITE_FILES = {
  'index.html':
    '<!doctype html><link rel=stylesheet href=style.css><script type=module src=app.mjs></script><img src=logo.png><audio src=sound.wav></audio>',
  'style.css': stylesheet(),
  'app.mjs': 'export {};',
  'logo.png': REAL_PNG,
  'sound.wav': WAV,
};
