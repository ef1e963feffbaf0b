// Detects the coding of a `.unityweb` file. Unity uses that extension for gzip, Brotli and uncompressed files alike.
import { brotliDecompressSync, constants } from 'node:zlib';
import type { Coding } from '../codecs.ts';

// Brotli has no signature, so Unity starts the stream with a comment. A few bytes of framing precede it.
const BROTLI_COMMENT = 'UnityWeb Compressed Content (brotli)';
const COMMENT_WITHIN = BROTLI_COMMENT.length + 8;
const MAX_TRIAL_OUTPUT = 1_048_576;

/**
 * Detects Brotli by trial decoding, for a file that was recompressed after the build and so lacks Unity's comment.
 * Other bytes may decode too, but then they do not grow.
 */
function startsAsBrotli(head: Buffer): boolean {
  const options = { finishFlush: constants.BROTLI_OPERATION_FLUSH, maxOutputLength: MAX_TRIAL_OUTPUT };
  try {
    // The whole head is decoded, since the code tables alone can take several kB.
    return brotliDecompressSync(head, options).length > head.length;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'ERR_BUFFER_TOO_LARGE';
  }
}

/** Returns the coding of a `.unityweb` file that starts with these bytes, or undefined if it is uncompressed. */
export function unitywebCodingOf(head: Buffer): Coding | undefined {
  if (head[0] === 0x1f && head[1] === 0x8b) return 'gzip';
  return head.subarray(0, COMMENT_WITHIN).includes(BROTLI_COMMENT) || startsAsBrotli(head) ? 'br' : undefined;
}
