// Checks that a browser reads a text in the charset that it is in.
import { isAscii } from 'node:buffer';
import { isText } from '@mimewise/core';
import { isXml, UNKNOWN_TO_NODE } from '@mimewise/http/command';
import {
  bomEncoding,
  type CharsetChoice,
  chooseCharset,
  DEFAULT_CHARSET,
  declaredIn,
  encodingOf,
  readText,
  unicodeEncoding,
} from '../load/encoding.ts';
import type { Problem } from '../report.ts';
import type { LoadedResponse } from './loaded.ts';
import { mojibakeScore } from './mojibake.ts';

const MULTIBYTE = /^(?:shift_jis|euc-|gb|big5)/;
// A few Chinese or Korean characters can be valid UTF-8 by chance, but this many non-ASCII bytes rarely are.
const MIN_MULTIBYTE_EVIDENCE = 12;
const NON_ASCII = /[^\0-\x7f]+/g;
const UNDECODABLE = /\ufffd+/g;
const CLAIMS: Record<CharsetChoice['from'], string> = {
  bom: 'the byte-order mark says',
  header: 'the header says',
  file: 'the file says',
  referrer: "it is read in the page's charset,",
  default: 'browsers read it as',
};

const countOf = (pattern: RegExp, text: string): number => text.length - text.replace(pattern, '').length;
const isUtf16 = (encoding: string | undefined): boolean => encoding?.startsWith('utf-16') ?? false;

/** Returns the charset that the file itself declares. */
function declarationOf({ use, type, content }: LoadedResponse): string | undefined {
  const syntax = use === 'style' ? 'text/css' : use === 'page' ? 'text/html' : (type?.essence ?? '');
  return declaredIn(content, syntax);
}

/** A few undecodable bytes prove nothing, since Node lacks some characters of the multibyte charsets that browsers have. */
function isMostlyUndecodable(label: string, { content }: LoadedResponse): boolean {
  const text = MULTIBYTE.test(label) ? readText(content, { label }) : '';
  // Node decodes some invalid bytes to control characters.
  return countOf(/[\x80-\x9f\ufffd]+/g, text) > countOf(NON_ASCII, text) / 2;
}

/**
 * Returns the Unicode encoding that the bytes are in instead of `label`. Returns null if `label` is wrong but the actual
 * encoding is unknown, and undefined if `label` may be right.
 */
function contradiction(label: string, loaded: LoadedResponse): string | null | undefined {
  const { content } = loaded;
  const claimed = UNKNOWN_TO_NODE.test(label) ? label : encodingOf(label);
  const actual = unicodeEncoding(content);
  if (claimed === undefined || claimed === actual) return undefined;
  if (isUtf16(claimed)) {
    // The label `utf-16` leaves the byte order open, and UTF-16 markup or code always holds a zero byte.
    if (isUtf16(actual)) return label === 'utf-16' ? undefined : actual;
    return content.bytes.includes(0) ? undefined : (actual ?? null);
  }
  if (actual === undefined)
    return claimed === 'utf-8' || isMostlyUndecodable(claimed, loaded) ? null : undefined;
  if (actual !== 'utf-8' || bomEncoding(content)) return actual;
  if (isAscii(content.bytes)) return undefined;
  if (!MULTIBYTE.test(claimed) || declarationOf(loaded) === 'utf-8') return actual;
  const evidence = content.bytes.reduce((count, byte) => count + (byte >> 7), 0);
  return evidence >= MIN_MULTIBYTE_EVIDENCE ? actual : undefined;
}

/** Whether a text has characters that match `pattern`, and all of them are in comments. */
function isOnlyInComments(pattern: RegExp, { source, type, content }: LoadedResponse): boolean {
  // An undecodable byte is fatal anywhere in XML, but a wrongly decoded one is not.
  const xml = pattern === NON_ASCII && isXml(type?.essence ?? '') ? content.bytes.toString() : '';
  const comments = source?.scan.comments ?? xml.match(/<!--.*?(?:-->|$)/gs) ?? [];
  const inComments = countOf(pattern, comments.join(''));
  return inComments > 0 && inComments >= countOf(pattern, source?.text ?? xml);
}

/** Makes a problem a warning if the characters that it garbles are all in comments. */
function unlessInComments(problem: Problem, garbled: RegExp, loaded: LoadedResponse): Problem {
  if (!isOnlyInComments(garbled, loaded)) return problem;
  return { ...problem, message: `${problem.message}; only comments are affected`, isHarmless: true };
}

const sendCharset = (expected: string): Pick<Problem, 'fix' | 'expected'> => ({
  fix: `Send charset=${expected} in Content-Type.`,
  expected,
});

/** Reports a page that is not ASCII and declares no charset. Chromium guesses legacy charsets, but never UTF-8. */
function undeclaredPageProblem(loaded: LoadedResponse): Problem | undefined {
  const actual = unicodeEncoding(loaded.content);
  if (actual === undefined) {
    const fix = 'Send the charset that the file is in, or save it as UTF-8 and send that.';
    return { rule: 'charset-missing', message: 'browsers have to guess its charset', fix, isHarmless: true };
  }
  if (actual === 'utf-8' && isAscii(loaded.content.bytes)) return undefined;
  const message = `the bytes are ${actual}, which browsers do not guess`;
  return unlessInComments({ rule: 'charset-missing', message, ...sendCharset(actual) }, NON_ASCII, loaded);
}

/** Reports a header that overrules the file's own declaration, where both name legacy charsets. */
function overruledProblem(label: string, loaded: LoadedResponse): Problem | undefined {
  const declared = declarationOf(loaded);
  if (!declared || !encodingOf(declared) || encodingOf(label)?.startsWith('utf-')) return undefined;
  const asSent = readText(loaded.content, { label });
  const asDeclared = readText(loaded.content, { label: declared });
  const evidence = mojibakeScore(asSent) - mojibakeScore(asDeclared);
  if (asSent === asDeclared || evidence < 0) return undefined;
  const message = `the header says ${label}, which overrules the file's own ${declared}`;
  const problem: Problem = { rule: 'charset-contradicted', message, ...sendCharset(declared) };
  // Where both readings look like text, a header that says Latin-1 is still likely to be the server's default.
  if (evidence > 0 || encodingOf(label) === DEFAULT_CHARSET)
    return unlessInComments(problem, NON_ASCII, loaded);
  return { rule: problem.rule, message, fix: 'Make the header and the file agree.', isHarmless: true };
}

function contradictedProblem({ label, from }: CharsetChoice, loaded: LoadedResponse): Problem | undefined {
  const actual = contradiction(label, loaded);
  if (actual === undefined) return from === 'header' ? overruledProblem(label, loaded) : undefined;
  const declared = declarationOf(loaded);
  const expected = actual ?? (encodingOf(declared) === encodingOf(label) ? undefined : declared);
  const problem: Problem = {
    // A script may well read data as UTF-8 or as bytes, whatever the header says.
    isHarmless: loaded.use === 'data',
    rule: from === 'referrer' && actual ? 'charset-missing' : 'charset-contradicted',
    message: `${CLAIMS[from]} ${label}, but the bytes are ${actual ?? `not valid ${label}`}`,
    ...(expected && from !== 'default' ? sendCharset(expected) : { fix: 'Save the file as UTF-8.' }),
  };
  // No comment is found in a text that is read in the wrong width.
  if (isUtf16(actual ?? undefined) || isUtf16(encodingOf(label))) return problem;
  return unlessInComments(problem, actual ? NON_ASCII : UNDECODABLE, loaded);
}

/** Reports a header that a byte-order mark contradicts. Browsers follow the mark, but other clients may not. */
function overruledHeaderProblem(loaded: LoadedResponse): Problem | undefined {
  const label = loaded.type?.parameters.get('charset');
  const actual = label && contradiction(label, loaded);
  if (!actual) return undefined;
  const message = `the header says ${label}, but browsers follow the byte-order mark, which says ${actual}`;
  return { rule: 'charset-contradicted', message, ...sendCharset(actual), isHarmless: true };
}

/** Reports a text whose charset is missing or wrong. */
export function charsetProblem(loaded: LoadedResponse): Problem | undefined {
  const { type, detected, use, source } = loaded;
  const sent = type?.essence ?? '';
  if (!detected || !isText(detected) || !(source || isText(sent))) return undefined;
  const charset = source ? source.charset : chooseCharset(loaded, sent);
  if (!charset) return use === 'page' ? undeclaredPageProblem(loaded) : undefined;
  if (charset.from !== 'bom') return contradictedProblem(charset, loaded);
  return contradictedProblem(charset, loaded) ?? overruledHeaderProblem(loaded);
}

/** Returns the charset that a page or stylesheet passes on to its scripts and stylesheets, if that is known. */
export function inheritedCharset(loaded: LoadedResponse): string | undefined {
  const { use, source, content, fallbackCharset } = loaded;
  if (use !== 'page' && use !== 'style') return fallbackCharset;
  const isDefault = use === 'page' && unicodeEncoding(content) === 'utf-8';
  return source?.charset?.label ?? (isDefault ? DEFAULT_CHARSET : undefined);
}
