import { randomBytes } from 'node:crypto';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { staticAssets } from '@mimewise/http';
import { makeableDeltaCodings } from '@mimewise/http/adapter';
import { beforeEach, describe, expect, test } from 'vitest';
import { listen } from '../support/client.ts';
import { directoryOf, PNG, stylesheet } from '../support/files.ts';
import { skipUnless } from '../support/outside.ts';
import { mimewise } from '../support/processes.ts';
import { holding } from '../support/stored-deltas.ts';

const MAKEABLE = await makeableDeltaCodings();
const CSS = stylesheet(1500);
const precompress = (...args) => JSON.parse(mimewise(['precompress', '--json', ...args]).stdout);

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
