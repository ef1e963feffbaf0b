/** Returns a type without parameters, trimmed and in lower case, but not validated. A non-string gives `''`. */
export function bareType(type: string): string {
  if (typeof type !== 'string') return '';
  const semicolon = type.indexOf(';');
  return (semicolon < 0 ? type : type.slice(0, semicolon)).trim().toLowerCase();
}
