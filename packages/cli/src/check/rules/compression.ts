// What compression would save, and compressed bytes that are not labelled so.
import { isUtf8 } from 'node:buffer';
import type { Registry } from '@mimewise/core';
import { CODECS, compress, compressSettings, forbidsTransform } from '@mimewise/http/command';
import { decode } from '../load/decode.ts';
import { codingsOf } from '../load/headers.ts';
import type { Problem } from '../report.ts';
import { formatBytes } from '../text.ts';
import type { Loaded } from './loaded.ts';

const { threshold } = compressSettings({});
const MIN_SAVING = 0.1;

/** The body's size in Brotli, at a level that any server can afford for each request; at most its size as sent. */
export async function brotliSize(loaded: Loaded, registry: Registry): Promise<number> {
  const { reply, content, type, detected } = loaded;
  const isCandidate =
    content.isWhole &&
    content.bytes.length >= threshold &&
    !codingsOf(reply.headers).includes('br') &&
    !forbidsTransform(reply.headers['cache-control']?.join()) &&
    [type?.essence, detected].some((each) => each && registry.isCompressible(each));
  if (!isCandidate) return reply.raw.length;
  const { length } = await compress('br', CODECS.br.levels.dynamic, content.bytes);
  return Math.min(length, reply.raw.length);
}

/** A plain body that Brotli makes clearly smaller. */
export function savingProblem({ reply }: Loaded, brotliBytes: number): Problem | undefined {
  const sent = reply.raw.length;
  if (codingsOf(reply.headers).length > 0 || sent - brotliBytes <= sent * MIN_SAVING) return undefined;
  return {
    rule: 'uncompressed',
    message: `${formatBytes(sent)}; ${formatBytes(brotliBytes)} with Brotli`,
    fix: 'Turn on Brotli or gzip for these types.',
  };
}

async function hiddenCoding({ content, detected }: Loaded, limit: number): Promise<string | undefined> {
  if (detected === 'application/gzip') return 'gzip';
  if (detected === 'application/zstd') return 'zstd';
  // Brotli has no signature, so only decoding shows it.
  if (detected !== undefined || !content.isWhole || isUtf8(content.bytes)) return undefined;
  const inner = await decode(content, ['br'], limit);
  return typeof inner === 'object' && inner.bytes.length > content.bytes.length ? 'br' : undefined;
}

/** Content that is still compressed when the browser has undone the codings that it was told of. */
export async function hiddenCodingProblem(loaded: Loaded, limit: number): Promise<Problem | undefined> {
  const coding = loaded.use !== 'data' && (await hiddenCoding(loaded, limit));
  if (!coding) return undefined;
  const [message, fix] =
    codingsOf(loaded.reply.headers).length > 0
      ? ['compressed twice, but labelled once', 'Do not compress a file that is compressed already.']
      : [`${coding} bytes, not labelled so`, `Send Content-Encoding: ${coding}.`];
  return { rule: 'undecodable', message, fix };
}
