// Finds a file's format from its content alone. `refine.ts` then takes the file's name into account.
import { cmsFormat } from './cms.ts';
import { inspectAfterZeros, isNearlyAllZeros, taggedFormat } from './id3.ts';
import { withPrefixedPdf } from './pdf.ts';
import { type Finding, HEAD_BYTES, has, type Inspection, resolveFinding, u16be } from './reading.ts';
import { fallbackSignatures, type Signature, signatures } from './signatures.ts';
import { isTar } from './tar.ts';
import { looksLikeText } from './text.ts';
import { textFormat } from './text-formats.ts';

/** The signature table, indexed by the first two bytes of a file. It is built on first use. */
let byFirstTwoBytes: Map<number, Signature[]> | undefined;
let fallbacks: ReturnType<typeof fallbackSignatures> | undefined;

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

/** Identifies a file that has no magic number at offset 0, as text or by the fallback signatures. */
function identifyWithoutMagic(head: Uint8Array, size: number): Finding {
  if (looksLikeText(head)) return textFormat(head, size);
  fallbacks ??= fallbackSignatures();
  for (const row of fallbacks) {
    const found = row[1](head, size);
    if (found) return found === true ? row[0] : found;
  }
  return undefined;
}

/** Identifies a file of `size` bytes from `head`, its first bytes. */
export function identify(head: Uint8Array, size: number): Finding {
  if (head.length === 0) return undefined;
  // Tar is checked first, because it starts with a member's name, which could look like any magic number.
  if (isTar(head)) return 'tar';
  byFirstTwoBytes ??= indexSignatures();
  for (const row of byFirstTwoBytes.get(u16be(head, 0)) ?? NO_ROWS) {
    const found = has(head, 0, row[1]) && (!row[2] || row[2](head, size));
    if (found) return found === true ? row[0] : found;
  }
  // These two are not in the table, because a tag may stand before any recording, and CMS may also be base64 text.
  const finding = taggedFormat(head, size, identify) ?? cmsFormat(head);
  if (finding) return finding;
  const other = identifyWithoutMagic(head, size);
  if (isNearlyAllZeros(head)) return inspectAfterZeros(other, size, identify);
  return withPrefixedPdf(other, head, size);
}

/** Reads the first bytes of a file and identifies it. Returns both those bytes and the format. */
export function* inspectFile(size: number): Inspection<{ head: Uint8Array; found: string | undefined }> {
  const head = yield [0, HEAD_BYTES];
  return { head, found: yield* resolveFinding(identify(head, size)) };
}
