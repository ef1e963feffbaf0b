import fs from 'node:fs';
import { performance } from 'node:perf_hooks';
import { onTestFinished, vi } from 'vitest';
import { statIfLocal } from '../../packages/http/src/files/disk/local.ts';

/** Until the test ends, the mount table has a local disk at `/`, and a network file system at each of these paths. */
export function pretendNetworkMounts(...points) {
  const lines = [['/', 'ext4'], ...points.map((point) => [point, 'nfs4'])].map(
    ([point, type]) => `1 0 0:1 / ${point} rw - ${type} source rw`,
  );
  // The first table of a process is read in the background, where the mock below does not reach.
  statIfLocal('/');
  const [{ readFileSync }, now] = [fs, performance.now.bind(performance)];
  const spies = [
    vi
      .spyOn(fs, 'readFileSync')
      .mockImplementation((path, ...rest) =>
        path === '/proc/self/mountinfo' ? lines.join('\n') : readFileSync(path, ...rest),
      ),
    // The table is read again once the clock has jumped, in either direction.
    vi.spyOn(performance, 'now').mockImplementation(() => now() + offset),
  ];
  offset += 5000;
  onTestFinished(() => {
    for (const spy of spies) spy.mockRestore();
  });
}

let offset = 0;
