// Recognises the Cryptographic Message Syntax (RFC 5652, also called PKCS #7) in its binary encodings, DER and BER.
import { type Format, has, u8 } from './reading.ts';

/** Every format that `cmsFormat` can return. */
export const CMS_FORMATS: Format[] = ['p7m', 'p7s', 'p7b', 'tsd'];

// These are object identifiers with their tag and length, but without their last number.
const PKCS7 = '\x06\x09\x2a\x86\x48\x86\xf7\x0d\x01\x07';
const SMIME_CONTENT_TYPE = '\x06\x0b\x2a\x86\x48\x86\xf7\x0d\x01\x09\x10\x01';
const SEQUENCE = 0x30;
const SIGNED_DATA = 2;
const TIMESTAMPED_DATA = 31;

/** Returns where the content of the element at `at` starts and ends. An indefinite length ends where it starts. */
function contentOf(head: Uint8Array, at: number): [start: number, end: number] {
  const first = u8(head, at + 1);
  const start = at + 2 + (first > 128 ? first - 128 : 0);
  let length = first < 128 ? first : 0;
  for (let byte = at + 2; byte < start; byte++) length = length * 256 + u8(head, byte);
  return [start, start + length];
}

/** Tells a signed file from a detached signature, and from a bundle of certificates, which nobody has signed. */
function signedFormat(head: Uint8Array, wrapper: number): Format {
  const [signedData] = contentOf(head, wrapper);
  const [version] = contentOf(head, signedData);
  const [, algorithms] = contentOf(head, version);
  if (has(head, algorithms, '\x31\0')) return 'p7b';
  const [, encapsulated] = contentOf(head, algorithms);
  const [contentType, end] = contentOf(head, encapsulated);
  const [, afterType] = contentOf(head, contentType);
  const isDetached = head[encapsulated] === SEQUENCE && (afterType === end || has(head, afterType, '\0\0'));
  return isDetached ? 'p7s' : 'p7m';
}

/** Identifies signed, encrypted or timestamped data by the content type that opens its outer sequence. */
export function cmsFormat(head: Uint8Array): Format | undefined {
  if (head[0] !== SEQUENCE) return undefined;
  const [start] = contentOf(head, 0);
  if (has(head, start, SMIME_CONTENT_TYPE))
    return head[start + SMIME_CONTENT_TYPE.length] === TIMESTAMPED_DATA ? 'tsd' : 'p7m';
  if (!has(head, start, PKCS7)) return undefined;
  const last = start + PKCS7.length;
  return head[last] === SIGNED_DATA ? signedFormat(head, last + 1) : 'p7m';
}
