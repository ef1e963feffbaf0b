/** How much of a file's start the signatures look at. */
export const HEAD_BYTES = 4096;

/**
 * A look inside a container. It yields each byte range that it needs and is resumed with those bytes,
 * cut short at the end of the file, so that one piece of code serves both memory and disk.
 */
export type Inspection<Result = string> = Generator<[position: number, length: number], Result, Uint8Array>;

/** A type, the inspection that will find it, or undefined for "not this format". */
export type Finding = string | Inspection | undefined;

/** Whether the bytes at `offset` spell `text`, whose characters stand for bytes. */
export function has(bytes: Uint8Array, offset: number, text: string): boolean {
  for (let at = 0; at < text.length; at++) if (bytes[offset + at] !== text.charCodeAt(at)) return false;
  return true;
}

/** The bytes of a range as Latin-1 text. */
export function latin1(bytes: Uint8Array, start: number, end: number): string {
  let text = '';
  for (let at = start; at < end && at < bytes.length; at++) text += String.fromCharCode(bytes[at] as number);
  return text;
}

/** One byte; 0 past the end, as for the wider readers. */
export function u8(bytes: Uint8Array, at: number): number {
  return bytes[at] ?? 0;
}

/** A little-endian 16-bit number. */
export function u16le(bytes: Uint8Array, at: number): number {
  return u8(bytes, at) | (u8(bytes, at + 1) << 8);
}

/** A little-endian 32-bit number. */
export function u32le(bytes: Uint8Array, at: number): number {
  return u16le(bytes, at) + u16le(bytes, at + 2) * 0x10000;
}

/** A big-endian 16-bit number. */
export function u16be(bytes: Uint8Array, at: number): number {
  return (u8(bytes, at) << 8) | u8(bytes, at + 1);
}

/** A big-endian 32-bit number. */
export function u32be(bytes: Uint8Array, at: number): number {
  return u16be(bytes, at) * 0x10000 + u16be(bytes, at + 2);
}
