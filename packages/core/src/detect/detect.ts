import { toBytes } from '../bytes.ts';
import { identify } from './identify.ts';
import { HEAD_BYTES, inspectBytes } from './reading.ts';
import { typeOf } from './refine.ts';

/** Options of `detect`, `detectBlob` and `detectFile`. */
export interface DetectOptions {
  /** The file's name. It refines a generic result, but never overrides a signature or replaces a missing one. */
  name?: string | undefined;
}

/**
 * Detects the media type of some bytes, in the same canonical form that `lookup` returns. Returns undefined if the
 * content is unknown or empty. For a Blob, use `detectBlob`.
 *
 * @example
 * ```js
 * import { detect } from 'mimewise/detect';
 *
 * detect(Buffer.from('%PDF-1.7'), { name: 'a.txt' }); // → 'application/pdf'
 * detect(Buffer.from('a { color: red }'), { name: 'a.css' }); // → 'text/css'
 * ```
 */
export function detect(content: ArrayBufferView | ArrayBuffer, options?: DetectOptions): string | undefined {
  const bytes = toBytes(content);
  if (!bytes) return undefined;
  const head = bytes.length > HEAD_BYTES ? bytes.subarray(0, HEAD_BYTES) : bytes;
  const finding = identify(head, bytes.length);
  return typeOf(typeof finding === 'object' ? inspectBytes(finding, bytes) : finding, head, options?.name);
}
