// Longer text is judged by its first and last characters, since parsing would cost about as much as serialising did.
const MAX_PARSED_LENGTH = 16_384;

const START = /^(?:\{\s*(?:["}]|$)|\[\s*(?:[-\d"[\]{]|true|false|null|$)|")/;
const CLOSERS: Record<string, string> = { '{': '}', '[': ']', '"': '"' };

/** Whether clients parse a body of this type as one JSON value. */
export function isJson(type: string): boolean {
  return type.endsWith('/json') || type.endsWith('+json');
}

/** Whether a text appears to be JSON. If `isWhole` is false, only checks that it starts as JSON does. */
export function looksLikeJson(text: string, isWhole: boolean): boolean {
  const trimmed = text.trim();
  if (!isWhole) return trimmed === '' || START.test(trimmed);
  if (trimmed.length > MAX_PARSED_LENGTH)
    return START.test(trimmed) && trimmed.at(-1) === CLOSERS[trimmed.charAt(0)];
  try {
    JSON.parse(trimmed);
    return true;
  } catch {
    return false;
  }
}
