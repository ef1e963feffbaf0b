import { constants, open } from 'node:fs/promises';
import type { DetectOptions } from '../detect/detect.ts';
import { inspectFile } from '../detect/identify.ts';
import { inspectRanges } from '../detect/reading.ts';
import { typeOf } from '../detect/refine.ts';
import { toPath } from './path.ts';

/**
 * Detects a file's media type from its content, reading only the byte ranges that it needs. The `name` option defaults
 * to the file's own name.
 *
 * @example
 * ```js
 * import { detectFile } from 'mimewise/node';
 *
 * await detectFile('public/gradient.png'); // → 'image/png'
 * ```
 */
export async function detectFile(
  pathOrFileUrl: string | URL,
  options?: DetectOptions,
): Promise<string | undefined> {
  const path = toPath(pathOrFileUrl);
  // Without O_NONBLOCK, opening a FIFO waits for a writer.
  const file = await open(path, constants.O_RDONLY | constants.O_NONBLOCK);
  try {
    const stats = await file.stat();
    if (!stats.isFile()) throw new Error(`Cannot detect the type of ${path}: it is not a regular file`);
    const { head, found } = await inspectRanges(
      inspectFile(stats.size),
      stats.size,
      async (position, length) => {
        const { buffer, bytesRead } = await file.read(new Uint8Array(length), 0, length, position);
        return buffer.subarray(0, bytesRead);
      },
    );
    return typeOf(found, head, options?.name ?? `./${path}`);
  } finally {
    await file.close();
  }
}
