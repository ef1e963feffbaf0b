// Heuristics that classify the start of a body as HTML, a sentence, or source code.
import { looksLikeJson } from './json-text.ts';

const SAMPLE_LENGTH = 2048;

const HTML_ELEMENTS =
  'html|head|body|title|meta|link|script|style|template|iframe|h[1-6]|div|span|p|a|b|i|u|em|strong|small|code|font|center|br|hr|img|table|tr|td|ul|ol|li|form|input|button|main|nav|header|footer|section|article|pre';
const HTML_ROOT = new RegExp(`^(?:!doctype\\s+html|${HTML_ELEMENTS})$`, 'i');
const BEFORE_HTML_TAG = new RegExp(`^([^\\n<]*)<(?:${HTML_ELEMENTS})[\\s/>]`, 'i');

// This matches syntax found in code, comments and tables but not in a sentence. A `'` after a letter is an apostrophe.
const NOT_PROSE = /[\n\t"`={}<|\\]|(?<![\p{L}\p{N}])'|\/\*|(?<!:)\/\/|\w\(|^[#%@[]|[,;]\S/u;

const LINE_OF_CODE = new RegExp(
  [
    // A shebang, a comment, a heading or a list item.
    /^\s*(?:#[!+ #[a-z]|\/[/*]|[-*] |```|===)/,
    // A statement or a block.
    /[;{}]\s*$|^\s*[\w.:]+!?\(|^\s*\$?[\w.]+ ?:?= ?\S/,
    /^\s*(?:import|from|def|class|fn|use|mod|let|print|echo|export|set|cd|exit|sudo|curl) /,
    // A shell's pipes, substitutions and flags; a Markdown link.
    / (?:&&|\|) \w|\$[({]| --?[a-z]|\]\(/,
  ]
    .map(({ source }) => source)
    .join('|'),
  'm',
);

// WHATWG MIME Sniffing calls these control characters "binary data bytes". The mask excepts tab, LF, FF, CR and ESC.
const isBinaryByte = (byte: number): boolean => byte < 32 && !((1 << byte) & 0x8003600);

/** Returns the start of a body as text without leading whitespace, or undefined if it is binary. */
export function textSample(body: string | Uint8Array): string | undefined {
  if (typeof body === 'string') return body.slice(0, SAMPLE_LENGTH).trimStart();
  const bytes = body.subarray(0, SAMPLE_LENGTH);
  return bytes.some(isBinaryByte) ? undefined : Buffer.from(bytes).toString().trimStart();
}

/** Returns the name of the first element or the doctype, skipping comments, or '' if there is none. */
export function rootElementOf(text: string): string {
  return /^<(!doctype\s+\w+|[\w:-]+)/i.exec(text.replace(/<!--.*?-->\s*/gs, ''))?.[1] ?? '';
}

/** Whether the text starts with HTML. */
export function startsAsHtml(text: string): boolean {
  return text.startsWith('<') && HTML_ROOT.test(rootElementOf(text));
}

/** Whether the text is one line of ordinary words, such as `No results for "a.csv"`. */
export function isSentence(text: string): boolean {
  return !NOT_PROSE.test(text.trimEnd().replace(/(?<= )(["'])[^"'\n]*\1|&#?\w+;/g, ''));
}

/** Whether an HTML tag follows a few words, as in `Done. <a href="/">Back</a>`. In code, a tag is inside a string. */
export function isSentenceWithHtml(text: string): boolean {
  const words = BEFORE_HTML_TAG.exec(text)?.[1];
  return words !== undefined && isSentence(words);
}

/** Whether the text looks like a program, a script or Markdown. */
export function looksLikeSourceCode(text: string): boolean {
  return !looksLikeJson(text, false) && LINE_OF_CODE.test(text);
}
