// Tokens and quoted strings, as HTTP header values use them.
/** An HTTP token (RFC 9110, 5.6.2). */
export const TOKEN: RegExp = /^[!#$%&'*+.^_`|~\w-]+$/;

/** Text that a quoted string can hold. */
export const QUOTABLE: RegExp = /^[\t -~\x80-\xff]*$/;

/** A parameter value as a token if it is one, else as a quoted string. */
export function quoteIfNeeded(value: string): string {
  return TOKEN.test(value) ? value : `"${value.replace(/["\\]/g, '\\$&')}"`;
}

/** Reads and unescapes the quoted string that opens at `start`. If it is never closed, it ends at `limit`. */
export function readQuoted(text: string, start: number, limit: number): { value: string; end: number } {
  let value = '';
  let from = start + 1;
  let at = from;
  for (; at < limit && text[at] !== '"'; at++) {
    if (text[at] === '\\' && at + 1 < limit) {
      value += text.slice(from, at);
      from = ++at;
    }
  }
  return { value: value + text.slice(from, at), end: Math.min(at + 1, limit) };
}

/** Splits at each `separator` that is outside a quoted string. */
export function splitOutsideQuotes(text: string, separator: string): string[] {
  const pieces: string[] = [];
  let from = 0;
  for (let at = 0; at < text.length; at++) {
    if (text[at] === '"') at = readQuoted(text, at, text.length).end - 1;
    else if (text[at] === separator) {
      pieces.push(text.slice(from, at));
      from = at + 1;
    }
  }
  return [...pieces, text.slice(from)];
}
