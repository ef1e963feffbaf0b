// Compression against a dictionary, as RFC 9842 frames it.
import { createHash } from 'node:crypto';
import { promisify } from 'node:util';
import zlib from 'node:zlib';
import { brotliLength } from './framing.ts';
import { zstdLength } from './zstd-header.ts';

/** Brotli or Zstandard against a dictionary. */
export type DeltaCoding = 'dcb' | 'dcz';

/** No delta is made for a larger file, since both it and its dictionary are held in memory. */
export const MAX_DELTA_CONTENT_BYTES = 67_108_864;

/** How many of a delta's first bytes `mayYield` needs. */
export const DELTA_HEAD_BYTES = 64;

/** Both delta codings. */
export const DELTA_CODINGS: readonly DeltaCoding[] = ['dcb', 'dcz'];

/** A regular expression's source that matches each result of `deltaName`, in both formats. It captures the content's hash. */
export const DELTA_NAME_PATTERN: string = `[\\da-f]{64}(?:\\.([\\da-f]{32}))?\\.(?:${DELTA_CODINGS.join('|')})`;

const MAGIC: Record<DeltaCoding, string> = { dcb: 'ff444342', dcz: '5e2a4d1820000000' };
const BEST = { dcb: 11, dcz: 19 };
// The largest windows that clients must accept: 16 MB for dcb; for dcz 8 MB, or 1.25 times the dictionary.
const BROTLI_WINDOW_LOG = 24;
const ZSTD_WINDOW_LOG = 23;

type Whole = (
  bytes: Uint8Array,
  options: object,
  done: (error: Error | null, result: Buffer) => void,
) => void;

// Node 20 and its type declarations lack zstd.
const { brotliCompress, brotliDecompress, zstdCompress, zstdDecompress, constants } =
  zlib as unknown as Record<
    'brotliCompress' | 'brotliDecompress' | 'zstdCompress' | 'zstdDecompress',
    Whole
  > & { constants: Record<string, number> };

/** The SHA-256 by which a dictionary or a delta's content is known, in hex. */
export function hashOf(bytes: Uint8Array): string {
  return createHash('sha256').update(bytes).digest('hex');
}

/** What a delta's name adds to its file's, after a dot. The first format had no hash of the content. */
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

/** Whether a delta with these first bytes is against this dictionary, and does not state another length than `size`. */
export function mayYield(coding: DeltaCoding, hash: string, head: Buffer, size: number): boolean {
  const header = deltaHeader(coding, hash);
  if (head.length <= header.length || !header.equals(head.subarray(0, header.length))) return false;
  const stream = Buffer.concat([head.subarray(header.length)], DELTA_HEAD_BYTES);
  return ((coding === 'dcb' ? brotliLength(stream) : zstdLength(stream)) ?? size) === size;
}

function encode(coding: DeltaCoding, content: Uint8Array, dictionary: Uint8Array): Promise<Buffer> {
  const windowLog = Math.max(ZSTD_WINDOW_LOG, Math.floor(Math.log2(dictionary.length * 1.25)));
  const params =
    coding === 'dcb'
      ? { BROTLI_PARAM_QUALITY: BEST.dcb, BROTLI_PARAM_LGWIN: BROTLI_WINDOW_LOG }
      : {
          ZSTD_c_compressionLevel: BEST.dcz,
          ZSTD_c_windowLog: windowLog,
          ZSTD_c_enableLongDistanceMatching: 1,
        };
  return promisify(coding === 'dcb' ? brotliCompress : zstdCompress)(content, {
    dictionary,
    pledgedSrcSize: content.length,
    params: Object.fromEntries(Object.entries(params).map(([name, value]) => [constants[name], value])),
  });
}

/** Whether a framed delta gives exactly this content. */
export async function deltaDecodesTo(
  coding: DeltaCoding,
  delta: Buffer,
  dictionary: Uint8Array,
  content: Uint8Array,
): Promise<boolean> {
  const header = deltaHeader(coding, hashOf(dictionary));
  if (!header.equals(delta.subarray(0, header.length))) return false;
  // Without its header, since Node 22 takes that of dcz for the whole stream.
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

/** A framed delta that decodes back; undefined if this coding cannot use the dictionary. */
export async function makeDelta(
  coding: DeltaCoding,
  content: Uint8Array,
  dictionary: Uint8Array,
): Promise<Buffer | undefined> {
  // zstd would read bytes that start like one of its trained dictionaries as such, where browsers take them raw.
  if (coding === 'dcz' && Buffer.from(dictionary.subarray(0, 4)).toString('hex') === '37a430ec')
    return undefined;
  const encoded = await encode(coding, content, dictionary);
  const delta = Buffer.concat([deltaHeader(coding, hashOf(dictionary)), encoded]);
  return (await deltaDecodesTo(coding, delta, dictionary, content)) ? delta : undefined;
}

/** The codings that this Node can make. Older ones ignore a dictionary in silence, so only the size tells. */
export async function makeableDeltaCodings(): Promise<DeltaCoding[]> {
  const noise = createHash('shake256', { outputLength: 4096 }).digest();
  const makeable: DeltaCoding[] = [];
  for (const coding of DELTA_CODINGS) {
    const delta = await makeDelta(coding, noise, noise).catch(() => undefined);
    if (delta && delta.length < noise.length / 4) makeable.push(coding);
  }
  return makeable;
}
