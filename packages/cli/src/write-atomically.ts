import { randomUUID } from 'node:crypto';
import { rmSync } from 'node:fs';
import { rename, rm } from 'node:fs/promises';
import { constants } from 'node:os';
import { dirname, join } from 'node:path';

/**
 * Calls `write` to fill a temporary file, and renames that to `path` if `write` resolves to true. Readers therefore
 * never see a partly written file. Returns whether `path` was written.
 */
export async function writeAtomically(
  path: string,
  write: (temporary: string) => Promise<boolean>,
): Promise<boolean> {
  // The temporary file is a dotfile, so that static servers do not serve it.
  const temporary = join(dirname(path), `.${randomUUID()}.tmp`);
  const onSignal = (signal: NodeJS.Signals): never => {
    rmSync(temporary, { force: true });
    return process.exit(128 + constants.signals[signal]);
  };
  process.once('SIGINT', onSignal).once('SIGTERM', onSignal);
  try {
    const shouldKeep = await write(temporary);
    if (shouldKeep) await rename(temporary, path);
    return shouldKeep;
  } finally {
    process.off('SIGINT', onSignal).off('SIGTERM', onSignal);
    await rm(temporary, { force: true });
  }
}
