// Checks for bodies that should be compressed, and for compressed bodies that Content-Encoding does not declare.
import { isUtf8 } from 'node:buffer';
import type { Registry } from '@mimewise/core';
import { CODECS, compress, compressSettings, forbidsTransform } from '@mimewise/http/command';
import { formatBytes } from '../../text.ts';
import { decode } from '../load/decode.ts';
import { codingsOf } from '../load/headers.ts';
import type { Problem } from '../report.ts';
import type { LoadedResponse } from './loaded.ts';

const { threshold } = compressSettings({});
const MIN_SAVING = 0.1;

/** Returns the body's size in Brotli at a level fast enough for each request, or its size as sent if that is less. */
export async function brotliSize(loaded: LoadedResponse, registry: Registry): Promise<number> {
  const { response, content, type, detected } = loaded;
  const isCandidate =
    content.isWhole &&
    content.bytes.length >= threshold &&
    !codingsOf(response.headers).includes('br') &&
    !forbidsTransform(response.headers['cache-control']?.join()) &&
    [type?.essence, detected].some((each) => each && registry.isCompressible(each));
  if (!isCandidate) return response.raw.length;
  const { length } = await compress('br', CODECS.br.levels.dynamic, content.bytes);
  return Math.min(length, response.raw.length);
}

/** Reports an uncompressed body that Brotli would make clearly smaller. */
export function uncompressedProblem({ response }: LoadedResponse, brotliBytes: number): Problem | undefined {
  const sent = response.raw.length;
  if (codingsOf(response.headers).length > 0 || sent - brotliBytes <= sent * MIN_SAVING) return undefined;
  return {
    rule: 'uncompressed',
    message: `${formatBytes(sent)}; ${formatBytes(brotliBytes)} with Brotli`,
    fix: 'Turn on Brotli or gzip for these types.',
  };
}

async function undeclaredCoding(
  { content, detected }: LoadedResponse,
  limit: number,
): Promise<string | undefined> {
  if (detected === 'application/gzip') return 'gzip';
  if (detected === 'application/zstd') return 'zstd';
  // Brotli has no signature, so the only way to recognise it is to decode it.
  if (detected !== undefined || !content.isWhole || isUtf8(content.bytes)) return undefined;
  const inner = await decode(content, ['br'], limit);
  return typeof inner === 'object' && inner.bytes.length > content.bytes.length ? 'br' : undefined;
}

/** Reports content that is still compressed after the encodings in Content-Encoding have been decoded. */
export async function undeclaredCodingProblem(
  loaded: LoadedResponse,
  limit: number,
): Promise<Problem | undefined> {
  const coding = loaded.use !== 'data' && (await undeclaredCoding(loaded, limit));
  if (!coding) return undefined;
  const [message, fix] =
    codingsOf(loaded.response.headers).length > 0
      ? ['compressed twice, but labelled once', 'Do not compress a file that is compressed already.']
      : [`${coding} bytes, not labelled so`, `Send Content-Encoding: ${coding}.`];
  return { rule: 'undecodable', message, fix };
}
