import { spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { chmodSync, cpSync, existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { staticAssets } from '@mimewise/http';
import { makeableDeltaCodings } from '@mimewise/http/command';
import { beforeEach, describe, expect, onTestFinished, test } from 'vitest';
import { listen } from '../support/client.ts';
import { CHECKOUT, directoryOf, PNG, stylesheet } from '../support/files.ts';
import { skipUnless } from '../support/outside.ts';
import { mimewise } from '../support/processes.ts';
import { holding } from '../support/stored-deltas.ts';

const MAKEABLE = await makeableDeltaCodings();
const CSS = stylesheet(1500);
const precompress = (...args) => JSON.parse(mimewise(['precompress', '--json', ...args]).stdout);

test('a manifest that is not valid JSON gives one warning, and the files are still compressed', () => {
  const root = directoryOf({ 'a.css': CSS, '.vite/manifest.json': '{"a.css":' });
  const { status, stdout, stderr } = mimewise(['precompress', '--json', '--encodings', 'gzip', root]);
  expect([status, JSON.parse(stdout).written]).toEqual([0, 1]);
  expect(stderr.match(/manifest\.json' .* not valid JSON/g)).toHaveLength(1);
});

test('files of unknown compressibility get copies if they shrink, and the server sends those', async () => {
  const files = {
    'model.bin': CSS,
    'late.bin': Buffer.concat([randomBytes(1 << 20), Buffer.alloc(1 << 20)]),
    LICENSE: CSS,
    'noise.bin': randomBytes(5000),
    'noise.bin.gz': 'a download',
    'empty.bin': '',
    'a.png': PNG,
    'a.data.unityweb': CSS,
    'gone.js.dcb': CSS,
  };
  const root = directoryOf(files);
  expect(precompress(root, '--encodings', 'gzip')).toMatchObject({
    files: 5,
    written: 3,
    noSmaller: 2,
    failed: 0,
  });
  expect(precompress(root, '--encodings', 'gzip')).toMatchObject({ files: 5, written: 0, fresh: 3 });
  const added = readdirSync(root).filter((name) => !(name in files));
  expect(added.sort()).toEqual(['LICENSE.gz', 'late.bin.gz', 'model.bin.gz']);
  expect(readFileSync(join(root, 'noise.bin.gz'), 'utf8')).toBe('a download');
  const assets = staticAssets(root);
  const { get } = await listen((req, res) => assets(req, res));
  expect((await get('/model.bin', { 'accept-encoding': 'gzip' })).raw).toEqual(
    readFileSync(join(root, 'model.bin.gz')),
  );
});

describe.skipIf(process.platform === 'win32')('a folder that cannot be read', () => {
  const NOBODY = 65_534;

  /** Root may read any folder, so another user runs the command then, from a copy that it can reach. */
  function projectWithLocked(folder) {
    const project = directoryOf({
      'package.json': '{ "type": "module" }',
      'site/a.css': CSS,
      'site/m/locked/b.css': CSS,
      'site/z/c.css': CSS,
    });
    for (const name of ['dist', 'node_modules/parse5', 'node_modules/entities'])
      cpSync(join(CHECKOUT, name), join(project, name), { recursive: true });
    for (const name of ['', ...readdirSync(project, { recursive: true })])
      chmodSync(join(project, name), 0o777);
    chmodSync(join(project, folder), 0);
    onTestFinished(() => chmodSync(join(project, folder), 0o777));
    // The process changes its user once it has started, since Node itself may lie where only root can reach it.
    const asNobody = ['--import', `data:text/javascript,process.setgid(${NOBODY});process.setuid(${NOBODY})`];
    const command = [
      ...(process.getuid() === 0 ? asNobody : []),
      'dist/cli.js',
      'precompress',
      'site',
      '--encodings=gzip',
    ];
    const run = (...flags) =>
      spawnSync(process.execPath, [...command, ...flags], { cwd: project, encoding: 'utf8' });
    return { project, run };
  }

  test('is skipped with a warning, and the other files are compressed', () => {
    const { project, run } = projectWithLocked('site/m/locked');
    const stderr = 'mimewise: warning: skipped the folder site/m/locked: permission denied\n';
    expect(run()).toMatchObject({ status: 0, stderr, stdout: expect.stringContaining('2 files: 2 written') });
    expect(['a.css.gz', 'z/c.css.gz'].map((name) => existsSync(join(project, 'site', name)))).toEqual([
      true,
      true,
    ]);
    const asJson = run('--json');
    expect(asJson).toMatchObject({ status: 0, stderr });
    expect(JSON.parse(asJson.stdout)).toMatchObject({
      fresh: 2,
      failed: 0,
      skippedFolders: ['site/m/locked'],
    });
  });

  test('fails the command if it is the one that was named', () => {
    expect(projectWithLocked('site').run()).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('EACCES'),
    });
  });
});

describe('the report of --previous', () => {
  beforeEach(
    (context) => void skipUnless(context, MAKEABLE.length > 0, 'this Node cannot compress with a dictionary'),
  );

  // Each file's name before and after, by the reason why no delta covers it.
  const CHANGES = {
    covered: [['assets/app-5f3a9c1e.css', 'assets/app-b7d04e62.css']],
    sameName: [['index.html', 'index.html']],
    notImmutable: [['lib/app-5f3a9c1e.css', 'lib/app-b7d04e62.css']],
    notCompressible: [['assets/a-5f3a9c1e.png', 'assets/a-b7d04e62.png']],
    noEarlierBuild: [['assets/old-5f3a9c1e.js', 'assets/new-b7d04e62.js']],
    unpairable: [
      ['_app/immutable/chunks/Beqi9dRN.js', '_app/immutable/chunks/CkEEU0ax.js'],
      ['_next/static/chunks/3-hutlxl9bknq.js', '_next/static/chunks/0rgy9u6yyu5po.js'],
    ],
    sharedName: [
      ['chunk-K4M2XH7P.js', 'chunk-YL32G6H4.js'],
      ['chunk-T2BUW734.js', 'chunk-Q4EQLUKN.js'],
    ],
  };
  const since = (previous) => ['--encodings', 'br', '--previous', previous];
  const build = (at) =>
    directoryOf({
      ...Object.fromEntries(
        Object.values(CHANGES)
          .flat()
          .map((names) => [names[at], CSS + at]),
      ),
      'same.css': CSS,
      'app.css.map': CSS + at,
    });

  test('accounts for each changed byte, and promises only what the server sends', async () => {
    const [previous, root] = [build(0), build(1)];
    const [report] = precompress(root, ...since(previous)).deltas;
    const sizeOf = (name) => statSync(join(root, name.endsWith('.png') ? name : `${name}.br`)).size;
    const sum = (pairs) => ({
      files: pairs.length,
      bytes: pairs.reduce((bytes, [, name]) => bytes + sizeOf(name), 0),
    });
    const { covered, ...gaps } = CHANGES;
    expect([report.changed, report.brotliBytes]).toEqual([
      sum(Object.values(CHANGES).flat()),
      sum(covered).bytes,
    ]);
    expect(report.uncovered).toEqual(
      Object.fromEntries(Object.entries(gaps).map(([why, pairs]) => [why, sum(pairs)])),
    );

    const assets = staticAssets(root, { immutable: 'auto', dictionaries: true });
    const { get } = await listen((req, res) => assets(req, res));
    const sentBytes = async () => (await get(`/${covered[0][1]}`, holding(CSS + 0))).raw.length;
    await expect.poll(sentBytes).toBe(report.deltaBytes);

    const { stdout } = mimewise(['precompress', root, ...since(previous)]);
    const total = report.changed.bytes - report.brotliBytes + report.deltaBytes;
    expect(stdout).toContain(`gets ${total.toLocaleString('en')} bytes`);
    expect(stdout.match(/not covered/g)).toHaveLength(Object.keys(gaps).length);
  });

  test('a manifest makes a name count', () => {
    const [previous, root] = ['app-5f3a9c1e.css', 'app-b7d04e62.css'].map((file) =>
      directoryOf({ [file]: CSS + file, '.vite/manifest.json': JSON.stringify({ 'app.css': { file } }) }),
    );
    const [{ changed, uncovered }] = precompress(root, ...since(previous)).deltas;
    expect([changed.files, uncovered]).toEqual([1, {}]);
  });

  test('says that nothing changed only if that is so', () => {
    const [previous, root] = [0, 1].map(() => directoryOf({ 'a.css': CSS }));
    expect(mimewise(['precompress', root, ...since(previous)]).stdout).toContain('no file has changed');
  });
});
