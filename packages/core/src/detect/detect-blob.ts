import type { DetectOptions } from './detect.ts';
import { inspectFile } from './identify.ts';
import { inspectRanges } from './reading.ts';
import { typeOf } from './refine.ts';
import { type BlobLike, sourceOf } from './source.ts';

/**
 * The type of a Blob, a File or a stored object by its content, reading only the slices that decide it. Its own
 * name is the default `name`. It rejects only for a bad argument or a failed read.
 */
export async function detectBlob(
  blob: BlobLike | ArrayBufferView | ArrayBuffer,
  options?: DetectOptions,
): Promise<string | undefined> {
  const { size, read, name } = sourceOf('blob', blob);
  const { head, found } = await inspectRanges(inspectFile(size), size, read);
  // As a path, so that a file called `html` is not taken for that extension.
  return typeOf(found, head, options?.name ?? (typeof name === 'string' ? `./${name}` : undefined));
}
