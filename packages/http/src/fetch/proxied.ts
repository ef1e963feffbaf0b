// `fetch()` decodes a body and keeps the headers of the encoded one, which no client could then read.
import zlib from 'node:zlib';
import { startsAsZstd } from '../codings/formats/zstd-header.ts';
import { BYTE_DEPENDENT_HEADERS, weakened } from '../policy/header-values.ts';
import { RUNTIME } from '../util/runtime.ts';
import type { ResponseBuilder } from './body/response-builder.ts';
import { asText } from './body/text.ts';
import { headerOf } from './headers.ts';

const OF_ENCODED_BODY = ['content-encoding', 'content-length', 'accept-ranges', ...BYTE_DEPENDENT_HEADERS];

// The start of a stream that is shorter than a gzip header may be too little to judge.
const MIN_SAMPLE_BYTES = 10;

/** Brotli has no signature, but little else decodes as it. Text may, as a header that yields nothing yet. */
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

const STARTS_AS = new Map<string, (bytes: Uint8Array) => boolean>([
  ['gzip', isGzip],
  ['x-gzip', isGzip],
  // RFC 1950, 2.2.
  ['deflate', ([method = 0, flags = 0]) => method === 0x78 && (method * 256 + flags) % 31 === 0],
  ['zstd', startsAsZstd],
  ['br', isBrotli],
]);

async function wasDecoded(draft: ResponseBuilder, header: string): Promise<boolean> {
  const codings = header.toLowerCase().split(/\s*,\s*/);
  if (!codings.every((coding) => STARTS_AS.has(coding))) return false;
  // Of all responses, only those from `fetch()` have a URL.
  const isFetched = Boolean(draft.original.url);
  if (isFetched && RUNTIME === 'node' && !codings.includes('zstd')) return true;
  // The rest depends on the runtime's version and on options of the call, which only the bytes show.
  const { first, isWhole } = (await draft.begin(undefined, ({ length }) => length < MIN_SAMPLE_BYTES)) ?? {};
  const isEncoded = first && STARTS_AS.get(codings.at(-1) as string)?.(first);
  // Middleware such as Hono's `cors` copies a response, and the URL is lost. It may as well be the app's own then,
  // so only bytes that cannot be the coding count. Raw deflate has no header, and a part no start.
  if (!isFetched) {
    const isEnough = first && first.length >= (isWhole ? 1 : MIN_SAMPLE_BYTES);
    return Boolean(isEnough) && !isEncoded && header !== 'deflate' && draft.original.status !== 206;
  }
  const length = headerOf(draft.headers, 'content-length');
  return !isEncoded || Boolean(isWhole && length && first.length !== Number(length));
}

/** Takes off the headers of a coding that `fetch()` has undone. */
export async function dropUndoneCoding(draft: ResponseBuilder): Promise<void> {
  const { headers } = draft;
  const coding = headerOf(headers, 'content-encoding');
  if (!coding || !(await wasDecoded(draft, coding))) return;
  for (const name of OF_ENCODED_BODY) headers.delete(name);
  const etag = headerOf(headers, 'etag');
  if (etag) headers.set('etag', weakened(etag));
}
