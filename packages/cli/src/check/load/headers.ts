// Response headers, read as a browser reads them.

import { type MediaType, parse } from '@mimewise/core';
import { ENCODERS } from '@mimewise/http/command';

/** Response headers by lower-case name, with one value for each header line. */
export type Headers = Partial<Record<string, string[]>>;

/** Returns the members of a comma-separated header, in lower case. A comma inside quotes is not a separator. */
export function listOf(headers: Headers, name: string): string[] {
  const members = headers[name]?.join(',').match(/(?:"[^"]*"?|[^,"])+/g) ?? [];
  return members.map((member) => member.trim().toLowerCase()).filter(Boolean);
}

/**
 * Implements "extract a MIME type" from the Fetch Standard, where the last valid type wins. As in Chromium, a space
 * also ends a type.
 */
export function mediaTypeOf(headers: Headers): MediaType | undefined {
  let type: MediaType | undefined;
  for (const member of listOf(headers, 'content-type')) {
    const next = parse(member) ?? parse(member.replace(/\s/, ';'));
    if (!next || next.essence === '*/*') continue;
    if (next.essence !== type?.essence || next.parameters.has('charset')) type = next;
  }
  return type;
}

/** Whether `X-Content-Type-Options` forbids guessing a type. */
export function isNosniff(headers: Headers): boolean {
  return listOf(headers, 'x-content-type-options')[0] === 'nosniff';
}

/** Returns the content encodings in the order applied, or none if one is unknown: browsers then ignore the header. */
export function codingsOf(headers: Headers): string[] {
  const codings = listOf(headers, 'content-encoding').map((name) => (name === 'x-gzip' ? 'gzip' : name));
  return codings.every((name) => Object.hasOwn(ENCODERS, name)) ? codings : [];
}

/** Whether `Cache-Control` holds any of these directives, with no argument. */
export function hasDirective(headers: Headers, ...names: string[]): boolean {
  return listOf(headers, 'cache-control').some((directive) => names.includes(directive));
}

/** Returns the seconds from a response's `Date` to another date, or 0 if that is past or invalid. */
function secondsUntil(date: string, headers: Headers): number {
  const now = Date.parse(headers.date?.[0] ?? '') || Date.now();
  // A bare number is no date, but Date.parse would read it as a year.
  return (date.includes(':') && Math.max((Date.parse(date) - now) / 1000, 0)) || 0;
}

/** Returns the seconds that `Retry-After` asks a client to wait, or 0 if it is absent or invalid. */
export function retryAfterOf(headers: Headers): number {
  const [value = ''] = headers['retry-after'] ?? [];
  return /^\d+$/.test(value) ? Number(value) : secondsUntil(value, headers);
}

/** Returns the explicit freshness lifetime in seconds (RFC 9111, 4.2.1), or undefined if the response states none. */
export function freshnessLifetimeOf(headers: Headers): number | undefined {
  if (hasDirective(headers, 'no-store', 'no-cache')) return 0;
  const maxAge = listOf(headers, 'cache-control').find((directive) => directive.startsWith('max-age='));
  if (maxAge) return Number(/^max-age="?(\d+)"?$/.exec(maxAge)?.[1] ?? 0);
  const [expires] = headers.expires ?? [];
  return expires === undefined ? undefined : Math.round(secondsUntil(expires, headers));
}
