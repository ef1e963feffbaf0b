// Creates and verifies deltas: files compressed against a dictionary, in the formats of RFC 9842.
import { createHash } from 'node:crypto';
import { promisify } from 'node:util';
import zlib from 'node:zlib';
import { brotliLength } from './framing.ts';
import { zstdLength } from './zstd-header.ts';

/** The content coding of a delta: dictionary-compressed Brotli or Zstandard. */
export type DeltaCoding = 'dcb' | 'dcz';

/** The size of the largest file to make a delta for. Both the file and its dictionary are held in memory. */
export const MAX_DELTA_CONTENT_BYTES = 67_108_864;

/** How many of a delta's first bytes `deltaHeaderMatches` needs. */
export const DELTA_HEAD_BYTES = 64;

/** Both delta codings. */
export const DELTA_CODINGS: readonly DeltaCoding[] = ['dcb', 'dcz'];

/** The source of a regular expression that matches any result of `deltaName`. It captures the content's hash. */
export const DELTA_NAME_PATTERN: string = `[\\da-f]{64}(?:\\.([\\da-f]{32}))?\\.(?:${DELTA_CODINGS.join('|')})`;

const MAGIC: Record<DeltaCoding, string> = { dcb: 'ff444342', dcz: '5e2a4d1820000000' };
const BEST_LEVEL = { dcb: 11, dcz: 19 };
// These are the largest windows that clients must accept: 16 MB for dcb; for dcz 8 MB, or 1.25 times the dictionary.
const BROTLI_WINDOW_LOG = 24;
const ZSTD_WINDOW_LOG = 23;

type ZlibFunction = (
  bytes: Uint8Array,
  options: object,
  done: (error: Error | null, result: Buffer) => void,
) => void;

// Node 20 and its type declarations lack zstd.
const { brotliCompress, brotliDecompress, zstdCompress, zstdDecompress, constants } =
  zlib as unknown as Record<
    'brotliCompress' | 'brotliDecompress' | 'zstdCompress' | 'zstdDecompress',
    ZlibFunction
  > & { constants: Record<string, number> };

/** Returns the hex SHA-256 that identifies a dictionary or a delta's content. */
export function hashOf(bytes: Uint8Array): string {
  return createHash('sha256').update(bytes).digest('hex');
}

/** Returns what a delta's name adds to the original's, after a dot. The older format has no hash of the content. */
export function deltaName(
  dictionary: string,
  content: string | undefined,
  coding: DeltaCoding,
): `${string}.${DeltaCoding}` {
  return content ? `${dictionary}.${content.slice(0, 32)}.${coding}` : `${dictionary}.${coding}`;
}

function deltaHeader(coding: DeltaCoding, hash: string): Buffer {
  return Buffer.from(MAGIC[coding] + hash, 'hex');
}

/** Whether a delta's first bytes name the dictionary with this hash, and state no content length other than `size`. */
export function deltaHeaderMatches(coding: DeltaCoding, hash: string, head: Buffer, size: number): boolean {
  const header = deltaHeader(coding, hash);
  if (head.length <= header.length || !header.equals(head.subarray(0, header.length))) return false;
  const stream = Buffer.concat([head.subarray(header.length)], DELTA_HEAD_BYTES);
  return ((coding === 'dcb' ? brotliLength(stream) : zstdLength(stream)) ?? size) === size;
}

function encode(coding: DeltaCoding, content: Uint8Array, dictionary: Uint8Array): Promise<Buffer> {
  const windowLog = Math.max(ZSTD_WINDOW_LOG, Math.floor(Math.log2(dictionary.length * 1.25)));
  const params =
    coding === 'dcb'
      ? { BROTLI_PARAM_QUALITY: BEST_LEVEL.dcb, BROTLI_PARAM_LGWIN: BROTLI_WINDOW_LOG }
      : {
          ZSTD_c_compressionLevel: BEST_LEVEL.dcz,
          ZSTD_c_windowLog: windowLog,
          ZSTD_c_enableLongDistanceMatching: 1,
        };
  return promisify(coding === 'dcb' ? brotliCompress : zstdCompress)(content, {
    dictionary,
    pledgedSrcSize: content.length,
    params: Object.fromEntries(Object.entries(params).map(([name, value]) => [constants[name], value])),
  });
}

/** Whether a delta, with its header, decodes to exactly this content. */
export async function deltaDecodesTo(
  coding: DeltaCoding,
  delta: Buffer,
  dictionary: Uint8Array,
  content: Uint8Array,
): Promise<boolean> {
  const header = deltaHeader(coding, hashOf(dictionary));
  if (!header.equals(delta.subarray(0, header.length))) return false;
  // The header is stripped, since Node 22 mistakes the dcz header for the whole stream.
  const decoding = promisify(coding === 'dcb' ? brotliDecompress : zstdDecompress)(
    delta.subarray(header.length),
    {
      dictionary,
      maxOutputLength: content.length + 1,
    },
  );
  return decoding.then(
    (decoded) => decoded.equals(content),
    () => false,
  );
}

/** Returns a verified delta with its header, or undefined if this coding cannot use the dictionary. */
export async function makeDelta(
  coding: DeltaCoding,
  content: Uint8Array,
  dictionary: Uint8Array,
): Promise<Buffer | undefined> {
  // zstd would parse bytes with this magic number as a trained dictionary, whereas browsers use them as raw content.
  if (coding === 'dcz' && Buffer.from(dictionary.subarray(0, 4)).toString('hex') === '37a430ec')
    return undefined;
  const encoded = await encode(coding, content, dictionary);
  const delta = Buffer.concat([deltaHeader(coding, hashOf(dictionary)), encoded]);
  return (await deltaDecodesTo(coding, delta, dictionary, content)) ? delta : undefined;
}

/**
 * Returns the delta codings that this Node can produce. Older versions silently ignore a dictionary, which only the
 * output's size reveals.
 */
export async function makeableDeltaCodings(): Promise<DeltaCoding[]> {
  const noise = createHash('shake256', { outputLength: 4096 }).digest();
  const makeable: DeltaCoding[] = [];
  for (const coding of DELTA_CODINGS) {
    const delta = await makeDelta(coding, noise, noise).catch(() => undefined);
    if (delta && delta.length < noise.length / 4) makeable.push(coding);
  }
  return makeable;
}
