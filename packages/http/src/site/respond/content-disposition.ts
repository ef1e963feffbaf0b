// Builds Content-Disposition (RFC 6266). The `content-disposition` package is not used because it sends Latin-1 bytes,
// which appendix D advises against, and cuts a name at a slash.

// This matches control characters and bidirectional marks, which can make `a<U+202E>fdp.exe` display as `aexe.pdf`.
const INVISIBLE = /[\p{Cc}\p{Bidi_Control}]/gu;
// Browsers disagree on how to decode non-ASCII characters and escapes in a quoted name. `=?` starts an RFC 2047 word.
const UNSAFE_IN_QUOTES = /[^ -~]|"|%(?=[\da-f]{2})|=(?=\?)/giu;

const percentEncode = (character: string): string => `%${character.charCodeAt(0).toString(16).toUpperCase()}`;

/** Returns the Content-Disposition that makes a browser download the response under the given file name. */
export function attachment(given: string): string {
  const name = given
    .replace(INVISIBLE, '')
    .replace(/[/\\\p{Surrogate}]/gu, '_')
    .normalize('NFC');
  const ascii = name.normalize('NFD').replace(/\p{M}/gu, '').replace(UNSAFE_IN_QUOTES, '_');
  const asciiValue = `attachment; filename="${ascii}"`;
  // A name that had to be simplified is also sent in full as `filename*` (RFC 8187, section 3.2.1).
  return ascii === name
    ? asciiValue
    : `${asciiValue}; filename*=UTF-8''${encodeURIComponent(name).replace(/['()*]/g, percentEncode)}`;
}
