// Repairs proxied responses. `fetch()` decompresses a body but keeps its Content-Encoding and Content-Length, so a
// client could not read the response if it were passed on unchanged.
import zlib from 'node:zlib';
import { startsAsZstd } from '../codings/formats/zstd-header.ts';
import { BYTE_DEPENDENT_HEADERS, toWeakEtag } from '../policy/header-values.ts';
import { RUNTIME } from '../util/runtime.ts';
import type { ResponseBuilder } from './body/response-builder.ts';
import { asText } from './body/text.ts';
import { headerOf } from './headers.ts';

const ENCODED_BODY_HEADERS = [
  'content-encoding',
  'content-length',
  'accept-ranges',
  ...BYTE_DEPENDENT_HEADERS,
];

// The start of a stream that is shorter than a gzip header may be too little to judge.
const MIN_SAMPLE_BYTES = 10;

/**
 * Whether bytes look like Brotli. It has no signature, so they are decoded on trial. Text can pass for a header that
 * has produced no output yet, so it is ruled out separately.
 */
function isBrotli(bytes: Uint8Array): boolean {
  try {
    const options = { finishFlush: zlib.constants.BROTLI_OPERATION_FLUSH, maxOutputLength: 65_536 };
    return (
      zlib.brotliDecompressSync(bytes, options).length > 0 || bytes.length < 2 || asText(bytes) === undefined
    );
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'ERR_BUFFER_TOO_LARGE';
  }
}

const isGzip = ([first, second]: Uint8Array): boolean => first === 0x1f && second === 0x8b;

const SIGNATURE_TESTS = new Map<string, (bytes: Uint8Array) => boolean>([
  ['gzip', isGzip],
  ['x-gzip', isGzip],
  // A zlib header starts with two bytes that form a multiple of 31 (RFC 1950, section 2.2).
  ['deflate', ([method = 0, flags = 0]) => method === 0x78 && (method * 256 + flags) % 31 === 0],
  ['zstd', startsAsZstd],
  ['br', isBrotli],
]);

/** Whether the body has already been decompressed, although its Content-Encoding is `header`. */
async function wasDecoded(builder: ResponseBuilder, header: string): Promise<boolean> {
  const codings = header.toLowerCase().split(/\s*,\s*/);
  if (!codings.every((coding) => SIGNATURE_TESTS.has(coding))) return false;
  // Of all responses, only those from `fetch()` have a URL.
  const isFetched = Boolean(builder.original.url);
  if (isFetched && RUNTIME === 'node' && !codings.includes('zstd')) return true;
  // In other cases, decoding depends on the runtime's version and the options of `fetch()`, so the bytes must be
  // checked.
  const { first, isWhole } = (await builder.peek(undefined, ({ length }) => length < MIN_SAMPLE_BYTES)) ?? {};
  const isEncoded = first && SIGNATURE_TESTS.get(codings.at(-1) as string)?.(first);
  // Middleware such as Hono's `cors` copies a response, which loses its URL. Such a response could also be the app's
  // own, so it counts as decoded only if its bytes cannot be in that encoding. That cannot be told for raw deflate,
  // which has no header, or for a 206, which may start anywhere.
  if (!isFetched) {
    const isEnough = first && first.length >= (isWhole ? 1 : MIN_SAMPLE_BYTES);
    return Boolean(isEnough) && !isEncoded && header !== 'deflate' && builder.original.status !== 206;
  }
  const length = headerOf(builder.headers, 'content-length');
  return !isEncoded || Boolean(isWhole && length && first.length !== Number(length));
}

/**
 * If `fetch()` has decompressed the body, removes the headers that describe the compressed bytes and weakens the ETag.
 */
export async function dropStaleEncoding(builder: ResponseBuilder): Promise<void> {
  const { headers } = builder;
  const coding = headerOf(headers, 'content-encoding');
  if (!coding || !(await wasDecoded(builder, coding))) return;
  for (const name of ENCODED_BODY_HEADERS) headers.delete(name);
  const etag = headerOf(headers, 'etag');
  if (etag) headers.set('etag', toWeakEtag(etag));
}
