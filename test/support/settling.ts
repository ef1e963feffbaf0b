import { vi } from 'vitest';

/** Runs `look` as if the files that were just written had been left alone for some seconds. */
export async function letFilesSettle(look) {
  const { now } = Date;
  const clock = vi.spyOn(Date, 'now').mockImplementation(() => now() + 5000);
  return look().finally(() => clock.mockRestore());
}
