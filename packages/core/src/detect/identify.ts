import { isoMediaType } from './iso-media.ts';
import { type Finding, has } from './reading.ts';
import { type Signature, signatures } from './signatures.ts';
import { isTar } from './tar.ts';
import { textType } from './text.ts';

let byFirstByte: Signature[][] | undefined;

function indexSignatures(): Signature[][] {
  const index = Array.from({ length: 256 }, (): Signature[] => []);
  for (const signature of signatures()) index[signature[0].charCodeAt(0)]?.push(signature);
  return index;
}

/** Identifies a file of `size` bytes from its first ones. */
export function identify(head: Uint8Array, size: number): Finding {
  if (head.length === 0) return undefined;
  // A tar file opens with a member's name, which can spell any magic.
  if (isTar(head)) return 'application/x-tar';
  byFirstByte ??= indexSignatures();
  for (const [magic, type] of byFirstByte[head[0] as number] as Signature[]) {
    if (!has(head, 0, magic)) continue;
    const found = typeof type === 'string' ? type : type(head, size);
    if (found) return found;
  }
  return isoMediaType(head, size) ?? textType(head);
}
