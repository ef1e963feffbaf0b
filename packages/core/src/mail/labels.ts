// Maps the charset labels found in mail to the names of encodings.

// Windows, Java and Python write these labels, which the Encoding Standard does not list.
const ALIASES: [label: RegExp, encoding: string][] = [
  [/^(?:(?:x-)?(?:cp|ms|windows)-?949|uhc|euckr|ks-c-5601)$/, 'euc-kr'],
  [/^(?:x-)?(?:cp|ms|ms-cp|windows)-?932$/, 'shift_jis'],
  [/^(?:(?:x-)?(?:cp|ms|windows)-?936|euc-?cn)$/, 'gbk'],
  [/^(?:(?:x-)?(?:cp|ms|windows)-?950|big5hkscs)$/, 'big5'],
  [/^(?:(?:x-)?(?:cp|ms|windows)-?874|tis620)$/, 'windows-874'],
  [/^eucjp$/, 'euc-jp'],
  [/^(?:iso-?2022-?jp(?:-[12]|-ms)?|cp5022[01])$/, 'iso-2022-jp'],
  [/^latin-1$/, 'windows-1252'],
  [/^utf-?8$/, 'utf-8'],
];

function standardName(label: string): string | undefined {
  try {
    return new TextDecoder(label).encoding;
  } catch {
    return undefined;
  }
}

/** Returns the name of the encoding for a lower-case label. An unknown label is returned with `_` as `-`. */
export function encodingOf(label: string): string {
  const hyphenated = label.replaceAll('_', '-');
  const alias = ALIASES.find(([pattern]) => pattern.test(hyphenated))?.[1];
  return alias ?? standardName(label) ?? standardName(hyphenated) ?? hyphenated;
}
