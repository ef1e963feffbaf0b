import { randomUUID } from 'node:crypto';
import { rmSync } from 'node:fs';
import { rename, rm } from 'node:fs/promises';
import { constants } from 'node:os';
import { dirname, join } from 'node:path';

/** Has `write` fill a temporary file, which replaces `path` if it resolves to true. Readers never see a part. */
export async function writeAtomically(
  path: string,
  write: (temporary: string) => Promise<boolean>,
): Promise<boolean> {
  // A dotfile, which static servers hide.
  const temporary = join(dirname(path), `.${randomUUID()}.tmp`);
  const onSignal = (signal: NodeJS.Signals): never => {
    rmSync(temporary, { force: true });
    return process.exit(128 + constants.signals[signal]);
  };
  process.once('SIGINT', onSignal).once('SIGTERM', onSignal);
  try {
    const isWanted = await write(temporary);
    if (isWanted) await rename(temporary, path);
    return isWanted;
  } finally {
    process.off('SIGINT', onSignal).off('SIGTERM', onSignal);
    await rm(temporary, { force: true });
  }
}
