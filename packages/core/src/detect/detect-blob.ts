import type { DetectOptions } from './detect.ts';
import { inspectFile } from './identify.ts';
import { inspectRanges } from './reading.ts';
import { typeOf } from './refine.ts';
import { type BlobLike, toSource } from './source.ts';

/**
 * Detects the media type of a Blob, a File or a stored object from its content, reading only the slices that it needs.
 * The `name` option defaults to the object's own name. It rejects only for a bad argument or a failed read.
 *
 * @example
 * ```js
 * import { detectBlob } from 'mimewise/detect';
 *
 * await detectBlob(new Blob(['%PDF-1.7'])); // → 'application/pdf'
 * await detectBlob(new File(['a;b'], 'a.csv')); // → 'text/csv'
 * ```
 */
export async function detectBlob(
  blob: BlobLike | ArrayBufferView | ArrayBuffer,
  options?: DetectOptions,
): Promise<string | undefined> {
  const { size, read, name } = toSource('blob', blob);
  const { head, found } = await inspectRanges(inspectFile(size), size, read);
  // The name is passed as a path, so that a file called `html` is not mistaken for that extension.
  return typeOf(found, head, options?.name ?? (typeof name === 'string' ? `./${name}` : undefined));
}
