// Tells which of two legacy charsets a text is in, by the character sequences that a wrong one produces.

const UNLIKELY = new RegExp(
  [
    // These are undecodable bytes, control characters, private-use characters, box drawing and half-width katakana.
    /[\ufffd\x80-\x9f\p{Co}\u2500-\u259f\uff61-\uff9f]/u,
    // Another script read as Latin gives whole words of accented letters.
    /[\xa1-\u024f]{4}/u,
    // Latin read as another script gives words that mix the two.
    /[a-zA-Z][\p{sc=Cyrillic}\p{sc=Greek}\p{sc=Hebrew}\p{sc=Arabic}\p{sc=Thai}]/u,
    /[a-z][\p{sc=Han}\p{sc=Hangul}][a-z]/u,
    // These are a symbol inside a word, and a capital after a small letter.
    /\p{L}[\xa1-\xa9\xac\xae-\xb3\xb6\xb8\xb9\xbc-\xbf\xd7\xf7]\p{L}/u,
    /\p{Ll}(?![A-Z])\p{Lu}/u,
  ]
    .map(({ source }) => source)
    .join('|'),
  'gu',
);

/** Counts the character sequences that real text rarely has. The right charset gives the lower count. */
export function mojibakeScore(text: string): number {
  return text.match(UNLIKELY)?.length ?? 0;
}
