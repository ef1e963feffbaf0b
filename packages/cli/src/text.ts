// Formats numbers for the reports, and escapes untrusted text for the terminal.

const UNPRINTABLE = /[\p{C}\p{Zl}\p{Zp}]/gu;

function escaped(character: string): string {
  return character.replace(/./gs, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** Replaces control and other unprintable characters with `\u` escapes, so that a terminal does not act on them. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, escaped);
}

/** Returns JSON that is safe to print, since `JSON.stringify` does not escape C1 controls or direction marks. */
export function printableJson(value: object): string {
  return JSON.stringify(value, null, 2).split('\n').map(printable).join('\n');
}

/** Formats a size in decimal units, as browsers' developer tools do: `412 kB`. */
export function formatBytes(bytes: number): string {
  if (bytes < 1000) return `${bytes} B`;
  const [value, unit] = bytes < 999_500 ? [bytes / 1e3, 'kB'] : [bytes / 1e6, 'MB'];
  return `${Number(value.toFixed(value < 10 ? 1 : 0))} ${unit}`;
}

/** Formats a count with its noun: `1 error`, `2 errors`. */
export function counted(count: number, noun: string): string {
  return `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;
}

/** Formats seconds in the largest unit that fits, rounded down: `7 days`. */
export function formatSeconds(seconds: number): string {
  if (seconds >= 86_400) return counted(Math.floor(seconds / 86_400), 'day');
  if (seconds >= 3600) return counted(Math.floor(seconds / 3600), 'hour');
  return seconds >= 120 ? counted(Math.floor(seconds / 60), 'minute') : counted(seconds, 'second');
}

/** Removes the origin from a URL if it equals `origin`. */
export function shortUrl(url: string, origin: string): string {
  return url.startsWith(`${origin}/`) ? url.slice(origin.length) : url;
}
