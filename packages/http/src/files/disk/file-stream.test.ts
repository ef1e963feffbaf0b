import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { openStream } from './file-stream.ts';
import { takeSnapshot } from './snapshot.ts';

test('the more downloads there are, the less each one buffers', async () => {
  const base = mkdtempSync(join(tmpdir(), 'mimewise-'));
  onTestFinished(() => rmSync(base, { recursive: true }));
  writeFileSync(join(base, 'a.bin'), Buffer.alloc(600_000));
  const [snapshot] = await takeSnapshot({ base, rest: '/a.bin', mayBeSymlink: false }, 600_000);
  const streams = [];
  while (streams.length < 64) streams.push(await openStream(snapshot, undefined, false));
  const buffered = [1, 32, 64].map((count) => streams[count - 1].readableLength);
  for (const stream of streams) stream.destroy();
  expect(buffered).toEqual([524_288, 262_144, 131_072]);
});
