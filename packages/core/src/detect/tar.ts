import { latin1 } from './reading.ts';

const BLOCK_BYTES = 512;
const CHECKSUM_START = 148;
const CHECKSUM_END = 156;

/** Whether the first block is a tar header. The oldest form has no magic, so the checksum decides. */
export function isTar(head: Uint8Array): boolean {
  // The checksum field is octal, and ends in a NUL or a space.
  if (
    head.length < BLOCK_BYTES ||
    ((head[CHECKSUM_END - 1] as number) & ~32) !== 0 ||
    (head[CHECKSUM_START + 2] as number) >> 3 !== 6
  ) {
    return false;
  }
  // The sum counts the field itself as spaces.
  let sum = 32 * (CHECKSUM_END - CHECKSUM_START);
  for (let at = 0; at < CHECKSUM_START; at++) sum += head[at] as number;
  for (let at = CHECKSUM_END; at < BLOCK_BYTES; at++) sum += head[at] as number;
  return sum === Number.parseInt(latin1(head, CHECKSUM_START, CHECKSUM_END), 8);
}
