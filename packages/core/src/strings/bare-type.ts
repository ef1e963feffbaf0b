/** What stands before the parameters, trimmed and in lower case, unchecked; empty for a non-string. */
export function bareType(type: string): string {
  if (typeof type !== 'string') return '';
  const semicolon = type.indexOf(';');
  return (semicolon < 0 ? type : type.slice(0, semicolon)).trim().toLowerCase();
}
