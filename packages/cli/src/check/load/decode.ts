// Decodes content encodings as a browser does, with a limit on the size of the result.
import type { Transform } from 'node:stream';
import { createInflate, createInflateRaw } from 'node:zlib';
import type { Coding } from '@mimewise/http';
import {
  afterSkippableFrames,
  CODECS,
  CODINGS,
  isFramedForBrowsers,
  pipeThroughCodec,
} from '@mimewise/http/command';

/** The bytes of a body, which are only its start if `isWhole` is false. */
export interface Content {
  bytes: Buffer;
  isWhole: boolean;
}

// This is the number of stacked content encodings that curl allows.
const MAX_CODINGS = 5;

const isGzip = (bytes: Buffer): boolean => bytes[0] === 0x1f && bytes[1] === 0x8b;

async function inflate(codec: Transform, input: Content, limit: number): Promise<Content> {
  const chunks: Buffer[] = [];
  let length = 0;
  const fits = await pipeThroughCodec(codec, [input.bytes], (chunk) => {
    chunks.push(chunk);
    length += chunk.length;
    return length <= limit;
  }).catch((error: NodeJS.ErrnoException) => {
    // A body that was only partly read ends unexpectedly, which is not the server's fault.
    if (input.isWhole || error.code !== 'Z_BUF_ERROR') throw error;
    return false;
  });
  return { bytes: Buffer.concat(chunks, Math.min(length, limit)), isWhole: input.isWhole && fits };
}

/** Returns the offset of the deflate data, after the optional extra field, name, comment and CRC (RFC 1952, 2.3). */
function gzipHeaderLength(bytes: Buffer): number {
  const flags = bytes[3] ?? 0;
  let at = flags & 4 ? 12 + (bytes[10] ?? 0) + 256 * (bytes[11] ?? 0) : 10;
  for (const flag of [8, 16]) if (flags & flag) at = bytes.indexOf(0, at) + 1 || bytes.length;
  return at + (flags & 2);
}

/**
 * Decodes gzip as Chromium does, which reads one member and ignores the rest. Node's own decoder reads every member and
 * fails on other trailing bytes.
 */
async function gunzip(input: Content, limit: number): Promise<Content> {
  const { bytes, isWhole } = input;
  if (!isGzip(bytes)) throw new Error('it is not gzip');
  const start = gzipHeaderLength(bytes);
  const codec = createInflateRaw();
  const content = await inflate(codec, { bytes: bytes.subarray(start), isWhole }, limit);
  if (!content.isWhole) return content;
  const end = start + codec.bytesWritten + 8;
  if (isGzip(bytes.subarray(end))) throw new Error('it has several members, and Chromium reads one');
  // The member is decoded a second time, as gzip, to verify its checksum.
  return inflate(CODECS.gzip.decompressor(), { bytes: bytes.subarray(0, end), isWhole }, limit);
}

async function decodeOne(coding: string, input: Content, limit: number): Promise<Content> {
  if (input.bytes.length === 0) return input;
  if (coding === 'gzip') return gunzip(input, limit);
  // Browsers accept deflate with or without its zlib wrapper.
  if (coding === 'deflate')
    return inflate(createInflate(), input, limit).catch(() => inflate(createInflateRaw(), input, limit));
  const content = await inflate(CODECS[coding as Coding].decompressor(), input, limit);
  const head = afterSkippableFrames(input.bytes);
  if (!isFramedForBrowsers(coding as Coding, head, input.bytes, content.bytes.length))
    throw new Error('its frame needs a larger window than browsers allow');
  return content;
}

/** Whether this Node can decode a content encoding that browsers support. */
export function canDecode(coding: string): boolean {
  return coding === 'deflate' || CODINGS.includes(coding as Coding);
}

/** Decodes a body to at most `limit` bytes. Returns a message instead if the body does not decode. */
export async function decode(body: Content, codings: string[], limit: number): Promise<Content | string> {
  if (codings.length > MAX_CODINGS) return `${codings.length} content encodings, one over another`;
  let content = body;
  for (const coding of codings.toReversed()) {
    try {
      content = await decodeOne(coding, content, limit);
    } catch (error) {
      // Only zlib's errors have a code.
      const { code, message } = error as NodeJS.ErrnoException;
      return `labelled ${coding}, but ${code ? `it is corrupt (${message.toLowerCase()})` : message}`;
    }
  }
  return content;
}
