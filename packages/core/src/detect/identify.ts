import { withLatePdf } from './pdf.ts';
import { type Finding, HEAD_BYTES, has, type Inspection, settle, u16be } from './reading.ts';
import { laterSignatures, type Signature, signatures } from './signatures.ts';
import { isTar } from './tar.ts';
import { looksLikeText } from './text.ts';
import { textFormat } from './text-formats.ts';

/** The rows whose magic can open with two bytes, for each pair. */
let byOpening: Map<number, Signature[]> | undefined;
let later: ReturnType<typeof laterSignatures> | undefined;

function indexSignatures(): Map<number, Signature[]> {
  const index = new Map<number, Signature[]>();
  for (const [formats, magic, examine] of signatures()) {
    const [first, last] = magic.length > 1 ? [magic.charCodeAt(1), magic.charCodeAt(1)] : [0, 255];
    for (let second = first; second <= last; second++) {
      const key = magic.charCodeAt(0) * 256 + second;
      index.set(key, [...(index.get(key) ?? []), [formats, magic, examine]]);
    }
  }
  return index;
}

const NO_ROWS: Signature[] = [];

/** What no magic at the very start shows. */
function identifyUnsigned(head: Uint8Array, size: number): Finding {
  if (looksLikeText(head)) return textFormat(head, size);
  later ??= laterSignatures();
  for (const row of later) {
    const found = row[1](head, size);
    if (found) return found === true ? row[0] : found;
  }
  return undefined;
}

/** Identifies a file of `size` bytes from its first ones. */
export function identify(head: Uint8Array, size: number): Finding {
  if (head.length === 0) return undefined;
  // A tar file opens with a member's name, which can spell any magic.
  if (isTar(head)) return 'tar';
  byOpening ??= indexSignatures();
  for (const row of byOpening.get(u16be(head, 0)) ?? NO_ROWS) {
    const found = has(head, 0, row[1]) && (!row[2] || row[2](head, size));
    if (found) return found === true ? row[0] : found;
  }
  return withLatePdf(identifyUnsigned(head, size), head, size);
}

/** The first bytes of a file that is read in ranges, and its format. */
export function* inspectFile(size: number): Inspection<{ head: Uint8Array; found: string | undefined }> {
  const head = yield [0, HEAD_BYTES];
  return { head, found: yield* settle(identify(head, size)) };
}
