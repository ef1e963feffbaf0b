// Computes the Hangul syllables that Windows code page 949 (UHC) adds to EUC-KR, which Node's TextDecoder lacks.

let addedSyllables: string | undefined;

/** UHC adds the 8,822 syllables that KS X 1001 lacks, in Unicode's order, so no table is needed. */
function listAddedSyllables(): string {
  const bytes: number[] = [];
  for (let lead = 0xb0; lead <= 0xc8; lead++) {
    for (let trail = 0xa1; trail <= 0xfe; trail++) bytes.push(lead, trail);
  }
  const standard = new Set(new TextDecoder('euc-kr', { fatal: true }).decode(Uint8Array.from(bytes)));
  return Array.from({ length: 11_172 }, (_, index) => String.fromCharCode(0xac00 + index))
    .filter((syllable) => !standard.has(syllable))
    .join('');
}

/** Returns the syllable that UHC adds at a two-byte code, or undefined if it adds none there. */
export function uhcSyllable(code: number): string | undefined {
  const [lead, trail] = [code >> 8, code & 0xff];
  const isLetter = /[A-Za-z]/.test(String.fromCharCode(trail));
  // A row holds A to Z, a to z, and 0x81 onwards. From row 0xA1 on, KS X 1001 takes the columns above 0xA0.
  if (lead < 0x81 || !(isLetter || (trail > 0x80 && trail <= (lead < 0xa1 ? 0xfe : 0xa0)))) return undefined;
  const column = trail - (trail > 0x80 ? 0x4d : trail > 0x60 ? 0x47 : 0x41);
  const rowStart = lead < 0xa1 ? (lead - 0x81) * 178 : 32 * 178 + (lead - 0xa1) * 84;
  addedSyllables ??= listAddedSyllables();
  return addedSyllables[rowStart + column];
}
