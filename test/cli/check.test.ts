// `mimewise check` as a command, and against real servers.
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import compression from 'compression';
import express from 'express';
import { describe, expect, test } from 'vitest';
import { formatTable } from '../../packages/cli/src/check/table.ts';
import { check, file, found, page, runCheck, SITE_FILES, site, spawned } from '../support/check.ts';
import { listen } from '../support/client.ts';
import { CHECKOUT, directoryOf, stylesheet } from '../support/files.ts';
import { needScript } from '../support/outside.ts';
import { CLI, startServer } from '../support/processes.ts';

describe('real servers', () => {
  test('express.static with compression, and with a fallback for everything', async () => {
    const app = express().use(compression(), express.static(directoryOf(SITE_FILES)));
    const { url } = await listen(
      app.use((_req, res) => res.send('<!doctype html><script src=/old.js></script>')),
    );
    const report = await check(url);
    expect([found(report), report.resources.length]).toEqual([[], 5]);
    expect(found(await check(`${url}/route`))).toEqual(['page-for-asset /old.js']);
  });

  test.each(['express', 'koa', 'fastify', 'hono', 'fetch', 'static-server'])(
    'the %s example has no errors',
    async (name) => {
      const { url } = await startServer([`examples/${name}/server.js`]);
      const report = await check(url);
      expect([report.ok, report.complete, report.resources.length]).toEqual([true, true, 10]);
    },
  );
});

describe('the command', () => {
  test('fails on a warning only under --strict, and prints JSON', async () => {
    const { url } = await site({ '/': file('text/css', stylesheet()) });
    const [lenient, strict] = await Promise.all([runCheck(url), runCheck(url, '--strict', '--json')]);
    expect([lenient.status, strict.status]).toEqual([0, 1]);
    const sizes = { sentBytes: 20_000, brotliBytes: expect.toSatisfy((size) => size > 2000 && size < 8000) };
    expect(JSON.parse(strict.stdout)).toEqual({
      version: 1,
      url: `${url}/`,
      ok: false,
      complete: true,
      totals: { errors: 0, warnings: 1, notes: 0, ...sizes },
      findings: [
        {
          severity: 'warning',
          rule: 'uncompressed',
          url: `${url}/`,
          referrer: null,
          message: expect.stringMatching(/^20 kB; [\d.]+ kB with Brotli$/),
          fix: 'Turn on Brotli or gzip for these types.',
        },
      ],
      resources: [{ url: `${url}/`, use: 'style', status: 200, type: 'text/css', coding: null, ...sizes }],
      skipped: [],
    });
  });

  test.each([
    [['ftp://127.0.0.1/'], 'invalid URL "ftp://127.0.0.1/"'],
    [['./index.html'], 'invalid URL "./index.html"'],
    [['127.0.0.1', '--origin', '127.0.0.1/assets'], 'invalid --origin'],
    [['127.0.0.1', '--timeout', 'soon'], 'invalid --timeout soon'],
  ])('refuses %j', async (args, message) => {
    expect(await runCheck(...args)).toEqual({
      status: 2,
      stdout: '',
      stderr: expect.stringContaining(message),
    });
  });

  test('names a refused connection', async () => {
    const server = createServer();
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const { port } = server.address();
    await once(server.close(), 'close');
    expect(await runCheck(`127.0.0.1:${port}`)).toMatchObject({
      status: 1,
      stdout: expect.stringContaining('connection refused'),
    });
  });

  test("prints a server's escapes as text", async () => {
    const { url } = await site({
      '/': (req) =>
        req.socket.end('HTTP/1.1 302 Found\r\nLocation: x:\x1b[2J\u009b\u202e\r\nContent-Length: 0\r\n\r\n'),
    });
    for (const { stdout } of await Promise.all([runCheck(url), runCheck(url, '--json')]))
      expect(stdout).toContain(String.raw`x:\u001b[2J\u009b\u202e`);
  });

  test('shows progress on a terminal, and clears it', async (context) => {
    const { url } = await site({ '/': page('<img src=a.png>') });
    const command = `'${process.execPath}' '${CLI}' check ${url}`;
    const { stdout } = await spawned(needScript(context), ['-qefc', command, '/dev/null']);
    expect(stdout).toContain(`2/2 /a.png\r\x1b[K${url}/`);
  });
});

test.each([60, 80, 100])('the table fits %i columns, and groups like findings', async (columns) => {
  const images = Array.from(
    { length: 14 },
    (_, index) => `<img src=/${'folder/'.repeat(index * 2)}${index}.png>`,
  );
  const { url } = await site({ '/': page(images.join(''), { 'cache-control': 'no-transform' }) });
  const table = formatTable(await check(url), { columns, hasColors: false });
  expect(table.split('\n').filter((line) => line.length > columns)).toEqual([]);
  expect(table.match(/Missing asset \(14\)|\/9\.png|and 4 more|fix:/g)).toHaveLength(4);
});

test('only check loads the parsers of HTML and JavaScript', () => {
  const dist = join(CHECKOUT, 'dist');
  const scripts = readdirSync(dist, { recursive: true }).filter((name) => /\.c?js$/.test(name));
  const imports = scripts.flatMap((name) =>
    (readFileSync(join(dist, name), 'utf8').match(/\w+[ (]"(?:parse5|acorn)"/g) ?? []).map((text) => [
      name,
      text,
    ]),
  );
  expect(imports).toEqual([
    ['cli.js', 'import("parse5"'],
    ['cli.js', 'import("acorn"'],
  ]);
});
