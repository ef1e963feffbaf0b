// Numbers and strangers' text, as they are printed.

const UNPRINTABLE = /[\p{C}\p{Zl}\p{Zp}]/gu;

function escaped(character: string): string {
  return character.replace(/./gs, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** Text with the characters that a terminal would obey written as escapes. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, escaped);
}

/** JSON that is safe on a terminal: `JSON.stringify` leaves C1 controls and direction marks as they are. */
export function printableJson(value: object): string {
  return JSON.stringify(value, null, 2).split('\n').map(printable).join('\n');
}

/** A size in decimal units, as browsers' tools show it: `412 kB`. */
export function formatBytes(bytes: number): string {
  if (bytes < 1000) return `${bytes} B`;
  const [value, unit] = bytes < 999_500 ? [bytes / 1e3, 'kB'] : [bytes / 1e6, 'MB'];
  return `${Number(value.toFixed(value < 10 ? 1 : 0))} ${unit}`;
}

/** A count with its noun: `1 error`, `2 errors`. */
export function counted(count: number, noun: string): string {
  return `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;
}

/** Seconds in their largest whole unit: `7 days`. */
export function formatSeconds(seconds: number): string {
  if (seconds >= 86_400) return counted(Math.floor(seconds / 86_400), 'day');
  if (seconds >= 3600) return counted(Math.floor(seconds / 3600), 'hour');
  return seconds >= 120 ? counted(Math.floor(seconds / 60), 'minute') : counted(seconds, 'second');
}

/** A URL without its origin, if that is the page's. */
export function shortUrl(url: string, origin: string): string {
  return url.startsWith(`${origin}/`) ? url.slice(origin.length) : url;
}
