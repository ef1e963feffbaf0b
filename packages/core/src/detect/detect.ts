import { toBytes } from '../bytes.ts';
import { identify } from './identify.ts';
import { HEAD_BYTES, inspectBytes } from './reading.ts';
import { typeOf } from './refine.ts';

/** Options of `detect`, `detectBlob` and `detectFile`. */
export interface DetectOptions {
  /** The file's name. It refines a generic answer, but never overrules a signature or stands in for one. */
  name?: string | undefined;
}

/** The type of some bytes, spelled as `lookup` spells it; undefined if it is unknown or empty. For a Blob, use `detectBlob`. */
export function detect(content: ArrayBufferView | ArrayBuffer, options?: DetectOptions): string | undefined {
  const bytes = toBytes(content);
  if (!bytes) return undefined;
  const head = bytes.length > HEAD_BYTES ? bytes.subarray(0, HEAD_BYTES) : bytes;
  const finding = identify(head, bytes.length);
  return typeOf(typeof finding === 'object' ? inspectBytes(finding, bytes) : finding, head, options?.name);
}
