// Content-Disposition, RFC 6266. The `content-disposition` package would send Latin-1 bytes, which appendix D advises
// against, and cut a name at a slash.

// Controls, and the marks that reverse text, by which `a<U+202E>fdp.exe` reads as `aexe.pdf`.
const INVISIBLE = /[\p{Cc}\p{Bidi_Control}]/gu;
// Browsers differ on the escapes in a quoted name.
const UNSAFE_IN_QUOTES = /[^ -~]|"|%(?=[\da-f]{2})|=(?=\?)/giu;

const escapeAscii = (character: string): string => `%${character.charCodeAt(0).toString(16).toUpperCase()}`;

/** The value that has a browser save a response under a name. */
export function attachment(given: string): string {
  const name = given
    .replace(INVISIBLE, '')
    .replace(/[/\\\p{Surrogate}]/gu, '_')
    .normalize('NFC');
  const ascii = name.normalize('NFD').replace(/\p{M}/gu, '').replace(UNSAFE_IN_QUOTES, '_');
  const plain = `attachment; filename="${ascii}"`;
  // RFC 8187, 3.2.1.
  return ascii === name
    ? plain
    : `${plain}; filename*=UTF-8''${encodeURIComponent(name).replace(/['()*]/g, escapeAscii)}`;
}
