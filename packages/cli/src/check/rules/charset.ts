// Checks that the bytes are in the charset that a response declares. Two legacy charsets cannot be told apart.
import { isAscii } from 'node:buffer';
import { isText } from '@mimewise/core';
import { declaredCharset } from '@mimewise/http/command';
import { bomEncoding, encodingOf, unicodeEncoding } from '../load/encoding.ts';
import type { Problem } from '../report.ts';
import type { LoadedResponse } from './loaded.ts';

const MULTIBYTE = /^(?:shift_jis|euc-|gb|big5)/;
// A few Chinese or Korean characters can be valid UTF-8 by chance, but this many non-ASCII bytes rarely are.
const MIN_MULTIBYTE_EVIDENCE = 12;

const isUtf16 = (encoding: string | undefined): boolean => encoding?.startsWith('utf-16') ?? false;

/** Returns the charset that a browser will use, and the words that name its source in a message. */
function claimOf({ use, type, content }: LoadedResponse): { label: string; source: string } | undefined {
  if (use === 'module') return { label: 'utf-8', source: 'modules are read as' };
  const label = type?.parameters.get('charset');
  if (label && encodingOf(label)) return { label, source: 'the header says' };
  const declared = declaredCharset(type?.essence ?? '', content.bytes);
  return declared ? { label: declared, source: 'the file says' } : undefined;
}

/**
 * Returns the encoding that the bytes are in instead of `label`. Returns null if `label` is wrong but the actual
 * encoding is unknown, and undefined if `label` may be right.
 */
function contradiction(label: string, { content }: LoadedResponse): string | null | undefined {
  const claimed = encodingOf(label);
  const actual = unicodeEncoding(content);
  if (claimed === undefined || claimed === actual) return undefined;
  if (isUtf16(claimed)) {
    // The label `utf-16` leaves the byte order open, and UTF-16 markup or code always holds a zero byte.
    if (isUtf16(actual)) return label === 'utf-16' ? undefined : actual;
    return content.bytes.includes(0) ? undefined : (actual ?? null);
  }
  if (actual === undefined) return claimed === 'utf-8' ? null : undefined;
  if (actual !== 'utf-8' || bomEncoding(content)) return actual;
  if (isAscii(content.bytes)) return undefined;
  if (!MULTIBYTE.test(claimed)) return actual;
  const evidence = content.bytes.reduce((count, byte) => count + (byte >> 7), 0);
  return evidence >= MIN_MULTIBYTE_EVIDENCE ? actual : undefined;
}

/** Reports a charset that the response's bytes contradict. */
export function charsetProblem(loaded: LoadedResponse): Problem | undefined {
  const { type, detected, use } = loaded;
  const claim = detected && isText(detected) && isText(type?.essence ?? '') ? claimOf(loaded) : undefined;
  const actual = claim && contradiction(claim.label, loaded);
  if (!claim || actual === undefined) return undefined;
  const remedy = actual
    ? `Send charset=${actual}.`
    : 'Save the file as UTF-8, or send the charset that it is in.';
  return {
    rule: 'charset-contradicted',
    message: `${claim.source} ${claim.label}, but the bytes are ${actual ?? 'not'}`,
    fix: use === 'module' ? 'Save the file as UTF-8.' : remedy,
    expected: (use !== 'module' && actual) || undefined,
  };
}
