// An app's own tests may fake the clock and never advance it. Each runner is a process of its own, on the build.
import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { CHECKOUT, directoryOf, ECOSYSTEM, stylesheet } from '../support/files.ts';
import apps from './fake-timers/apps.cjs';

const FOLDER = join(import.meta.dirname, 'fake-timers');
const FILES = {
  'small.css': stylesheet(),
  'large.css': stylesheet(1_500_000),
  'video.mp4': Buffer.alloc(3_000_000),
};
const ROOT = directoryOf(FILES);

const ok = (body, coding?) => ({
  status: 200,
  ...(coding && { coding }),
  digest: createHash('sha1').update(body).digest('hex'),
});

const EXPECTED = {
  '/small.css': ok(FILES['small.css'], 'gzip'),
  '/large.css': ok(FILES['large.css'], 'gzip'),
  '/video.mp4': ok(FILES['video.mp4']),
  '/api': ok('{"ok":true}'),
  '/stream': ok(apps.LINES.join(''), 'gzip'),
  '/miss': { status: 404 },
};

const jest = (config = {}) => [
  join(ECOSYSTEM, 'node_modules/jest/bin/jest.js'),
  '--forceExit',
  '--config',
  JSON.stringify({
    rootDir: FOLDER,
    testRegex: 'run.jest.cjs',
    transform: {},
    testTimeout: 60_000,
    ...config,
  }),
];
const VITEST = [join(CHECKOUT, 'node_modules/vitest/vitest.mjs'), 'run'];

test.for([
  ["Jest's", 'after', jest()],
  ["Jest's", 'before', jest({ fakeTimers: { enableGlobally: true } })],
  ...['before', 'after'].flatMap((when) => [
    ["Vitest's", when, VITEST],
    ["sinon's", when, ['run.cjs', 'sinon']],
    ["node:test's", when, ['run.cjs', 'node:test']],
  ]),
])(
  'under %s fake timers, installed %s the import, requests are answered',
  { timeout: 90_000 },
  async ([, FAKED, args]) => {
    const REPORT = join(directoryOf(), 'report.json');
    await promisify(execFile)(process.execPath, args, {
      cwd: FOLDER,
      env: { ...process.env, ROOT, REPORT, FAKED },
      timeout: 80_000,
    });
    const report = JSON.parse(readFileSync(REPORT, 'utf8'));
    expect(report['Express 5'].working).toContain('/api');
    for (const [framework, { working, outlines }] of Object.entries(report)) {
      const expected = Object.fromEntries(working.map((path) => [path, [EXPECTED[path], EXPECTED[path]]]));
      expect.soft(outlines, framework).toMatchObject(expected);
    }
  },
);
