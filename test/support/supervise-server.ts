import type { ChildProcessWithoutNullStreams } from 'node:child_process';
import { once } from 'node:events';
import { expect, onTestFinished } from 'vitest';
import { clientFor } from './client.ts';

/** Waits until a server's process answers on its port, and ends it with the test. Returns a client for it. */
export async function superviseServer(child: ChildProcessWithoutNullStreams, port: number) {
  let log = '';
  child.stderr.on('data', (text) => {
    log += text;
  });
  onTestFinished(async () => {
    if (child.kill()) await once(child, 'exit');
  });
  const client = clientFor(port);
  await expect
    .poll(
      () =>
        client.head('/ready').then(
          () => 'up',
          () => log,
        ),
      { timeout: 10_000 },
    )
    .toBe('up');
  return { ...client, log: () => log };
}
