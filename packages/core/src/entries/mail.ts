export { formatHeader } from '../mail/format-header.ts';
export type { Decoder } from '../mail/octets.ts';
export { type Header, parseHeader } from '../mail/parse-header.ts';
export { decodeWords, encodeWords } from '../mail/words.ts';
