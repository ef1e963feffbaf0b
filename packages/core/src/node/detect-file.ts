import { constants, open } from 'node:fs/promises';
import { type DetectOptions, refineByName } from '../detect/detect.ts';
import { identify } from '../detect/identify.ts';
import { HEAD_BYTES } from '../detect/reading.ts';
import { toPath } from './path.ts';

/** The type of a file by its content, reading only the parts that decide it. Its own name is the default `name`. */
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
    const read = async (position: number, length: number): Promise<Uint8Array> => {
      const bytes = new Uint8Array(Math.max(0, Math.min(length, stats.size - position)));
      return bytes.length === 0
        ? bytes
        : bytes.subarray(0, (await file.read(bytes, 0, bytes.length, position)).bytesRead);
    };
    let found = identify(await read(0, HEAD_BYTES), stats.size);
    if (typeof found === 'object') {
      let step = found.next();
      while (!step.done) step = found.next(await read(...step.value));
      found = step.value;
    }
    return refineByName(found, options?.name ?? `./${path}`);
  } finally {
    await file.close();
  }
}
